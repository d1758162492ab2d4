"""The paper's method and tidying, on problems in version 2."""

from itertools import islice

import pytest

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.options import Options
from support.operator_problems import random_operator_problem
from support.oracles import untidiness


def plans_of(network, iterations=3):
    return [plan_without_repairs(network), *filter(None, islice(planify(network, Options()), iterations))]


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_plans_are_valid_and_tidy(first, referee):
    for seed in range(first, first + 50):
        problem = random_operator_problem(seed)
        for plan in plans_of(Network(problem)):
            assert referee(problem, plan) == anytime.check(problem, plan).violations, seed
            assert untidiness(problem, plan) is None, seed
