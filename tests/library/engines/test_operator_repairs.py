"""The paper's method and tidying, on problems in version 2."""

from itertools import islice
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime import Criterion
from anytime.engines.network import NONE, Network
from anytime.engines.repair import choices
from anytime.engines.repair.attempts import valid_change
from anytime.engines.repair.construct import planify_from
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.effects import effect
from anytime.engines.repair.ladder import ladder
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.engines.schedule import from_plan, to_plan
from anytime.engines.tidy import tidy_plan
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.options import Options
from support.operator_problems import operator_problem, random_operator_problem
from support.oracles import untidiness, vector
from support.problems import ctr, model, problem, trx

SEEDS = range(50)


def plans_of(network):
    return [plan_without_repairs(network), *filter(None, islice(planify(network, Options()), 3))]


def first_plan(given, criteria=()):
    return next(planify(Network(given, criteria), Options()))


def counts(given, plan=None):
    violations = anytime.check(given, plan or first_plan(given)).violations
    return {criterion: count for criterion, count in violations.items() if count}


def moves(plan):
    return {(change.transceiver, change.period, change.controller) for change in plan.connections}


def site(name="s", area="A", **fields):
    return {"id": name, "area": area} | fields


def cell(name, load, on=None, site="s", **fields):
    return trx(name, load, on, site=site, **fields)


def unlimited(given):
    return replace(given, budget=None, max_reconnections=None, max_upgrades=None)


def loosened(given):
    """Its plans break the rules of `given` in every way that version 2 adds."""
    sites = [replace(each, whole=False, reach=None, load=None) for each in given.sites]
    return replace(unlimited(given), sites=sites)


@pytest.mark.parametrize("start_from", [None, unlimited, loosened])
def test_plans_are_valid_and_tidy(start_from, referee):
    for seed in SEEDS:
        given = random_operator_problem(seed)
        for plan in plans_of(Network(given, start=start_from and first_plan(start_from(given)))):
            assert referee(given, plan) == anytime.check(given, plan).violations, seed
            assert untidiness(given, plan) is None, seed


def test_plans_are_valid_and_tidy_with_criteria_of_the_users(referee):
    def scatter(links, controllers):
        yield {link.transceiver.id: c for link, c in zip(links, controllers, strict=False)}
        yield from ({links[0].transceiver.id: c} for c in controllers)

    criteria = [Criterion("crowd", lambda links: len(links) // 2, per="controller", repairs=[scatter])]
    for seed in SEEDS:
        given = random_operator_problem(seed)
        for plan in plans_of(Network(replace(given, priorities=["crowd", *given.priorities]), criteria)):
            assert referee(given, plan) is not None, seed
            assert untidiness(given, plan) is None, seed


def test_tidying_hardware_that_comes_early_leaves_nothing_to_gain():
    tidied = 0
    for seed in range(200):
        given, rng = random_operator_problem(seed), Random(seed)
        network, plan = Network(given), first_plan(given)
        for _ in range(6):
            purchases = [replace(each, period=rng.randint(1, each.period)) for each in plan.purchases]
            upgrades = [replace(each, period=rng.randint(1, each.period)) for each in plan.upgrades]
            upgrades += [Upgrade(c.id, rng.randint(1, given.periods)) for c in given.controllers if rng.random() < 0.2]
            early = replace(plan, purchases=purchases, upgrades=upgrades)
            if early != plan and (before := vector(given, early)) is not None:
                tidy, tidied = tidy_plan(network, from_plan(network, early)), tidied + 1
                assert vector(given, tidy) <= before, seed
                assert untidiness(given, tidy) is None, seed
    assert tidied > 50


def test_each_effect_equals_a_recount():
    def recount(draft):
        bought = {c: each.first for c, each in enumerate(draft.fleet) if each.model != NONE}
        return anytime.check(draft.network.problem, to_plan(draft.network, draft.schedule, bought)).violations

    changed = set()
    for seed in range(200):
        network, rng = Network(random_operator_problem(seed)), Random(seed)
        draft = planify_from(network, range(len(network.transceivers)), ladder(network)[: rng.choice([1, 99])])
        pairs = [
            (t, c) for t, on in enumerate(draft.active) for c in range(len(draft.fleet)) if on and draft.serves(c, t)
        ]
        for _ in range(10 if pairs else 0):
            placements = list(dict(rng.choices(pairs, k=2)).items())
            steps = [way for way in choices.upgradings(draft, placements[0][1]) if way.periods == [draft.period]]
            if change := valid_change(draft, placements, rng.choice([None, *steps])):
                effects, before = {name: effect(draft, name, change) for name in draft.preferences}, recount(draft)
                draft.commit(change.placements, change.upgrading)
                after = recount(draft)
                assert effects == {name: after[name] - before[name] for name in effects}, seed
                changed |= {name for name in effects if effects[name]}
    assert changed == set(draft.preferences) - {"purchase"}


def test_a_whole_site_moves_as_one_reconnection_to_take_a_new_cell():
    cells = [cell("a", 2, "c"), cell("b", 2, "c"), cell("new", 2)]
    given = operator_problem([ctr("c", 5), ctr("d", 7)], cells, sites=[site(whole=True, load=1)], max_reconnections=1)
    assert counts(given) == {"reconnection": 1}


def test_a_site_that_fits_nowhere_keeps_the_most_live_cells_and_its_new_one_waits():
    cells = [cell("new", 2), cell("heavy", 5, "c"), cell("a", 2, "c"), cell("b", 2, "c")]
    given = operator_problem([ctr("c", 5)], cells, sites=[site(whole=True)])
    assert moves(first_plan(given)) == {("heavy", 1, None)}


@pytest.mark.parametrize(("limit", "home"), [(1, "c"), (0, None)])
def test_a_site_that_is_split_today_is_mended(limit, home):
    cells = [cell("stray", 1, "d"), cell("a", 1, "c"), cell("b", 1, "c")]
    given = operator_problem([ctr("d", 9), ctr("c", 9)], cells, sites=[site(whole=True)], max_reconnections=limit)
    assert moves(first_plan(given)) == {("stray", 1, home)}


def test_a_site_that_is_out_of_reach_today_moves_within_it():
    fleet = [ctr("c", 9, area="B"), ctr("d", 9, area="C")]
    given = operator_problem(fleet, [cell("a", 1, "c")], sites=[site(reach=["C"])])
    assert moves(first_plan(given)) == {("a", 1, "d")}


def test_purchases_are_ordered_while_there_is_money():
    cells = [cell(name, 5, first_period=3) for name in "ab"]
    given = operator_problem([], cells, sites=[site()], periods=3, catalog=[model("m", 5, price=7)], budget=[7, 6, 13])
    plan = first_plan(given)
    assert ([each.period for each in plan.purchases], counts(given, plan)) == ([1, 3], {"purchase": 2, "cost": 14})


def test_a_purchase_of_the_start_plan_that_a_better_plan_left_out_is_not_there_for_free():
    given = operator_problem([], [cell("a", 5)], sites=[site()], catalog=[model("m", 5, price=7)], budget=6)
    network = Network(given, start=first_plan(unlimited(given)))
    assert counts(given, next(planify(network, Options(), known=Plan([], [], [])))) == {"unserved": 1}


def test_tidying_delays_a_purchase_into_the_money_that_an_upgrade_frees():
    fleet = [ctr("c", 1, upgrades=[{"capacity": 5, "price": 7}])]
    cells, catalog = [cell("a", 5, first_period=3)], [model("m", 5, price=7, running_cost=1)]
    network = Network(operator_problem(fleet, cells, sites=[site()], periods=3, catalog=catalog, budget=[7, 7, 0]))
    early = Plan([Purchase("n", "m", "A", 1)], [Upgrade("c", 2)], [Connection("a", 3, "n")])
    plan = tidy_plan(network, from_plan(network, early))
    assert ([each.period for each in plan.purchases], plan.upgrades) == ([2], [])


@pytest.mark.parametrize(
    ("priorities", "bought"),
    [(["purchase"], ("large", "A")), (["locality", "cost"], ("small", "A")), (["cost", "locality"], ("small", "B"))],
)
def test_what_is_bought_and_where_follows_the_priorities(priorities, bought):
    catalog = [model("large", 9, price=9), model("tiny", 1, price=1), model("small", 5, price=5)]
    sites = [site(link_costs={"A": 3}), site("other", "B")]
    plan = first_plan(operator_problem([], [cell("a", 3)], sites=sites, catalog=catalog, priorities=priorities))
    assert [(each.model, each.area) for each in plan.purchases] == [bought]


@pytest.mark.parametrize(("priorities", "home"), [(["handover", "margin"], "d"), (["margin", "handover"], "c")])
def test_a_new_cell_joins_its_neighbour_if_handovers_rank_higher(priorities, home):
    fleet, cells = [ctr("c", 9), ctr("d", 4, safety_margin=0.5)], [cell("a", 2, "d"), cell("new", 2)]
    given = operator_problem(fleet, cells, sites=[site()], neighbours=[{"a": "a", "b": "new"}], priorities=priorities)
    assert moves(first_plan(given)) == {("new", 1, home)}


@pytest.mark.parametrize(("price", "cost"), [(7, 14), (8, 15)])
def test_a_controller_is_emptied_if_that_saves_more_than_the_moves_cost(price, cost):
    fleet, cells = [ctr("c", 9), ctr("old", 9, running_cost=5)], [cell("a", 2, "old"), cell("b", 2, "old")]
    given = operator_problem(fleet, cells, sites=[site()], periods=3, reconnection_price=price, priorities=["cost"])
    assert counts(given)["cost"] == cost


def test_a_criterion_of_the_users_sees_loads_by_resource_and_their_own_columns():
    def traffic_of_vips(links):
        return sum(int(link.load["erlang"]) for link in links if link.transceiver.extra["vip"] == link.controller)

    fleet, cells = [ctr(name, {"erlang": 9}) for name in "cd"], [cell("a", {"erlang": 2}, extra={"vip": "c"})]
    given = operator_problem(fleet, cells, sites=[site()], resources=["trx", "erlang"])
    plan = first_plan(replace(given, priorities=["vips"]), [Criterion("vips", traffic_of_vips)])
    assert moves(plan) == {("a", 1, "d")}


@pytest.mark.parametrize("name", ["cost", "handover"])
def test_in_version_1_a_criterion_of_the_users_may_have_a_newer_name(name):
    criterion = Criterion(name, lambda links: sum(link.controller == "c" for link in links))
    given = replace(problem([ctr("c", 9), ctr("d", 3)], [trx("a", 3), trx("b", 2)]), priorities=[name])
    assert moves(first_plan(given, [criterion])) == {("a", 1, "d"), ("b", 1, "c")}


@pytest.mark.parametrize("homes", [0, 1, 2])
def test_the_work_on_a_whole_site_grows_no_faster_than_its_size(homes, monkeypatch):
    """A wrong column in an import can make a whole region one site."""

    def puts(size):
        cells = [trx(f"t{n}", [1, 2], f"c{n % homes}" if homes and n % 5 else None) for n in range(size)]
        fleet = [ctr(f"c{n}", size * 3 // 4, running_cost=1) for n in range(2)]
        given = operator_problem(
            fleet, cells, periods=2, whole_sites=True, catalog=[model("m", size)], sites=[{"id": "safe", "area": "A"}]
        )
        calls.clear()
        assert vector(given, first_plan(given)) is not None
        return sum(calls)

    calls, party = [], Draft.party
    monkeypatch.setattr(Draft, "party", lambda self, t: calls.append(len(found := party(self, t))) or found)
    assert puts(800) < 8 * puts(200)
