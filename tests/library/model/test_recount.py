"""The scorer for large networks agrees with the plain one, on valid plans and on others."""

from contextlib import suppress
from decimal import Decimal
from random import Random

import pytest
from msgspec.structs import replace

from anytime.errors import InvalidPlan
from anytime.model.plan import Connection, Purchase, Upgrade
from anytime.model.problem import areas_of
from anytime.running.scoring import BulkScorer, Scorer
from support.operator_problems import random_operator_problem
from support.problems import ctr, plan, problem, random_problem, trx
from support.searching import first_plan


def changed(network, given, rng):
    """With one action more or less."""
    period = rng.randint(0, network.periods + 1) if rng.random() < 0.1 else rng.randint(1, network.periods)
    controller = rng.choice([*(c.id for c in (*network.controllers, *given.purchases)), "nowhere"])
    t = rng.choice([*(t.id for t in network.transceivers), "nobody"])
    model, area = rng.choice([*(m.id for m in network.catalog), "nothing"]), rng.choice([*areas_of(network), "x"])
    field, action = rng.choice(
        [
            *[("connections", Connection(t, period, controller))] * 4,
            ("connections", Connection(t, period, None)),
            ("upgrades", Upgrade(controller, period)),
            ("purchases", Purchase(f"bought-{rng.randrange(3)}", model, area, period)),
        ]
    )
    actions = list(getattr(given, field))
    if actions and rng.random() < 0.3:
        actions.pop(rng.randrange(len(actions)))
    else:
        actions.append(action)
    return replace(given, **{field: actions})


def verdict(scorer, given):
    with suppress(InvalidPlan):
        scored = scorer.score(given)
        return scored._replace(fullest=sorted(scored.fullest, key=lambda entry: entry.controller))
    return None


@pytest.mark.parametrize("make", [random_problem, random_operator_problem])
def test_both_scorers_say_the_same_of_any_plan(make):
    valid = invalid = 0
    for seed in range(60):
        network, rng = make(seed), Random(seed)
        plain, bulk, last = Scorer(network, ()), BulkScorer(network), first_plan(network)
        given = last
        for _ in range(40):
            expected = verdict(plain, given)
            assert verdict(bulk, given) == expected, seed
            last, valid, invalid = given if expected else last, valid + bool(expected), invalid + (not expected)
            given = changed(network, last, rng)
    assert min(valid, invalid) > 200


@pytest.mark.parametrize(("capacity", "fits"), [("1.000000000000000000000000000002", True), ("1", False)])
def test_loads_too_precise_for_64_bits_are_still_exact(capacity, fits):
    load = Decimal("0.500000000000000000000000000001")
    network = problem([ctr("c", Decimal(capacity))], [trx("a", load, "c"), trx("b", load, "c")])
    assert (verdict(BulkScorer(network), plan()) is not None) == fits
