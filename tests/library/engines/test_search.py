from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.anneal.state import SAFETY
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.options import Options
from support.oracles import optimum, untidiness, vector
from support.problems import DEGENERATE, ctr, model, problem, random_problem, tiny_problem, trx
from support.searching import audit, audit_steps, first_plan, scored, searched, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def reaches(network, wanted, start=None):
    return scored(searched(network, 1000, start, wanted))


def test_it_finds_the_worked_examples_optimum(worked):
    assert reaches(worked, [0, 0, 0, 0, 1, 0, 0, 0]) == [0, 0, 0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize("seed", range(40))
def test_tiny_problems_against_brute_force(seed):
    network = tiny_problem(seed)
    best = optimum(network)
    assert reaches(network, best, start=plan_without_repairs(Network(network))) == best


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_problems(name):
    fields, service = DEGENERATE[name]
    network = anytime.load(fields)
    shared = searched(network, 20)
    assert scored(shared)[:2] <= shared.vector[:2]
    assert shared.vector[:2] == service


def test_it_buys_as_many_controllers_as_it_takes():
    network = problem([], [trx(f"t{n}", 5) for n in range(14)], catalog=[model("m", 10)])
    best = [0, 0, 0, 7, 0, 0, 0, 0]
    assert reaches(network, best, start=plan_without_repairs(Network(network))) == best


def test_it_empties_a_controller_that_the_repairs_bought():
    network = problem([ctr("c", 6, 12)], [trx("a", 6, "c"), trx("b", 6)], catalog=[model("m", 10)])
    start = next(planify(Network(replace(network, priorities=["upgrade", "purchase"])), Options()))
    assert len(start.purchases) == 1
    assert reaches(network, [0, 0, 0, 0, 1, 0, 0, 0], start) == [0, 0, 0, 0, 1, 0, 0, 0]


def test_incremental_counts_against_a_recount():
    assert sum(audit(random_problem(seed), Random(seed)) for seed in range(150)) > 800


def test_the_drift_of_a_subproblem_changes_as_the_whole_plans():
    draws = [(random_problem(seed), Random(seed)) for seed in range(40)]
    assert sum(audit(network, rng, start=first_plan(network)) for network, rng in draws) > 200


@pytest.mark.parametrize(("table", "column"), [("families", "members"), ("movers", "area"), ("demands", "size")])
def test_the_recount_catches_a_planted_fault(table, column):
    def plant(state):
        getattr(state, table)[column] += 1

    with pytest.raises(AssertionError):
        all(audit(random_problem(seed), Random(seed), plant) >= 0 for seed in range(40))


@pytest.mark.parametrize("first_seed", range(0, 200, 50))
def test_plans_for_random_problems_are_valid_tidy_and_as_counted(first_seed):
    for seed in range(first_seed, first_seed + 50):
        network = random_problem(seed)
        shared = searched(network, 3)
        plan = shared.plan()
        assert vector(network, plan) <= shared.vector, seed
        assert untidiness(network, plan) is None, seed


def test_the_referee_accepts_plans_for_random_problems(referee):
    for seed in range(200, 300):
        network = random_problem(seed)
        shared = searched(network, 2)
        plan = shared.plan()
        assert referee(network, plan) == anytime.check(network, plan).violations, seed


def test_an_unknown_criterion_is_an_error(worked):
    with pytest.raises(KeyError, match="beauty"):
        shared_plan_of(worked).violations("beauty")


def test_steps_against_the_energy():
    assert sum(audit_steps(random_problem(seed), seed) for seed in range(80)) > 2000


def test_the_energy_catches_a_step_that_forgets_safety():
    def plant(change, counts, state):
        return change - (state.counts[SAFETY] - counts[SAFETY]) * 0.1

    with pytest.raises(AssertionError):
        all(audit_steps(random_problem(seed), seed, plant) >= 0 for seed in range(80))
