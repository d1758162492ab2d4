"""Proofs and tolerances on problems in version 3, against brute force."""

from itertools import pairwise
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines import clock
from anytime.engines.scheduler import Scheduler
from anytime.model.level import Level, weights_of
from anytime.model.objective import Objective
from support.bounds import admits
from support.oracles import best_served, optimum, vector
from support.problems import SHARED
from support.ruled_problems import random_ruled_problem, tiny_ruled_problem
from support.searching import searched, shared_plan_of
from support.wire import events_of, only

pytestmark = pytest.mark.usefixtures("warm")


def solved(network, off=()):
    """The scheduler, once it has proven all that it can, and every bound that it has given."""
    shared, rng, bounds = shared_plan_of(network), Random(0), []
    with clock.counting_work():
        scheduler = Scheduler(shared, 1, 60, off)
        for _ in range(400):
            scheduler.step(rng) or clock.spend(0.1)
            bounds.append(proven := scheduler.tolerances.proven())
            if shared.vector == proven.bound and proven.goals_proven:
                break
    assert scheduler.hardware_failure is None
    return scheduler, bounds


@pytest.mark.parametrize("seed", range(14))
def test_tiny_problems_end_at_the_optimum_with_no_false_bound(seed):
    network = tiny_ruled_problem(seed)
    best, (scheduler, bounds) = optimum(network), solved(network)
    assert vector(network, scheduler.shared.plan()) == best
    assert all(each.bound <= best for each in bounds)
    assert bounds[-1].bound == best or network.baseline is not None


@pytest.mark.parametrize("seed", range(20, 26))
def test_a_tolerance_gets_the_goal_that_brute_force_gives(seed):
    network = tiny_ruled_problem(seed)
    levels = [weights_of(level) for level in network.priorities]
    priorities = [Level(levels[0]), Level({"cost": 1}, within=40), Level(levels[1], within=50), "handover", "cost"]
    network = replace(network, priorities=priorities, baseline=None)
    counts, objective = (
        [anytime.check(network, plan).violations for plan, _ in best_served(network)],
        Objective.of(priorities),
    )
    for level in objective.tolerances:
        least = objective.sums(min(counts, key=lambda each: objective.vector(each)[: level + 1]))[level]
        objective = objective.with_goals([*objective.goals[:level], objective.goal_above(level, least)])
    scheduler, bounds = solved(network)
    assert bounds[-1] == (min(map(objective.vector, counts)), objective.goals, True)
    assert objective.vector(anytime.check(network, scheduler.shared.plan()).violations) == bounds[-1].bound


def test_the_relaxation_admits_every_valid_plan():
    for seed in range(80):
        network = random_ruled_problem(seed)
        network = replace(network, priorities=["overload", "cost"])
        if not any(rule.rule == "buy" for rule in network.rules):  # The relaxation takes those to be on order.
            assert admits(network, searched(network, 2).plan(), ruling_out=bool(seed % 2)), seed


def test_the_small_example_is_proven(referee):
    network = anytime.load(SHARED / "operator" / "rules.json")
    finished = events_of(network)[-1]
    assert (finished.reason, finished.vector) == ("optimal", [0, 0, 0, 0, 2, 3, 90, 2])
    assert referee(network, finished.plan) == finished.violations


def test_each_incumbent_of_a_run_states_its_goal_and_beats_the_last_under_it():
    network = replace(tiny_ruled_problem(21), baseline=None, priorities=[Level("cost", within=40), "handover", "cost"])
    events = events_of(network)
    plans = only(anytime.Incumbent, events)
    for earlier, later in pairwise(plans):
        objective = Objective.of(later.priorities)
        assert later.vector < objective.vector(earlier.violations) or later.priorities != earlier.priorities
        assert later.vector == anytime.check(network, later.plan).vector
    least = min(anytime.check(network, plan).violations["cost"] for plan, _ in best_served(network))
    assert (events[-1].reason, events[-1].plan.priorities[0].goal) == ("optimal", least * 14 // 10)
