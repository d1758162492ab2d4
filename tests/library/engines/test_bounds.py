from decimal import Decimal
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines import parameters
from anytime.engines.bounds.proof import Proof
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.program import Outcome, Program
from anytime.engines.network import Network
from anytime.model.priorities import proven_levels
from anytime.model.problem import each
from support.bounds import admits, boldest_bound, bound, sweep_briefly
from support.oracles import optimum, vector
from support.problems import DEGENERATE, ctr, model, problem, random_priorities, random_problem, tiny_problem, trx
from support.searching import searched


@pytest.mark.parametrize("first_seed", range(0, 120, 30))
def test_tiny_problems_against_brute_force(first_seed):
    exact = 0
    for seed in range(first_seed, first_seed + 30):
        network = tiny_problem(seed)  # Its priorities are shuffled, with some shared and some left out.
        best = optimum(network)
        assert boldest_bound(network) <= best, seed
        assert boldest_bound(network, most_groups=1) <= best, seed
        exact += bound(network, best) == best
    assert exact >= 10  # A bound of nothing but zeros would pass the checks above.


def good_plans(seeds, distort=lambda network, rng: network):
    """Each is good under its own priorities, so that together they press on every row of the relaxation."""
    for seed in seeds:
        network = distort(random_problem(seed), Random(seed))
        shared = searched(network, 6)
        yield seed, network, shared.plan()


def with_long_decimals(network, rng):
    def longer(load):
        return max(load - Decimal(rng.randrange(10**9)).scaleb(-rng.choice([10, 20])), Decimal(0))

    def stretched(t):
        loads = [longer(load) for load in each(t.load)]
        return replace(t, load=loads if isinstance(t.load, list) else loads[0])

    return replace(network, transceivers=list(map(stretched, network.transceivers)))


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("seeds", [range(100), range(100, 200)])
def test_every_valid_plan_is_a_solution_of_the_relaxation(seeds):
    assert [seed for seed, network, plan in good_plans(seeds) if not admits(network, plan)] == []


@pytest.mark.usefixtures("warm")
def test_no_bound_is_above_a_valid_plan_whatever_the_priorities_and_the_decimals(monkeypatch):
    sweep_briefly(monkeypatch)
    for seed, network, plan in good_plans(range(200, 260), with_long_decimals):
        for ranked in (network, replace(network, priorities=random_priorities(Random(seed)))):
            assert boldest_bound(ranked, most_groups=1 + seed % 3 * 2) <= vector(ranked, plan), seed


@pytest.mark.usefixtures("warm")
def test_those_checks_catch_a_model_with_slack_in_it():
    def everywhere(network):
        return {(group, period): 5 for group in Network(network).groups for period in range(1, network.periods + 1)}

    assert not all(admits(network, plan, slack=everywhere(network)) for _, network, plan in good_plans(range(20)))


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_problems(name):
    fields, service = DEGENERATE[name]
    assert boldest_bound(anytime.load(fields))[:2] <= service


def test_the_worked_example_is_proven(worked):
    assert bound(worked, [0, 0, 0, 0, 1, 0, 0, 0]) == [0, 0, 0, 0, 1, 0, 0, 0]


def test_the_number_of_purchases_has_no_cap():
    network = problem([], [trx(f"t{n}", 5) for n in range(400)], catalog=[model("m", 10)])
    assert boldest_bound(network) == [0, 0, 0, 200, 0, 0, 0, 0]


def test_a_transceiver_counts_whole():
    network = problem([ctr("c", 10)], [trx("a", 6), trx("b", 5)])
    assert boldest_bound(network)[:2] == [0, 1]


def test_a_transceiver_that_waits_is_the_same_one_in_every_period():
    cells = [trx("a", [6, 1]), trx("b", [1, 6]), trx("c", 1), trx("d", 1)]
    assert boldest_bound(problem([ctr("c", 3)], cells, periods=2))[:2] == [0, 3]


def test_one_reconnection_cannot_relieve_two_controllers():
    exposed = [trx(name, 1, "c", site="unsafe", last_period=1) for name in "ab"]
    growing = [trx(name, [1, 3], "d") for name in "xy"]
    network = problem([ctr("c", 9), ctr("d", 5)], exposed + growing, periods=2, priorities=["safety", "reconnection"])
    assert boldest_bound(network) == [0, 0, 0, 2]


def test_the_limits_couple_the_areas():
    controllers = [ctr("c", 5, 9), ctr("d", 5, 9, area="B")]
    network = problem(controllers, [trx("a", 8, "c"), trx("b", 8, "d", site="far")], max_upgrades=1)
    assert boldest_bound(network)[0] == 1


def test_a_bound_that_rises_withdraws_those_below_it():
    network = problem([], [trx("a", 5), trx("b", 5), trx("huge", 9)], catalog=[model("m", 5)])
    prover = Proof(Demands(Network(network)))
    prover.advance([0, 0, 0, 9, 0, 0, 0, 0])  # No such plan exists, so under it anything can be proven.
    assert prover.bound[3] == 9
    prover.advance([0, 1, 0, 2, 0, 0, 0, 0])
    assert prover.bound == [0, 1, 0, 0, 0, 0, 0, 0]


def test_a_time_out_proves_nothing(demo, monkeypatch):
    monkeypatch.setattr(parameters, "WHOLE_SECONDS", 0.0)
    prover = Proof(Demands(Network(demo)))
    assert prover.advance([0, 0, 0, 7, 10, 65, 18, 97])
    assert proven_levels([0, 0, 0, 7, 10, 65, 18, 97], prover.bound) == 3
    assert prover.bound[3] <= 6


def test_a_program_that_highs_cannot_solve_proves_nothing():
    program = Program()
    assert program.minimise([(program.count(), -1)], 0, 60) == Outcome(0, None, finished=False)
