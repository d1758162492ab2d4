from decimal import Decimal
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.model.plan import Connection, Purchase, Upgrade
from anytime.model.problem import ESTIMATED, Step
from anytime.model.versions import in_version
from anytime.whatif.settings import settings_lost
from anytime.whatif.shift import shift_between
from support.problems import ctr, model, plan, trx
from support.ruled_problems import random_ruled_problem, ruled_problem


def quarter(first, controllers=(), transceivers=(), periods=4, **fields):
    names = [f"Q{n % 4 + 1} {2031 + n // 4}" for n in range(first - 1, first - 1 + periods)]
    return ruled_problem(controllers, transceivers, periods=periods, period_names=names, **fields)


def first_plan(problem):
    with anytime.solve(problem, method="paper", iterations=1) as run:
        list(run)
    return run.best.plan


def statuses(result):
    return [(action.id, action.status) for action in result.actions]


@pytest.mark.parametrize(("first", "budget"), [(1, [1, 2, 3, 4]), (2, [2, 3, 4, 4]), (4, [4] * 4), (7, [4] * 4)])
def test_what_belongs_to_a_period_follows_its_name(first, budget):
    old = quarter(1, budget=[1, 2, 3, 4], max_upgrades=2)
    assert shift_between(old, quarter(first)).passed == first - 1
    later = anytime.carry_over(old, quarter(first)).problem
    assert (later.budget, later.max_upgrades, later.period_names) == (budget, 2, quarter(first).period_names)


@pytest.mark.parametrize("names", [[], ["a", "b", "c", "d"], quarter(2).period_names, quarter(9).period_names])
def test_horizons_that_do_not_follow_on_are_refused(names):
    with pytest.raises(anytime.InputError, match="period_names"):
        anytime.carry_over(replace(quarter(1), period_names=names), quarter(1))


def test_the_network_is_the_new_one_and_the_settings_the_old():
    sites = [{"id": "safe", "area": "A", "cluster": "LA1", "reach": ["B"]}, {"id": "far", "area": "B"}]
    old = quarter(
        1,
        [ctr("c", 10, safety_margin=0.8, last_period=3), ctr("off", 5), ctr("due", 5, first_period=1)],
        [trx("t", 1, "c", pinned=True), trx("gone", 1, "c"), trx("planned", [1, 2, 3, 4], site="far", first_period=3)],
        sites=sites,
        catalog=[model("m", 9, price=7)],
        neighbours=[{"a": "t", "b": "gone"}, {"a": "t", "b": "planned"}],
    )
    new = quarter(
        2, [ctr("c", 12, running_cost=3)], [trx("t", 5, "c"), trx("n", 1)], sites=[{"id": "safe", "area": "A"}]
    )
    later, notes = anytime.carry_over(old, new)
    assert later == quarter(
        2,
        [ctr("c", 12, safety_margin=0.8, running_cost=3, last_period=2), ctr("due", 5, first_period=1)],
        [trx("t", 5, "c", pinned=True), trx("n", 1), trx("planned", [2, 3, 4, 4], site="far", first_period=2)],
        sites=sites,
        catalog=[model("m", 9, price=7)],
        neighbours=[{"a": "t", "b": "planned"}],
    )
    assert notes == [
        "controllers that are gone: off",
        "controllers overdue, and now expected in Q2 2031: due",
        "new transceivers: n",
        "transceivers that are gone: gone",
        "transceivers still to come: planned",
    ]


@pytest.mark.parametrize(
    ("release", "capacity", "left"),
    [
        (1, 10, [(2, 20), (3, 30)]),
        (2, 20, [(3, 30)]),
        (None, 20, [(3, 30)]),
        (3, 35, []),
        (3, 10, [(None, 20), (None, 30)]),
        (1, 25, [(2, None), (3, 30)]),
    ],
)
def test_only_the_steps_still_to_take_are_kept_and_none_sets_a_controller_back(release, capacity, left):
    old, new = quarter(1, [ctr("c", 10, 20, 30)]), quarter(2, [ctr("c", capacity, release=release)])
    (controller,) = anytime.carry_over(old, new).problem.controllers
    assert controller.upgrades == [Step(release=release, capacity=capacity) for release, capacity in left]


def test_a_new_period_has_the_new_budget_and_a_known_one_the_old():
    later, notes = anytime.carry_over(quarter(1, budget=[1, 2, 3, 4]), quarter(3, budget=[9, 9, 9, None]))
    assert later.budget == [3, 4, 9, 4]
    assert "budget repeats the figure of Q4 2031 in: Q2 2032" in notes


def test_a_planned_cell_without_a_date_is_kept():
    later = anytime.carry_over(quarter(1, [], [trx("planned", 1)]), quarter(2)).problem
    assert [(t.id, t.first_period) for t in later.transceivers] == [("planned", 1)]


def test_a_changed_price_is_a_lost_setting_and_a_changed_network_is_none():
    old = quarter(1, [ctr("c", 10)], catalog=[model("m", 9, price=7), model("like c", 10)])
    assert settings_lost(old, quarter(2, [ctr("d", 12)], catalog=[model("m", 9, price=7), model("like d", 12)])) == []
    assert settings_lost(old, quarter(2, catalog=[model("m", 9, price=8)])) == ["price"]
    assert settings_lost(old, quarter(2)) == ["catalog"]


def test_each_rule_that_no_longer_applies_is_named():
    rules = [
        {"rule": "buy", "id": "signed", "model": "m", "area": "A", "period": 3},
        {"rule": "buy", "id": "later", "model": "m", "area": "A", "period": 4},
        {"rule": "upgrade", "controller": "c", "period": 1},
        {"rule": "only", "sites": ["far"], "controllers": ["c"]},
        {"rule": "never", "controllers": ["off", "signed"], "first_period": 3},
    ]
    cells, catalog = [trx("t", 1, "c", site="far")], [model("m", 9, lead_time=2)]
    old = quarter(1, [ctr("c", 10, 20), ctr("off", 5)], cells, catalog=catalog, rules=rules)
    later, notes = anytime.carry_over(old, quarter(2, [ctr("c", 10)], sites=[{"id": "safe", "area": "A"}]))
    assert [(c.id, c.first_period) for c in later.controllers] == [("c", 0), ("signed", 2)]
    assert [(r.id, r.period, r.controllers, r.first_period) for r in later.rules] == [
        ("later", 3, None, None),
        (None, None, ["signed"], 2),
    ]
    assert [note for note in notes if note.startswith("rule")] == [
        "rule 1 (buy) is carried out: signed is ordered, and now among the controllers",
        "rule 3 (upgrade) lapses: Q1 2031 is past, though c does not show the step",
        "rule 4 (only) lapses: the network no longer has far",
        "rule 5 (never) no longer names off, which the network has lost",
    ]


def test_a_resource_and_a_release_that_only_one_problem_has_are_kept():
    both, one = {"trx": 4, "ports": 2}, {"trx": 5}
    old = quarter(
        1, [ctr("c", both, release="b")], [trx("t", both, release="b")], resources=[*both], releases={"P": ["b"]}
    )
    new = quarter(2, [ctr("c", one, release="a")], [trx("t", one, release=None)], resources=[*one])
    later = anytime.load(anytime.carry_over(old, new).problem)
    assert later.controllers[0].capacity == later.transceivers[0].load == {"trx": 5, "ports": 2}
    assert (later.releases, later.transceivers[0].release) == ({"P": ["b", "a"]}, "b")


def test_moves_are_done_late_gone_or_ahead():
    names, fleet = ["done", "late", "gone", "early", "ahead", "astray", "twice"], [ctr(name, 99) for name in "abc"]
    old = quarter(1, fleet, [trx(name, 1, "a") for name in names])
    periods = {"early": 2, "ahead": 3}
    approved = plan(*((name, periods.get(name, 1), "b") for name in names), ("twice", 2, "c"))
    today = {"done": "b", "late": "a", "early": "b", "ahead": "a", "astray": "c", "twice": "a"}
    result = anytime.reconcile(old, approved, quarter(2, fleet, [trx(name, 2, on) for name, on in today.items()]))
    assert statuses(result) == [
        *[("done", "done"), ("late", "late"), ("gone", "gone"), ("astray", "late"), ("twice", "gone")],
        *[("early", "done"), ("twice", "ahead"), ("ahead", "ahead")],
    ]
    assert result.problem.baseline.connections == [
        Connection("late", 1, "b", "a"),
        Connection("astray", 1, "b", "c"),
        Connection("twice", 1, "c", "a"),
        Connection("ahead", 2, "b", "a"),
    ]
    assert result.unplanned == [
        "transceivers that are gone: gone",
        "moved from a to c: astray",
        "load in Q2 2031: 12, where 7 was forecast (+71.4%)",
    ]


def test_late_steps_keep_their_order_and_wait_for_a_freeze():
    fleet, freeze = [ctr("a", 1, 2, 3), ctr("b", 1, 2)], [{"rule": "freeze", "first_period": 2, "last_period": 2}]
    old = quarter(1, fleet, rules=freeze)
    new = anytime.carry_over(old, quarter(2, [ctr("a", 1), ctr("b", 2, release=2)])).problem
    result = anytime.reconcile(old, plan(upgrade=[("a", 1), ("b", 1), ("a", 3)]), new)
    assert (statuses(result), result.unplanned) == ([("a", "late"), ("a", "late"), ("b", "done")], [])
    assert result.problem.baseline.upgrades == [Upgrade("a", 2), Upgrade("a", 3)]


CATALOG = [model("m", 10, 20, lead_time=1, safety_margin=0.9)]
BUYING = quarter(1, [ctr("a", 5)], [trx("t", 1, "a")], catalog=CATALOG)
BUYS = plan(("t", 2, "new-1"), buy=[("new-1", "m", "A", 2), ("new-2", "m", "A", 4)])


def reconciled(first, *arrivals, **answers):
    new = anytime.carry_over(BUYING, quarter(first, [ctr("a", 5), *arrivals], [trx("t", 1, "a")])).problem
    return anytime.reconcile(BUYING, BUYS, new, **answers)


def test_a_placed_order_is_a_controller_and_one_that_was_not_placed_comes_later():
    placed, unplaced = reconciled(2).problem, reconciled(2, unordered=["new-1"]).problem
    assert [(c.id, c.first_period) for c in placed.controllers] == [("a", 0), ("new-1", 1)]
    assert placed.baseline.purchases == [Purchase("new-2", "m", "A", 3, 2)]
    assert unplaced.baseline.purchases[0] == Purchase("new-1", "m", "A", 2, 1)
    assert unplaced.baseline.connections == [Connection("t", 2, "new-1", "a")]
    assert statuses(reconciled(3))[0] == ("new-1", "late")


def test_a_delivery_is_matched_and_its_id_is_never_used_again():
    result = reconciled(3, ctr("real", 10))
    real = result.problem.controllers[1]
    assert (real.id, real.safety_margin, len(real.upgrades)) == ("real", Decimal("0.9"), 1)
    assert result.problem.baseline.connections == [Connection("t", 1, "real", "a")]
    assert anytime.reconcile(BUYING, BUYS, result.problem).problem == result.problem
    cells = [trx(name, 9, first_period=2) for name in "uvwxy"]
    crowded = anytime.carry_over(result.problem, quarter(4, [ctr("a", 5), ctr("real", 10)], cells)).problem
    bought = {purchase.id for purchase in first_plan(crowded).purchases}
    assert len(bought) > 1
    assert "new-1" not in bought


@pytest.mark.parametrize("arrivals", [[ctr("x", 11)], [ctr("x", 10, area="B")], [ctr("x", 10), ctr("y", 10)]])
def test_a_doubtful_delivery_is_never_guessed(arrivals):
    with pytest.raises(anytime.InputError, match="x is new, and may be new-1"):
        reconciled(3, *arrivals)
    none = dict.fromkeys(arrival["id"] for arrival in arrivals)
    assert "new-1" in [c.id for c in reconciled(3, *arrivals, delivered=none).problem.controllers]
    assert "new-1" not in [c.id for c in reconciled(3, *arrivals, delivered=none | {"x": "new-1"}).problem.controllers]


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"delivered": {"new-1": "x"}}, "real name first"),
        ({"delivered": {"x": "new1"}}, 'did you mean "new-1"'),
        ({"delivered": {"x": "new-1", "y": "new-1"}}, "has arrived as x"),
        ({"unordered": ["a"]}, "the plan buys no"),
    ],
)
def test_a_wrong_answer_is_refused(answers, message):
    with pytest.raises(anytime.InputError, match=message):
        reconciled(3, ctr("x", 10), ctr("y", 10), **answers)


def test_rules_follow_an_order_to_its_real_name():
    rules = [
        {"rule": "buy", "id": "signed", "model": "m", "area": "A", "period": 2},
        {"rule": "only", "sites": ["far"], "controllers": ["signed"]},
        {"rule": "upgrade", "controller": "signed", "period": 4},
    ]
    old = quarter(1, catalog=CATALOG, rules=rules)
    new = anytime.carry_over(old, quarter(3, [ctr("real", 10)])).problem
    later = anytime.reconcile(old, plan(buy=[("signed", "m", "A", 2)], upgrade=[("signed", 4)]), new).problem
    assert [c.id for c in anytime.load(later).controllers] == ["real"]
    assert [rule.controllers or rule.controller for rule in later.rules] == [["real"], "real"]
    assert later.baseline.upgrades == [Upgrade("real", 2)]


@pytest.mark.parametrize(
    "ranked",
    [
        ["overload", "cost", "deviation", "handover", "cost"],
        ["locality", "purchase", "upgrade", "deviation", "safety", "reconnection"],
        ["deviation", "reconnection", "overload", "cost"],
        ["overload", "deviation", "handover"],
    ],
)
def test_deviation_is_ranked_as_the_presets_have_it(ranked):
    new = quarter(2, priorities=[level for level in ranked if level != "deviation"])
    assert anytime.reconcile(quarter(1), plan(), new).problem.priorities == ranked


def drifted(problem, rng):
    """A network without settings, in which some things have gone, moved or been upgraded."""
    fleet = [c for c in problem.controllers if rng.random() < 0.8]
    fleet = [replace(c, capacity=rng.choice(c.versions()).capacity, upgrades=[]) for c in fleet]
    hosts = [None, *(c.id for c in fleet)]
    cells = [t for t in problem.transceivers if rng.random() < 0.8]
    cells = [
        t if t.controller in hosts and rng.random() < 0.8 else replace(t, controller=rng.choice(hosts)) for t in cells
    ]
    sites = [replace(site, reach=None, link_costs={}) for site in problem.sites]
    bare = {"rules": [], "pools": [], "baseline": None, "catalog": [], "neighbours": []}
    return replace(problem, sites=sites, controllers=fleet, transceivers=cells, **bare)


@pytest.mark.parametrize("seed", range(40))
def test_any_drift_gives_a_valid_problem_and_none_leaves_the_rest_of_the_plan(seed):
    old = in_version(random_ruled_problem(seed), 3)
    old = replace(old, period_names=[f"M{n + 1}" for n in range(old.periods)])
    approved = first_plan(old)
    assert anytime.carry_over(old, old).problem == old
    later, rest, _ = anytime.advance(old, approved)
    result = anytime.reconcile(old, approved, later)
    # `advance` leaves a pinned transceiver that is dropped on its controller, so a disconnection may look late.
    assert not [each for each in result.actions if each.status == "late" and each.action.startswith("connect")]
    assert result.problem.baseline.purchases == rest.purchases
    new = anytime.load(anytime.carry_over(old, drifted(later, Random(seed))).problem)
    anytime.load(anytime.reconcile(old, approved, new).problem)


def test_dates_goals_and_whole_sites_are_lost_settings_unless_the_export_has_dates():
    fleet, cells = [ctr("c", 9, last_period=2), ctr("due", 9, first_period=2)], [trx("t", 1, first_period=3)]
    old = replace(quarter(1, fleet, cells, priorities=[{"count": "cost", "goal": 3}]), whole_sites=True)
    lost = settings_lost(old, quarter(1, [ctr("c", 9)], priorities=["cost"]))
    assert lost == ["the planned due", "last_period of c", "the planned t", "whole_sites", "priorities"]
    assert settings_lost(old, replace(old, transceivers=[replace(old.transceivers[0], id="u")])) == []


def test_an_estimate_replaces_only_estimated_neighbours():
    def network(first, handovers, extra):
        sites, pairs = [{"id": "safe", "area": "A", "extra": extra}], [{"a": "t", "b": "u", "handovers": handovers}]
        return quarter(first, [], [trx(name, 1, first_period=1) for name in "tu"], sites=sites, neighbours=pairs)

    for was, now, handovers in [({}, ESTIMATED, 50), (ESTIMATED, ESTIMATED, 1), (ESTIMATED, {}, 1), ({}, {}, 1)]:
        later = anytime.carry_over(network(1, 50, was), network(2, 1, now)).problem
        assert (later.neighbours[0].handovers, later.sites[0].extra) == (handovers, was and now)


def test_a_listed_cell_keeps_its_date_until_it_is_connected_and_an_early_controller_is_noted():
    cells = [trx(name, 1, first_period=first) for name, first in [("later", 3), ("overdue", 1), ("live", 3)]]
    new = quarter(2, [ctr("c", 9)], [trx("later", 1), trx("overdue", 1), trx("live", 1, "c")])
    later, notes = anytime.carry_over(quarter(1, [ctr("c", 9, first_period=4)], cells), new)
    assert [t.first_period for t in later.transceivers] == [2, 1, 0]
    assert notes == ["on order for later, but listed with no date, and so in service from now on: c (due in Q4 2031)"]


def test_an_upgrade_rule_that_was_met_early_demands_no_further_step():
    rules = [{"rule": "upgrade", "controller": "c", "period": period} for period in (3, 4)]
    old = quarter(1, [ctr("c", 10, 20, 30, 40)], rules=rules)
    later, notes = anytime.carry_over(old, quarter(2, [ctr("c", 20, release=2)]))
    assert [rule.period for rule in later.rules] == [3]
    assert "rule 1 (upgrade) is carried out: c is upgraded, ahead of Q3 2031" in notes
    advanced = anytime.advance(old, plan(upgrade=[("c", 1), ("c", 3), ("c", 4)])).problem
    assert [rule.period for rule in advanced.rules] == [2, 3]


def test_an_unplaced_order_of_a_rule_is_put_off_as_the_refusal_says():
    def unordered(period):
        kept = replace(old, rules=[replace(old.rules[0], period=period)])
        new = anytime.carry_over(kept, quarter(2)).problem
        return anytime.reconcile(old, plan(buy=[("signed", "m", "A", 2)]), new, unordered=["signed"]).problem

    old = quarter(1, catalog=CATALOG, rules=[{"rule": "buy", "id": "signed", "model": "m", "area": "A", "period": 2}])
    with pytest.raises(anytime.InputError, match="give the rule a later period in a copy"):
        unordered(2)
    later = anytime.load(unordered(3))
    assert (later.controllers, later.rules[0].period) == ([], 2)
    assert later.baseline.purchases == [Purchase("signed", "m", "A", 2, 1)]
