"""Start plans and the rolling horizon, under standing rules and named periods."""

from decimal import Decimal
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.model.horizon import moved_periods
from anytime.model.level import Level
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Baseline, Rule, areas_of
from anytime.model.replay import Replay
from anytime.whatif.start_plan import StartPlan
from support.problems import SHARED, ctr, model, plan, trx
from support.ruled_problems import random_ruled_problem, ruled_problem
from support.searching import first_plan
from support.wire import events_of

CASES = SHARED / "cases" / "plans"
needs_cases = pytest.mark.skipif(not CASES.exists(), reason="needs the shared cases")


def lapses(network, given):
    return [warning.removeprefix("start plan: ") for warning in StartPlan(network, given).warnings()]


def named(*names):
    return ruled_problem(
        [ctr("c", 5, 9), ctr("d", 5)],
        [trx("t", 1, "c"), trx("u", 1, "c")],
        periods=len(names),
        period_names=names,
        catalog=[model("m", 5, lead_time=1)],
    )


@pytest.mark.parametrize(
    ("planned", "now", "periods"),
    [
        ("abc", "abc", []),
        ("abc", "abx", []),
        ("abc", "abcd", []),
        ("abc", "xyz", []),
        ("", "abc", []),
        ("aab", "aab", []),
        ("abc", "bcd", [0, 1, 2]),
        ("abcd", "cdab", [-1, 0, 1, 2]),
        ("bcd", "abc", [2, 3, 4]),
        ("abc", "axbc", [1, 3, 4]),
        ("abc", "ac", [1, 2, 2]),
    ],
)
def test_a_plans_periods_follow_their_names(planned, now, periods):
    assert [*moved_periods(named(*now), replace(plan(), period_names=[*planned])).values()] == periods


APPROVED = replace(
    plan(("t", 1, "d"), ("u", 3, "n"), buy=[("n", "m", "A", 3)], upgrade=[("c", 1)]), period_names=["Q1", "Q2", "Q3"]
)


def test_a_plan_is_not_valid_for_a_horizon_that_has_moved():
    for use in (anytime.check, anytime.advance, anytime.explain):
        with pytest.raises(anytime.InvalidPlan, match="the plan is for Q1 to Q3, but the problem is for Q2 to Q4"):
            use(named("Q2", "Q3", "Q4"), APPROVED)
    renamed = named("May", "June", "July")
    for network in (renamed, replace(renamed, period_names=[])):
        assert anytime.check(network, APPROVED).violations["purchase"] == 1
        assert StartPlan(network, APPROVED).plan.purchases == APPROVED.purchases
    assert lapses(renamed, APPROVED) == [
        "the plan is for Q1 to Q3, but the problem is for May to July; its periods are taken in their order"
    ]


def test_a_start_plan_follows_the_names_and_reports_what_is_past():
    start = StartPlan(network := named("Q2", "Q3", "Q4"), APPROVED).plan
    assert start == plan(("u", 2, "n", "c"), buy=[("n", "m", "A", 2)])
    assert lapses(network, APPROVED) == [
        "the plan is for Q1 to Q3, but the problem is for Q2 to Q4; it follows their names",
        "now past, and so left out: upgrades of c",
        "now past, and so left out: connections of t",
        "today's network does not show the past connections of t",
    ]
    assert "n can arrive in Q5, as its period is past" in lapses(
        named("Q4", "Q5"), replace(APPROVED, period_names=["Q1", "Q2", "Q3", "Q4"])
    )


def test_the_old_plan_starts_the_advanced_problem_as_its_rest_does():
    network, rest = named("Q1", "Q2", "Q3"), APPROVED
    for _ in range(2):
        network, rest, _ = anytime.advance(network, rest)
        assert rest.period_names == network.period_names
        assert StartPlan(network, APPROVED).plan == StartPlan(network, rest).plan
    assert "already among the controllers, and so not bought again: n" in lapses(network, APPROVED)


BUY = {"rule": "buy", "id": "n", "model": "m", "area": "B", "period": 2}


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([{"rule": "no_buy", "note": "No money."}], ['n cannot be bought: rule 1 (no_buy: "No money.") forbids it']),
        ([{"rule": "no_buy", "last_period": 1}], ["n can arrive in period 2, not 1: rule 1 (no_buy) forbids it"]),
        (
            [{"rule": "no_upgrade", "last_period": 2}],
            ["c cannot be upgraded in period 1: rule 1 (no_upgrade) forbids it; period 3 has a place"],
        ),
        (
            [BUY],
            [
                "n, a m in B, now arrives in period 2: rule 1 (buy) demands it",
                "n cannot be a m in A: rule 1 (buy) has that id",
            ],
        ),
        (
            [{"rule": "upgrade", "controller": "c", "period": 2}],
            [
                "c is now upgraded in period 2: rule 1 (upgrade) demands it",
                "c cannot be upgraded in period 1: rule 1 (upgrade) takes its last step",
            ],
        ),
    ],
)
def test_a_lapse_cites_the_rule_that_causes_it(rules, expected):
    network = ruled_problem([ctr("c", 5, 9)], periods=3, catalog=[model("m", 5)], rules=rules)
    assert lapses(network, plan(buy=[("n", "m", "A", 1)], upgrade=[("c", 1)])) == expected


def test_steps_before_a_demanded_one_change_its_price():
    steps = [{"capacity": 6 + n, "price": price} for n, price in enumerate([1, 9, 1])]
    rules = [{"rule": "upgrade", "controller": "c", "period": 3}]
    network = ruled_problem([ctr("c", 5, upgrades=steps)], periods=3, budget=[9, 9, 1], rules=rules)
    whole = plan(upgrade=[("c", 1), ("c", 2), ("c", 3)])
    assert (StartPlan(network, whole).plan, lapses(network, whole)) == (whole, [])
    assert StartPlan(network, plan(upgrade=[("c", 1), ("c", 3)])).plan.upgrades == [Upgrade("c", 3)]


def any_hardware(network, rng):
    ids = ["x", "y", *(c.id for c in network.controllers), *(rule.id for rule in network.rules if rule.id)]
    models, periods = ["none", *(m.id for m in network.catalog * 3)], range(-1, network.periods + 2)
    purchases = [
        Purchase(rng.choice(["x", "y", *ids]), rng.choice(models), rng.choice(areas_of(network)), rng.choice(periods))
        for _ in range(rng.randint(0, 4))
    ]
    return Plan(purchases, [Upgrade(rng.choice(ids), rng.choice(periods)) for _ in range(rng.randint(0, 8))], [])


def test_whatever_is_given_the_start_plans_hardware_is_valid_and_then_stays_as_it_is():
    for seed in range(300):
        network, rng = replace(random_ruled_problem(seed), transceivers=[], neighbours=[], baseline=None), Random(seed)
        for _ in range(5):
            start = StartPlan(network, any_hardware(network, rng)).plan
            Replay(network, start)
            again = StartPlan(network, start)
            assert (set(again.plan.purchases), set(again.plan.upgrades)) == ({*start.purchases}, {*start.upgrades})
            assert again.warnings() == [], seed


def test_rules_the_baseline_and_pools_move_on_with_the_horizon():
    approved = plan(("t", 1, "c"), ("t", 3, "n"), ("ends", 2, "c"), buy=[("n", "m", "B", 2), ("late", "m", "A", 3)])
    network = ruled_problem(
        [ctr("c", 5, 9, 12), ctr("old", 5, area="C", last_period=1)],
        [trx("t", 1, "c"), trx("ends", 1, "c", last_period=1)],
        periods=3,
        catalog=[model("m", 5, lead_time=1)],
        priorities=[{"count": "cost", "goal": 7}],
        pools=[["A", "B", "C"]],
        rules=[
            BUY | {"note": "Signed."},
            BUY | {"id": "late", "area": "A", "period": 3},
            {"rule": "upgrade", "controller": "c", "period": 1},
            {"rule": "freeze", "sites": ["far"], "last_period": 1},
            {"rule": "never", "controllers": ["old"]},
            {"rule": "only", "sites": ["safe"], "controllers": ["c", "old", "n"], "first_period": 2, "last_period": 3},
            {"rule": "no_buy", "areas": ["C"]},
        ],
    )
    network = replace(network, baseline=Baseline(approved.purchases, [Upgrade("c", 1)], approved.connections))
    given = Plan(approved.purchases, [Upgrade("c", 1)], [], None, [Level("cost", 102, Decimal(2))])
    later, rest, notes = anytime.advance(network, given)
    assert later.rules == [
        Rule(rule="buy", id="late", model="m", area="A", period=2),
        Rule(rule="only", sites=["safe"], controllers=["c", "n"], first_period=1, last_period=2),
    ]
    assert [(c.id, c.first_period) for c in later.controllers] == [("c", 0), ("n", 1)]
    assert later.baseline == Baseline([Purchase("late", "m", "A", 2)], [], plan(("t", 2, "n")).connections)
    assert (later.pools, rest.priorities) == ([["A", "B"]], [Level("cost", None, Decimal(2))])
    assert notes == [
        'rule 1 (buy: "Signed.") is carried out: n is ordered, and now among the controllers',
        "rule 3 (upgrade) is carried out: c is upgraded",
        "rule 4 (freeze) lapses: it ends with period 1",
        "rule 5 (never) lapses: the network no longer has old",
        "rule 6 (only) no longer names old, which the network has lost",
        "rule 7 (no_buy) lapses: the network no longer has C",
        "set for the old horizon, and left unchanged: cost up to 7",
        "left with no site or controller, and so taken out of pools: C",
    ]


def test_a_rule_lapses_if_a_retirement_makes_it_contradict_another():
    rules = [
        {"rule": "only", "sites": ["safe"], "controllers": ["c", "old"]},
        {"rule": "never", "controllers": ["c"]},
    ]
    network = ruled_problem([ctr("c", 5), ctr("old", 5, last_period=1)], [trx("t", 1)], periods=2, rules=rules)
    later, _, notes = anytime.advance(network, plan())
    assert anytime.load(later).rules == network.rules[1:]
    assert notes == ["rule 1 (only) lapses: with rule 2 (never), it would now leave a site no controller"]


def test_an_empty_controller_stays_if_a_rule_has_bought_it_or_will_upgrade_it():
    network = ruled_problem(
        [ctr("c", 5, 9, running_cost=1), ctr("idle", 5, running_cost=1)],
        periods=2,
        catalog=[model("m", 5, running_cost=1)],
        rules=[BUY | {"period": 1}, {"rule": "upgrade", "controller": "c", "period": 2}],
    )
    later = anytime.advance(network, StartPlan(network, plan()).plan).problem
    assert [c.id for c in anytime.load(later).controllers] == ["c", "n"]


def test_on_random_problems_the_next_one_loads_and_the_rest_is_valid_for_it():
    for seed in range(120):
        network = random_ruled_problem(seed)
        rest = first_plan(network)
        for _ in range(network.periods):
            network, rest, _ = anytime.advance(network, rest)
            assert anytime.load(network) == network, seed
            anytime.check(network, rest)


@needs_cases
def test_an_approved_id_is_not_given_to_another_purchase():
    network, rest = anytime.load(CASES / "id-reused/problem.json"), anytime.load_plan(CASES / "id-reused/rest.json")
    assert [(p.id, p.area) for p in first_plan(network, start=rest).purchases] == [("new-2", "Anjou")]
    elsewhere = replace(rest, purchases=[Purchase("new-1", "M", "Loire", 2)])
    for found in (first_plan(network, start=elsewhere), first_plan(replace(network, baseline=elsewhere))):
        assert {p.id for p in found.purchases if p.area == "Anjou"} == {"new-2"}


@needs_cases
def test_an_approved_order_does_not_slip_a_quarter():
    q1, q2 = (anytime.load(CASES / f"shifted-quarter/{name}.json") for name in ("q1", "q2"))
    approved = events_of(q1, method="paper", iterations=1)[-1].plan
    with pytest.raises(anytime.InvalidPlan, match="the plan is for Q1 2027 to Q3 2027"):
        anytime.check(q2, approved)
    assert StartPlan(q2, approved).plan.purchases == [Purchase("new-1", "M", "W", 2)]
