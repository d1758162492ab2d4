"""Proofs part by part."""

from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.bounds.parts import ruled_out_above
from anytime.engines.bounds.prover import Prover
from anytime.engines.mip.cohorts.model import COUNTS, Offer, PartModel
from anytime.engines.mip.exact import solving
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.network import Network
from support.operator_problems import random_operator_problem, tiny_operator_problem
from support.oracles import optimum
from support.problems import ctr, model, plan, problem, random_priorities, random_problem, tiny_problem, trx
from support.searching import first_plan, scored, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def by_parts(given, start=None):
    """The plan that the parts alone lead to, and their bound."""
    shared = shared_plan_of(given, start)
    prover = Prover(Demands(shared.network), shared)
    while prover.advance_parts() is not None:
        assert prover.bound <= shared.vector
    assert scored(shared) == shared.vector
    return shared, prover.bound


def with_split_sites(given, rng):
    """A version 2 problem within the model's scope. It still has resources, sites' loads, reach and budgets."""
    sites = [replace(site, whole=False) for site in given.sites]
    return replace(given, sites=sites, priorities=random_priorities(rng))


def tiny_split_problem(seed):
    return with_split_sites(tiny_operator_problem(seed), Random(seed))


def random_split_problem(seed):
    return with_split_sites(random_operator_problem(seed), Random(seed))


def competing(seed):
    """Three areas that need more upgrades and reconnections at once than the limits allow."""
    rng, areas = Random(seed), "ABC"
    sites = [{"id": f"{area}{n}", "area": area, "safe": bool(n)} for area in areas for n in range(2)]
    controllers = [
        ctr(f"{area}{n}", rng.randint(8, 10), 14, area=area, safety_margin=0.8) for area in areas for n in range(2)
    ]
    cells = [
        trx(f"{area}-{n}", rng.randint(2, 4), f"{area}{n // 2}" if n < 4 else None, site=f"{area}{rng.randrange(2)}")
        | ({"first_period": rng.randint(2, 3)} if n >= 4 else {})
        for area in areas
        for n in range(rng.randint(5, 7))
    ]
    limits = {"max_upgrades": [rng.randint(0, 1), 1, 1], "max_reconnections": 1}
    return problem(controllers, cells, sites=sites, periods=3, catalog=[model("m", 9, lead_time=1)], **limits)


def crowded(seed):
    """One area outgrows its controller period by period, and leans on the others until a purchase can arrive."""
    rng, areas = Random(seed), "ABC"
    sites = [{"id": area, "area": area} for area in areas]
    controllers = [ctr(area, rng.randint(9, 12), 14, area=area, safety_margin=0.8) for area in areas]
    cells = [trx(f"{area}{n}", rng.randint(2, 4), area, site=area) for area in areas for n in range(2)]
    cells += [trx(f"new{n}", rng.randint(2, 5), site=rng.choice("AAAB"), first_period=1 + n // 2) for n in range(6)]
    return problem(
        controllers,
        cells,
        sites=sites,
        periods=3,
        priorities=[*rng.sample(["purchase", "locality"], 2), "upgrade", "reconnection", "margin"],
        catalog=[model("m", 9, lead_time=2)],
        max_upgrades=1,
        max_reconnections=1,
    )


@pytest.mark.parametrize("tiny", [tiny_problem, tiny_split_problem])
def test_tiny_problems_against_brute_force(tiny):
    bounds = {seed: bound for seed in range(12) if any(bound := by_parts(tiny(seed))[1])}
    assert len(bounds) >= 4
    for seed, bound in bounds.items():
        assert bound <= optimum(tiny(seed)), seed


@pytest.mark.parametrize("draw", [random_problem, random_split_problem])
def test_a_plan_that_drops_nothing_is_a_solution(draw):
    tried = 0
    for seed in range(100):
        given, rng = draw(seed), Random(seed)
        network, violations = Network(given), anytime.check(given, first_plan(given)).violations
        if not violations["dropped"]:
            ruled_out = [name for name in ("unserved", "locality") if not violations[name] and rng.random() < 0.7]
            most = rng.choice([None, violations["purchase"]])
            horizon = rng.choice([network.periods, rng.randint(1, network.periods)])
            offer = Offer(rng.randint(0, most or 0), most)
            offers = {ctr: offer for group in network.all_groups for ctr in network.on_sale(group)}
            whole = PartModel(Demands(network), network.all_groups, offers, COUNTS, ruled_out, horizon)
            whole.keep_within([*network.max_upgrades[1:], *network.max_reconnections[1:]])
            for name in COUNTS:
                whole.program.hold(whole.count([name]), violations[name])
            assert whole.program.minimise([], 0, 60).values is not None, seed
            tried += 1
    assert tried >= 20


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("draw", [competing, crowded])
def test_parts_that_compete_against_the_exact_model(draw, seed):
    shared, bound = by_parts(draw(seed))
    assert bound == shared.vector
    for level, count in enumerate(bound):
        assert solving.bound(Demands(shared.network), bound, level, 60).least == count


def test_two_groups_that_want_the_one_upgrade_are_joined():
    controllers = [ctr("a", 5, 9), ctr("b", 5, 9, area="B")]
    cells = [trx("t", 7), trx("u", 7, site="far")]
    given = problem(controllers, cells, catalog=[model("m", 9)], max_upgrades=1)
    bought = plan(("t", 1, "x"), ("u", 1, "y"), buy=[("x", "m", "A", 1), ("y", "m", "B", 1)])
    shared, bound = by_parts(given, bought)
    assert shared.vector == bound == [0, 0, 0, 1, 1, 0, 0, 0]


def test_what_the_model_does_not_count_stops_the_proof():
    network = Network(replace(tiny_split_problem(0), priorities=["locality", "cost", "margin"]))
    assert ruled_out_above(network, [0, 0, 0, 0, 1], 4) == {"dropped", "unserved", "locality"}
    assert ruled_out_above(network, [0, 0, 0, 5, 1], 4) is None
    assert ruled_out_above(network, [1, 0, 0, 0, 1], 4) is None
