from random import Random

import pytest

from anytime.engines.network import Network
from anytime.engines.operators import annealing
from anytime.engines.pool import Pool
from anytime.engines.repair.planify import plan_without_repairs
from anytime.engines.schedule import from_plan
from support.operator_problems import random_operator_problem
from support.problems import ctr, model, plan, problem, random_problem, trx
from support.searching import descent_in, first_plan, scored, shared_plan_of, some_region

pytestmark = pytest.mark.usefixtures("warm")

A, B = [0], [1]


def side_by_side(shared, regions, rng, level=1):
    """Work that all starts from the same plan, as it does in threads. Returns the patches."""
    descents = [descent_in(shared, region, rng) for region in regions]
    for descent in descents:
        rng.choice((annealing.tend, annealing.kick, annealing.spread))(descent, level)
    patches = [descent.subproblem.patch() for descent in descents]
    for patch in patches:
        shared.merge(patch, "search")
    return patches


def two_areas(**limits):
    """Each needs an upgrade for its transceiver; the one in B would be served for longer."""
    controllers = [ctr("c", 1, 9), ctr("d", 1, 9, area="B")]
    network = problem(controllers, [trx("a", 5, last_period=1), trx("b", 5, site="far")], periods=2, **limits)
    return shared_plan_of(network, plan_without_repairs(Network(network)))


def test_work_in_different_areas_adds_up():
    shared = two_areas()
    side_by_side(shared, [A, B], Random(0))
    assert scored(shared) == shared.vector == [0, 0, 0, 0, 2, 0, 0, 0]


@pytest.mark.parametrize("regions", [[A, B], [B, A]])
def test_of_two_regions_that_want_the_last_upgrade_the_pool_gives_it_to_the_better(regions):
    shared = two_areas(max_upgrades=[1, 0])
    patches, pool = side_by_side(shared, regions, Random(0)), Pool(shared)
    assert scored(shared)[4] == 1
    for region, patch in zip(regions, patches, strict=True):
        pool.add(region, patch)
        pool.add(region, patch._replace(new=patch.old, old=patch.new))
    pool.recombine()
    assert scored(shared) == shared.vector == [0, 1, 0, 0, 1, 0, 0, 0]


def test_a_region_that_is_given_less_than_it_uses_gives_it_up():
    shared = two_areas(max_upgrades=[1, 0])
    side_by_side(shared, [A], Random(0))
    descent = descent_in(shared, A)
    descent.subproblem.limit(0 * descent.subproblem.state.quotas["limit"])
    assert descent.subproblem.rank()[0] == 1
    descent.run(1)
    assert descent.subproblem.kept_rank()[:6] == [0, 0, 1, 0, 0, 0]
    assert not any(shared.merge(descent.subproblem.patch(), "search"))


def test_a_better_plan_from_elsewhere_is_taken_and_a_worse_one_is_not():
    network = problem([], [trx(f"t{n}", 5) for n in range(20)], catalog=[model("m", 10)])
    shared = shared_plan_of(network, plan())
    descent = descent_in(shared)
    annealing.kick(descent, 1)
    shared.adopt(from_plan(shared.network, first_plan(network)), "search")
    shared.merge(descent.subproblem.patch(), "search")
    shared.adopt(from_plan(shared.network, plan()), "search")
    assert scored(shared) == shared.vector == [0, 0, 0, 10, 0, 0, 0, 0]


@pytest.mark.parametrize("draw", [random_problem, random_operator_problem])
def test_clashing_work_on_random_problems_leaves_a_valid_plan_no_worse(draw):
    for seed in range(60):
        network, rng = draw(seed), Random(seed)
        shared = shared_plan_of(network, plan_without_repairs(Network(network)))
        pool = Pool(shared)
        for _ in range(2 * bool(len(shared.zones))):
            before, regions = shared.vector, [some_region(shared, rng) for _ in range(3)]
            patches = side_by_side(shared, regions, rng, rng.randrange(len(before)))
            for region, patch in zip(regions, patches, strict=True):
                pool.add(region, patch._replace(new=rng.choice(patch[1:])))
            pool.recombine()
            assert scored(shared) <= shared.vector <= before, seed
