"""The two MIPs together, as the search's threads use them."""

import pytest

import anytime
from anytime.engines.bounds.prover import Prover
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs
from support.operator_problems import operator_problem, tiny_operator_problem
from support.oracles import optimum
from support.problems import SHARED, ctr, trx
from support.searching import scored, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def prover_of(network):
    shared = shared_plan_of(network, plan_without_repairs(Network(network)))
    return Prover(Demands(shared.network), shared), shared


def ring():
    """Four neighbours in a ring, two to a controller. Today each is apart from both of its neighbours."""
    cells = [trx(f"t{n}", 1, "cd"[n % 2]) for n in range(4)]
    neighbours = [{"a": f"t{n}", "b": f"t{(n + 1) % 4}", "handovers": 10 * (n + 1)} for n in range(4)]
    return operator_problem([ctr("c", 2), ctr("d", 2)], cells, neighbours=neighbours, priorities=["handover"])


@pytest.mark.parametrize("seed", range(30, 36))
def test_together_they_reach_and_prove_the_optimum_of_a_tiny_problem(seed):
    network = tiny_operator_problem(seed)
    best, (prover, shared) = optimum(network), prover_of(network)
    for _ in range(3 * len(best)):
        prover.relax()
        prover.solve_exactly()
        assert prover.bound <= best
    assert prover.bound == best == shared.vector == scored(shared)


def test_a_run_proves_the_handovers_of_a_small_network_and_ends():
    with anytime.solve(ring()) as run:
        *_, finished = run
    assert (finished.reason, finished.vector, finished.bound) == ("optimal", [0, 0, 40], [0, 0, 40])


@pytest.mark.parametrize(("name", "unserved"), [("four-transceivers", 6), ("six-digit-price", 0)])
def test_the_shared_cases_are_proven(name, unserved, referee):
    given = anytime.load(SHARED / "cases" / "solver" / f"{name}.json")
    with anytime.solve(given) as run:
        *_, finished = run
    assert (finished.reason, finished.vector[1]) == ("optimal", unserved)
    assert referee(given, finished.plan) == finished.violations
