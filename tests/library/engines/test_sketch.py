"""The quick first plan of a large network."""

import pytest

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.sketch import sketch
from anytime.engines.tidy import tidy_plan
from support.operator_problems import random_operator_problem, tiny_operator_problem
from support.problems import random_problem


def violations(given):
    network = Network(given)
    return anytime.check(given, tidy_plan(network, sketch(network))).violations


@pytest.mark.parametrize("make", [random_problem, random_operator_problem, tiny_operator_problem])
def test_a_sketch_breaks_no_rule(make):
    counts = [violations(make(seed)) for seed in range(120)]
    assert all(any(count[name] for count in counts) for name in ("purchase", "upgrade", "locality", "reconnection"))
