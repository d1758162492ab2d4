"""The engines on problems in version 3."""

from itertools import islice
from random import Random

import pytest

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.engines.repair.sketch import sketch
from anytime.engines.tidy import tidy_plan
from anytime.model.arrays import ProblemArrays
from anytime.model.recount import Recount
from anytime.options import Options
from support.oracles import untidiness, vector
from support.ruled_problems import random_ruled_problem
from support.searching import audit, audit_steps, searched

pytestmark = pytest.mark.usefixtures("warm")


def first_plans(network):
    indexed = Network(network)
    yield plan_without_repairs(indexed)
    yield from filter(None, islice(planify(indexed, Options()), 3))
    if network.baseline is None:
        yield tidy_plan(indexed, sketch(indexed))


def test_first_plans_are_valid_and_the_two_scorers_agree():
    for seed in range(400):
        network = random_ruled_problem(seed)
        for plan in first_plans(network):
            assert anytime.check(network, plan).violations == Recount(ProblemArrays(network), plan).violations, seed


def test_incremental_counts_against_a_recount():
    assert sum(audit(random_ruled_problem(seed), Random(seed)) for seed in range(250)) > 1000


def test_steps_against_the_energy():
    assert sum(audit_steps(random_ruled_problem(seed), seed) for seed in range(80)) > 1500


def test_plans_for_random_problems_are_valid_tidy_and_as_counted():
    for seed in range(200):
        network = random_ruled_problem(seed)
        shared = searched(network, 3)
        plan, objective = shared.plan(), shared.network.objective
        assert vector(network, plan) <= shared.vector, seed
        assert any(goal > 0 for goal in objective.goals) or untidiness(network, plan) is None, seed


def test_the_referee_gives_the_same_counts(referee):
    for seed in range(400, 550):
        network = random_ruled_problem(seed)
        for plan in (*first_plans(network), searched(network, 2).plan()):
            assert referee(network, plan) == anytime.check(network, plan).violations, seed
