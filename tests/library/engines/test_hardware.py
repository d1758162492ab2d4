from collections import Counter
from random import Random

import pytest
from msgspec.structs import replace

from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.proposal import Request, propose
from anytime.engines.network import Network
from anytime.engines.operators.propose import Block, Proposer
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.model.plan import Plan
from anytime.options import Options
from support.operator_problems import operator_problem, random_operator_problem
from support.problems import ctr, model, plan, problem, random_problem, trx
from support.searching import descent_in, scored, search, shared_plan_of, some_region

pytestmark = pytest.mark.usefixtures("warm")


def proposer_on(shared):
    return Proposer(Demands(shared.network), shared.zones)


def attempt(shared, proposer=None, region=None, rng=None):
    descent = descent_in(shared, region, rng, spares=12, effort=4)
    (proposer or proposer_on(shared))(descent, 0)
    shared.merge(descent.subproblem.patch(), "hardware")


def proposal_for(shared, groups=None, slack=None, spares=12):
    demands = Demands(shared.network)
    block = Block(descent_in(shared, groups and shared.zones_of(groups), spares=spares).subproblem, shared.zones)
    return propose(demands, block.scope(demands, slack or Counter()), block, Request(0, 60, restless=False), Random(0))


def test_one_proposal_takes_the_demo_to_its_best_hardware(demo):
    shared = shared_plan_of(demo)
    assert shared.vector[:5] == [0, 0, 2, 7, 10]
    attempt(shared)
    assert (scored(shared)[:5], shared.source) == ([0, 0, 0, 6, 8], "hardware")


def test_it_buys_many_at_once_and_upgrades_what_it_buys():
    transceivers = [trx(f"t{n}", 5, release=2, first_period=2) for n in range(30)]
    network = problem([], transceivers, periods=2, catalog=[model("m", 5, 15)])
    shared = shared_plan_of(network, plan_without_repairs(Network(network)))
    attempt(shared)
    assert scored(shared) == [0, 0, 0, 10, 10, 0, 0, 0]


def test_it_learns_from_a_schedule_that_cannot_be_carried_out():
    """Poured, three loads of 6 fit two controllers of 10. Whole, they need an upgrade."""
    network = problem(
        [ctr("c", 10, 14), ctr("d", 10)], [trx(f"t{n}", 6 + n // 2) for n in range(3)], catalog=[model("m", 9)]
    )
    shared = shared_plan_of(network, next(planify(Network(replace(network, priorities=["upgrade"])), Options())))
    assert shared.vector[3:5] == [1, 0]
    hardware = proposer_on(shared)
    attempt(shared, hardware)
    assert scored(shared)[3:5] == [0, 1]
    assert proposal_for(shared, slack=hardware.slack).level == 4
    attempt(shared, hardware)
    assert hardware.slack == {((0, 0), 1): 2}
    assert proposal_for(shared, slack=hardware.slack) is None


def test_a_block_gets_only_what_the_rest_leaves_of_a_limit():
    controllers = [ctr("c", 5, 10), ctr("d", 5, 10, area="B")]
    transceivers = [trx("a", 8, "c"), trx("b", 5, "d", site="far"), trx("e", 5, site="far")]
    network = problem(controllers, transceivers, max_upgrades=1, catalog=[model("m", 5)])
    for limit, gain in [(1, False), (2, True)]:
        shared = shared_plan_of(replace(network, max_upgrades=limit), next(planify(Network(network), Options())))
        assert shared.vector[3:5] == [1, 1]
        assert (proposal_for(shared, groups=[(1, 0)]) is not None) == gain


def test_a_block_keeps_room_for_its_guests():
    network = problem([ctr("c", 5, 10)], [trx("a", 5, "c"), trx("guest", 5, site="far")])
    shared = shared_plan_of(network)
    assert shared.vector[2:5] == [1, 0, 1]
    assert proposal_for(shared, groups=[(0, 0)]) is None


def gains_on(draw, seeds, attempts):
    """How many problems the proposer improves. No attempt may make a plan invalid or worse."""
    gains = 0
    for seed in seeds:
        network = draw(seed)
        shared = shared_plan_of(network, plan_without_repairs(Network(network)))
        hardware, first, rng = proposer_on(shared), shared.vector, Random(seed)
        for _ in range(attempts * bool(len(shared.zones))):
            before = shared.vector
            attempt(shared, hardware, some_region(shared, rng), rng)
            assert scored(shared) <= shared.vector <= before, seed
        gains += shared.vector < first
    return gains


def test_random_problems_stay_valid_and_never_get_worse():
    assert gains_on(random_problem, range(100), attempts=4) > 30


def test_it_packs_exactly():
    """Forty controllers' worth of loads, cut at random into three each."""
    rng = Random(1)
    cuts = [(rng.randint(30, 45), rng.randint(25, 35)) for _ in range(40)]
    loads = [load for a, b in cuts for load in (a, b, 100 - a - b)]
    shared = shared_plan_of(
        problem([], [trx(f"t{n}", load) for n, load in enumerate(loads)], catalog=[model("m", 100)])
    )
    assert shared.vector[3] > 41
    search(shared, 100, [0, 0, 0, 40], off=("relax", "parts", "exact"))
    assert scored(shared)[3] == 40


def test_it_switches_off_as_fast_as_the_limit_allows():
    sites = [{"id": f"s{n}", "area": "A", "whole": True} for n in range(6)]
    cells = [trx(f"t{n}", 1, f"c{n // 4}", site=f"s{n // 2}") for n in range(12)]
    controllers = [ctr(f"c{n}", 12, running_cost=each) for n, each in enumerate((1, 10, 20))]
    network = operator_problem(controllers, cells, sites=sites, periods=3, max_reconnections=2, priorities=["cost"])
    shared = shared_plan_of(network, Plan([], [], []))
    attempt(shared)
    assert scored(shared) == [0, 0, 3 + 10]


def test_it_orders_while_there_is_money():
    catalog = [model("m", 5, price=10, running_cost=2)]
    cells = [trx("t", 1, first_period=3)]
    network = operator_problem([], cells, periods=3, catalog=catalog, budget=[10, 10, 0], priorities=["cost"])
    shared = shared_plan_of(network, Plan([], [], []))
    attempt(shared)
    assert scored(shared) == [0, 0, 10 + 2 * 2]


def test_random_operator_problems_stay_valid_and_never_get_worse():
    assert gains_on(random_operator_problem, range(40), attempts=3) > 10


def test_a_proposal_buys_no_more_than_the_subproblem_has_in_stock():
    network = problem([], [trx(f"t{n}", 5) for n in range(60)], catalog=[model("m", 10)])
    assert max(map(len, proposal_for(shared_plan_of(network, plan()), spares=3).lives.values())) == 3
