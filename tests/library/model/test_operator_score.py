"""The rules and the score of version 2."""

from random import Random

import pytest

import anytime
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.routes import service
from support.operator_problems import random_operator_problem, tiny_operator_problem
from support.oracles import every_plan


def random_plan(network, rng):
    """Most transceivers are disconnected at once, so that the few other changes are often valid."""
    periods, areas = range(1, network.periods + 1), [site.area for site in network.sites]
    models = [model for model in network.catalog if rng.random() < 0.3]
    purchases = [Purchase(f"+{model.id}", model.id, rng.choice(areas), rng.choice(periods)) for model in models]
    names = [unit.id for unit in (*network.controllers, *purchases)]
    changes, favourite = [], rng.choice([None, *names])
    for t in network.transceivers:
        link = t.controller
        for period in service(network, t):
            if (new := rng.choice([None] * 12 + [link, favourite, rng.choice([None, *names])])) != link:
                changes.append(Connection(t.id, period, link := new))
    return Plan(purchases, [Upgrade(name, rng.choice(periods)) for name in names if rng.random() < 0.05], changes)


def counts(network, plan):
    try:
        return anytime.check(network, plan).violations
    except anytime.InvalidPlan:
        return None


def test_the_referee_agrees_on_random_plans(referee):
    valid = 0
    for seed in range(300):
        network, rng = random_operator_problem(seed), Random(seed)
        for plan in (random_plan(network, rng) for _ in range(8)):
            assert counts(network, plan) == referee(network, plan), seed
            valid += counts(network, plan) is not None
    assert valid > 300


@pytest.mark.parametrize("seed", range(6))
def test_the_referee_agrees_on_every_valid_plan_of_a_tiny_problem(referee, seed):
    network = tiny_operator_problem(seed)
    assert all(counts(network, plan) == referee(network, plan) for plan, _ in every_plan(network))
