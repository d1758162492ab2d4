"""The search on problems in version 2."""

from random import Random

import numpy as np
import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.network import NONE, Network
from anytime.engines.repair.planify import plan_without_repairs
from anytime.engines.schedule import Schedule, to_plan
from anytime.engines.search.annealing.anneal import weigh
from anytime.engines.search.annealing.recipes import Recipe
from anytime.engines.search.annealing.stages import run_stage
from anytime.engines.search.criteria.cost import COST
from anytime.engines.search.moves.kicks import kick, trade_places
from anytime.engines.search.tables import NEVER
from anytime.engines.tidy import tidy_plan
from support.operator_problems import operator_problem, random_operator_problem, tiny_operator_problem
from support.oracles import optimum, untidiness, vector
from support.problems import ctr, model, problem, trx
from support.searching import energy, make_due, make_route, make_toggle, make_transfer, scored, searched, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def recount(working):
    """The scorer's counts for the walk's present plan, or None if that upgrades a spare which it does not use."""
    s = working.state
    upgrades = [np.flatnonzero(row).tolist() for row in s.slots["upgraded"]]
    links = working.links(range(len(working.network.transceivers)))
    deliveries = {}
    for c in np.flatnonzero(s.controllers["spare"]).tolist():
        if used := np.nonzero(links == c)[1].tolist():
            deliveries[c] = min([*used, *(period - 1 for period in upgrades[c]), int(s.controllers["due"][c])])
        elif upgrades[c]:
            return None
    plan = to_plan(working.network, Schedule(working.fleet, upgrades, links.T.tolist()), deliveries)
    return anytime.check(working.network.problem, plan).violations


def audit(network, rng, plant=lambda state: None):
    """Hold the incremental counts, and where they lie, to a recount wherever a short walk ends on a valid plan."""
    shared, checked = shared_plan_of(network), 0
    recipe = Recipe(transfers=40, routes=20, upgrades=5, cooling=3, mending=20, may_buy=True)
    for n in range(10):
        working = shared.look()
        working.focus(working.groups)
        if not working.has_moves():
            break
        plant(s := working.state)
        s.walk["random"] = rng.getrandbits(64)
        if n % 2:
            kick(working, ["cost"], rng)
        elif n % 4:
            trade_places(working, rng)
        weigh(working, n % len(working.levels), recipe)
        run_stage(s, recipe)
        if not s.walk["faults"][0] and (counts := recount(working)):
            assert dict(zip(counts, s.criteria["count"].tolist(), strict=False)) == counts
            assert {criterion: working.count(criterion, working.groups) for criterion in counts} == counts
            assert working.left(working.groups).budget == working.network.budgets
            checked += 1
    return checked


def test_incremental_counts_against_a_recount():
    assert sum(audit(random_operator_problem(seed), Random(seed)) for seed in range(200)) > 1000


@pytest.mark.parametrize(("table", "column"), [("controllers", "running_cost"), ("links", "size_so_far")])
def test_the_recount_catches_a_planted_fault(table, column):
    def plant(state):
        getattr(state, table)[column] *= 2

    with pytest.raises(AssertionError):
        all(audit(random_operator_problem(seed), Random(seed), plant) >= 0 for seed in range(40))


def test_deltas_against_the_energy():
    finite = 0
    for seed in range(120):
        working, rng = shared_plan_of(random_operator_problem(seed)).look(), np.random.default_rng(seed)
        s = working.state
        s.walk["overload_fee"] = 0.5
        for table in (s.slots, s.criteria, s.reconnections, s.upgrades, s.budgets):
            table["price"] = rng.random(table.shape)
        s.criteria["weight"], s.criteria["scale"] = rng.random((2, len(s.criteria)))
        living = np.flatnonzero(s.movers["first"] <= s.movers["last"])
        for _ in range(60 if len(living) > 1 and len(s.controllers) else 0):
            before, (t, other) = energy(s), rng.choice(living, 2, replace=False).tolist()
            c, kind = int(rng.integers(len(s.controllers))), rng.integers(5)
            first, last = s.movers[["first", "last"]][t].tolist()
            period = int(rng.integers(first, last + 1))
            if kind == 0:
                delta = make_toggle(s, c, period)
            elif kind == 1:
                delta = make_due(s, c, period if period >= s.controllers["earliest"][c] else NEVER)
            elif kind == 2 and s.movers["site"][t] != s.movers["site"][other]:
                shared = max(first, s.movers["first"][other]), min(last, s.movers["last"][other])
                delta = make_route(s, t, other, *shared, rng.random() < 0.5, rng.random() < 0.5)
            elif (a := int(s.links["controller"][t, period])) != (b := c if kind < 4 else NONE):
                delta = make_transfer(s, a, b, (t, period, period), (t, 1, 0), rng.random() < 0.5)
            else:
                continue
            assert delta == np.inf or delta == pytest.approx(energy(s) - before, abs=1e-4), seed
            finite += delta < np.inf
    assert finite > 3000


@pytest.mark.parametrize("seed", range(30))
def test_tiny_problems_against_brute_force(seed):
    network = tiny_operator_problem(seed)
    best = optimum(network)
    assert scored(searched(network, 1000, plan_without_repairs(Network(network)), best)) == best


def test_plans_for_random_problems_are_tidy_as_counted_and_accepted_by_the_referee(referee):
    for seed in range(200, 320):
        network = random_operator_problem(seed)
        working = searched(network, 3)
        plan = tidy_plan(working.network, working.schedule())
        assert referee(network, plan) == anytime.check(network, plan).violations, seed
        assert vector(network, plan) <= working.vector(), seed
        assert untidiness(network, plan) is None, seed


def two_sites(unit):
    """Everything fits on one controller, if one site moves. Its cells close at different times."""
    controllers = [ctr("c", 10, running_cost=5 * unit), ctr("d", 10, running_cost=4 * unit)]
    cells = [trx("a1", 2, "c"), trx("a2", 2, "c", last_period=2), trx("b", 3, "d", site="far")]
    sites = [{"id": "safe", "area": "A"}, {"id": "far", "area": "A"}]
    fields = {"whole_sites": True, "max_reconnections": 1, "reconnection_price": unit, "priorities": ["cost"]}
    return operator_problem(controllers, cells, periods=3, sites=sites, **fields)


@pytest.mark.parametrize("unit", [1, 10**9])
def test_it_moves_a_whole_site_as_one_to_switch_a_controller_off(unit):
    network = two_sites(unit)
    working = searched(network, 200, anytime.Plan([], [], []), [0, 0, 13 * unit])
    assert len(working.state.movers) == 2
    assert scored(working) == [0, 0, 13 * unit]
    assert working.state.criteria["count"][COST] == 13 * unit


def test_it_orders_early_where_the_budget_is_gone_later():
    network = operator_problem([], [trx("t", 1, first_period=3)], periods=3, catalog=[model("m", 5, price=9)])
    network = replace(network, budget=[0, 9, 0])
    working = searched(network, 200, anytime.Plan([], [], []), [0, 0, 0, 1, 0, 0, 0, 0])
    assert [purchase.period for purchase in tidy_plan(working.network, working.schedule()).purchases] == [2]


def test_in_version_1_a_users_criterion_may_be_called_cost():
    mine = anytime.Criterion("cost", lambda links: links[0].controller == "c", per="transceiver")
    network = replace(problem([ctr("c", 5), ctr("d", 5)], [trx("t", 1, "c")]), priorities=["cost", "reconnection"])
    working = searched(network, 50, anytime.Plan([], [], []), criteria=[mine])
    assert working.vector() == [0, 0, 0, 1]
