from decimal import Decimal, localcontext
from itertools import product
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.model import capacity
from anytime.model.criteria import BUILT_IN, BuiltInCriterion
from anytime.model.objective import Objective
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.priorities import levels_of
from anytime.model.problem import DEFAULT_PRIORITIES
from anytime.model.releases import rank
from anytime.model.replay import Replay
from anytime.options import Options
from support.oracles import vector_of
from support.problems import ctr, model, problem, random_problem, trx


def plan(*actions):
    return Plan(*([a for a in actions if isinstance(a, kind)] for kind in (Purchase, Upgrade, Connection)))


def test_the_comparator_schedules_the_meeting_of_section_3_1():
    def vector(ma, mj, am, jm):
        violations = {
            "dropped": 0,
            "unserved": 0,
            "listen first": sum(talk <= heard for talk in (ma, mj) for heard in (am, jm)),
            "apart": ma == mj,
            "leave early": [ma, mj, am, jm].count(4),
        }
        return vector_of(levels_of(["listen first", "apart", "leave early"]), violations)

    allowed = [s for s in product([1, 2, 3, 4], repeat=4) if s[2] != s[3] and not set(s[:2]) & set(s[2:])]
    assert vector(4, 3, 1, 2) == min(vector(*schedule) for schedule in allowed) == [0, 0, 0, 0, 1]
    assert vector(4, 3, 1, 2) < vector(3, 3, 1, 2)


def test_levels_add_up_and_leave_out():
    counts = {"dropped": 1, "unserved": 2, "purchase": 3, "upgrade": 4, "margin": 5, "safety": 6}
    assert vector_of(levels_of(["margin", ["purchase", "upgrade"]]), counts) == [1, 2, 5, 7]


def test_a_ranked_criterion_without_a_count_is_an_error_except_in_a_change():
    levels = levels_of(["margin", "safety"])
    with pytest.raises(KeyError, match="safety"):
        vector_of(levels, {"dropped": 0, "unserved": 0, "margin": 1})
    assert Objective.of(levels[2:]).change({"margin": -1}) == [0, 0, -1, 0]


def test_releases_compare_by_their_numbers():
    assert rank("R9") < rank("R10") == rank(10)
    assert rank("2.9") < rank("2.10") < rank(3)


def test_tenths_add_up_exactly():
    network = problem([ctr("c", 0.3)], [trx("t", 0.1, "c"), trx("u", 0.2, "c")])
    assert not any(anytime.check(network, plan()).vector)


def test_each_criterion_is_counted():
    network = problem(
        [ctr("c", 10, 11, safety_margin=0.5), ctr("d", 10)],
        [trx("a", 3, "c", site="unsafe"), trx("b", 3, "c", site="unsafe"), trx("x", 1, "d"), trx("y", 1, site="far")],
        periods=3,
        catalog=[model("m", 5, lead_time=2)],
    )
    actions = plan(
        Upgrade("c", 2),
        Purchase("n", "m", "A", 3),
        Connection("x", 1, None),
        Connection("x", 3, "d"),
        Connection("y", 2, "d"),
        Connection("b", 3, "n"),
    )
    assert anytime.check(network, actions).violations == dict(
        dropped=2, unserved=1, locality=2, purchase=1, upgrade=1, safety=2, reconnection=2, margin=2
    )


STRICT = problem(
    [ctr("c", 9, 9, 9), ctr("d", 4, 4, last_period=1), ctr("q", 9, provider="Q"), ctr("late", 9, 9, first_period=2)],
    [trx("t", 5, "c"), trx("pin", 1, "c", pinned=True), trx("new", 1, release=2, first_period=2)],
    periods=2,
    catalog=[model("m", 5, lead_time=1)],
    max_reconnections=[1, 0],
    max_upgrades=1,
)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([Connection("t", 1, "q")], "providers differ"),
        ([Connection("t", 1, "late")], "not in service"),
        ([Connection("t", 1, "d")], "carries 5, over its capacity of 4"),
        ([Connection("t", 1, "c")], "list changes only"),
        ([Connection("t", 2, "late")], "max_reconnections is 0"),
        ([Connection("t", 1, "nowhere")], "does not exist"),
        ([Connection("t", 3, None)], "outside 1 to 2"),
        ([Connection("pin", 1, "d")], "pinned to c"),
        ([Connection("new", 1, "c")], "not in service"),
        ([Connection("new", 2, "c")], "needs release 2"),
        ([Upgrade("c", 1), Upgrade("c", 1)], "twice"),
        ([Upgrade("c", 1), Upgrade("d", 1)], "max_upgrades is 1"),
        ([Upgrade("late", 2)], "in its first period"),
        ([Upgrade("d", 2)], "not in service"),
        ([Upgrade("q", 1)], "no step left"),
        ([Purchase("n", "m", "A", 1)], "period 2 at the earliest"),
        ([Purchase("c", "m", "A", 2)], "has that id"),
        ([Purchase("n", "m", "Z", 2)], "no area Z"),
    ],
)
def test_each_required_rule(actions, message):
    with pytest.raises(anytime.InvalidPlan, match=message):
        anytime.check(STRICT, plan(*actions))


def test_a_replay_can_collect_every_breach():
    actions = plan(Connection("t", 1, "d"), Connection("pin", 1, "q"))
    assert [(breach.period, str(breach)) for breach in Replay(STRICT, actions, collect=True).breaches] == [
        (1, "pin cannot change controller: it is pinned to c"),
        (1, "the plan has 2 reconnections, and max_reconnections is 1"),
        (1, "pin cannot be on q: their providers differ (P and Q)"),
        (1, "d carries 5, over its capacity of 4"),
        (2, "t cannot be on d: the controller is not in service"),
        (2, "pin cannot be on q: their providers differ (P and Q)"),
        (2, "d carries 5, over its capacity of 4"),
    ]


def test_a_new_criterion_is_counted_but_need_not_be_claimed(monkeypatch):
    stored = replace(plan(), violations=anytime.check(STRICT, plan()).violations)
    monkeypatch.setitem(BUILT_IN, "length", BuiltInCriterion("length", "periods", lambda replay: len(replay.snapshots)))
    score = anytime.check(STRICT, stored)
    assert score.violations == stored.violations | {"length": 2}
    assert score.levels == levels_of(DEFAULT_PRIORITIES)


def test_loads_are_exact_in_any_decimal_context():
    large, tiny = Decimal(10**17), Decimal("1e-30")
    with localcontext(prec=3):
        both = capacity.total([large, tiny])
        assert not capacity.fits(both, large)
        assert (capacity.excess(both, large), capacity.excess(large, both)) == (tiny, capacity.NO_LOAD)
        assert capacity.room(large, both) == tiny
        assert capacity.over_margin(both, Decimal(2 * 10**17), Decimal("0.5"))


def test_a_plan_may_not_misstate_its_violations():
    counted = anytime.check(STRICT, plan()).violations
    with pytest.raises(anytime.InvalidPlan, match="gives 0 for unserved, but the count is 1"):
        anytime.check(STRICT, replace(plan(), violations=counted | {"unserved": 0}))


def test_todays_faults_are_warnings():
    network = problem([ctr("c", 3), ctr("old", 9, release="legacy")], [trx("t", 4, "c"), trx("u", 1, "old")])
    assert problem_warnings(network) == [
        "u is on old today, but it needs release 1, and the controller has legacy",
        "c is overloaded as it stands: 4 in period 1, on a capacity of 3",
        'release "legacy" has no number in it, so it ranks below every numbered release',
        "no controller or model, even when upgraded, can take 1 transceiver: t (a load of 4 at release 1); "
        "check the figures, or the catalog",
    ]


def test_warnings_say_when_a_plan_serves_a_transceiver():
    network = problem(
        [ctr("c", 9)],
        [trx("cut", 1, "c"), trx("waits", 1), trx("never", 1), trx("huge", 99)],
        periods=2,
        catalog=[model("m", 5, lead_time=3)],
    )
    assert service_warnings(Replay(network, plan(Connection("cut", 1, None), Connection("waits", 2, "c")))) == [
        "cut is dropped: it has no controller in periods 1, 2",
        "too late for waits: due in period 1, this plan first serves it in period 2",
        "too late for never: due in period 1, it is never served in this plan, "
        "and no purchase could serve it before period 4",
        "too late for huge: due in period 1, it is never served in this plan, and no model in the catalog can take it",
    ]


def test_the_referee_agrees_on_valid_and_damaged_plans(referee):
    verdicts = set()
    for seed in range(150):
        network, rng = random_problem(seed), Random(seed)
        good = next(planify(Network(network), Options()))
        names = [None, "nowhere", *(c.id for c in [*network.controllers, *good.purchases])]
        for _ in range(10):
            actions = [a for a in [*good.purchases, *good.upgrades, *good.connections] if rng.random() < 0.95]
            period, name = rng.randint(0, network.periods), rng.choice(names)
            extras = [Upgrade(name or "", period), Purchase("n", "m0", "A", period), Connection("t1", period, name)]
            candidate = plan(*actions, *rng.sample(extras, rng.randint(0, 1)))
            try:
                ours = anytime.check(network, candidate).violations
            except anytime.InvalidPlan:
                ours = None
            assert ours == referee(network, candidate), (seed, candidate)
            verdicts.add(ours is None)
    assert verdicts == {True, False}
