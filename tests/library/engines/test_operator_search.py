"""The search on problems in version 2."""

from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.network import Network
from anytime.engines.operators.annealing import restart
from anytime.engines.repair.planify import plan_without_repairs
from support.operator_problems import operator_problem, random_operator_problem, tiny_operator_problem
from support.oracles import optimum, untidiness, vector
from support.problems import ctr, model, problem, trx
from support.searching import audit, audit_steps, descent_in, scored, searched, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def test_incremental_counts_against_a_recount():
    assert sum(audit(random_operator_problem(seed), Random(seed)) for seed in range(200)) > 1000


@pytest.mark.parametrize(("table", "column"), [("controllers", "running_cost"), ("borders", "handovers")])
def test_the_recount_catches_a_planted_fault(table, column):
    def plant(state):
        getattr(state, table)[column] *= 2

    with pytest.raises(AssertionError):
        all(audit(random_operator_problem(seed), Random(seed), plant) >= 0 for seed in range(40))


def test_steps_against_the_energy():
    assert sum(audit_steps(random_operator_problem(seed), seed) for seed in range(120)) > 3000


@pytest.mark.parametrize("seed", range(30))
def test_tiny_problems_against_brute_force(seed):
    network = tiny_operator_problem(seed)
    best = optimum(network)
    assert scored(searched(network, 1000, plan_without_repairs(Network(network)), best)) == best


def test_plans_for_random_problems_are_tidy_as_counted_and_accepted_by_the_referee(referee):
    for seed in range(200, 320):
        network = random_operator_problem(seed)
        shared = searched(network, 3)
        plan = shared.plan()
        assert referee(network, plan) == anytime.check(network, plan).violations, seed
        assert vector(network, plan) <= shared.vector, seed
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
    shared = searched(network, 200, anytime.Plan([], [], []), [0, 0, 13 * unit])
    assert len(descent_in(shared).subproblem.movers) == 2
    assert scored(shared) == [0, 0, 13 * unit]
    assert shared.vector == [0, 0, 13 * unit]


def test_it_orders_early_where_the_budget_is_gone_later():
    network = operator_problem([], [trx("t", 1, first_period=3)], periods=3, catalog=[model("m", 5, price=9)])
    network = replace(network, budget=[0, 9, 0])
    shared = searched(network, 200, anytime.Plan([], [], []), [0, 0, 0, 1, 0, 0, 0, 0])
    assert [purchase.period for purchase in shared.plan().purchases] == [2]


def test_in_version_1_a_users_criterion_may_be_called_cost():
    mine = anytime.Criterion("cost", lambda links: links[0].controller == "c", per="transceiver")
    network = replace(problem([ctr("c", 5), ctr("d", 5)], [trx("t", 1, "c")]), priorities=["cost", "reconnection"])
    shared = searched(network, 50, anytime.Plan([], [], []), criteria=[mine])
    assert shared.vector == [0, 0, 0, 1]


def test_a_site_that_is_costly_to_split_can_be_one_mover():
    cells = [trx(f"t{n}", {"cells": 1}, "c", site="s") for n in range(3)]
    sites = [{"id": "s", "area": "A", "load": {"sites": 1}}]
    network = operator_problem(
        [ctr(name, {"sites": 1}) for name in "cd"], cells, resources=["cells", "sites"], sites=sites
    )
    movers = [descent_in(shared_plan_of(network), together=each).subproblem.movers.free for each in (False, True)]
    assert movers == [3, 1]


def test_a_restart_never_makes_the_shared_plan_worse():
    for seed in range(40):
        shared = shared_plan_of(random_operator_problem(seed))
        if not len(shared.zones):
            continue
        before, descent = shared.rank, descent_in(shared, rng=Random(seed), effort=0.5)
        restart(descent, 2)
        shared.merge(descent.subproblem.patch(), "search")
        assert shared.rank <= before, seed
        assert scored(shared) <= shared.vector, seed
