from contextlib import ExitStack
from random import Random

import pytest

from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs
from anytime.engines.search.annealing.anneal import anneal
from support.problems import ctr, model, problem, random_problem, trx
from support.searching import scored, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")

A, B = (0, 0), (1, 0)


def side_by_side(shared, choices, rng, level=1):
    """Rounds that all start from the same plan, as they do in threads."""
    with ExitStack() as stack:
        for groups in choices:
            anneal(stack.enter_context(shared.lend(groups, "search", rng)), groups, level, 2, rng)


def two_areas(**limits):
    """Each needs an upgrade for its transceiver; the one in B would be served for longer."""
    controllers = [ctr("c", 1, 9), ctr("d", 1, 9, area="B")]
    network = problem(controllers, [trx("a", 5, last_period=1), trx("b", 5, site="far")], periods=2, **limits)
    return shared_plan_of(network, plan_without_repairs(Network(network)))


def test_rounds_in_different_areas_add_up():
    shared = two_areas()
    side_by_side(shared, [[A], [B]], Random(0))
    assert scored(shared.look()) == shared.vector == [0, 0, 0, 0, 2, 0, 0, 0]


@pytest.mark.parametrize("choices", [[[A], [B]], [[B], [A]]])
def test_of_two_rounds_that_want_the_last_upgrade_the_better_one_gets_it(choices):
    shared = two_areas(max_upgrades=[1, 0])
    side_by_side(shared, choices, Random(0))
    assert scored(shared.look()) == shared.vector == [0, 1, 0, 0, 1, 0, 0, 0]


def test_a_better_plan_from_elsewhere_replaces_the_work_in_hand():
    network = problem([], [trx(f"t{n}", 5) for n in range(20)], catalog=[model("m", 10)])
    shared, better = shared_plan_of(network, plan_without_repairs(Network(network))), shared_plan_of(network).look()
    with shared.lend([A], "search", Random(0)) as working:
        anneal(working, [A], 1, 2, Random(0))
        shared.replace(better)
    shared.replace(shared_plan_of(network, plan_without_repairs(Network(network))).look())
    assert scored(shared.look()) == shared.vector == [0, 0, 0, 10, 0, 0, 0, 0]


def test_clashing_rounds_on_random_problems_leave_a_valid_plan_no_worse():
    for seed in range(100):
        network, rng = random_problem(seed), Random(seed)
        shared = shared_plan_of(network, plan_without_repairs(Network(network)))
        for _ in range(3 * bool(shared.groups)):
            before = shared.vector
            choices = [rng.sample(shared.groups, rng.randint(1, len(shared.groups))) for _ in range(3)]
            side_by_side(shared, choices, rng, rng.randrange(len(shared.levels)))
            assert scored(shared.look()) <= shared.vector == shared.look().vector() <= before, seed
