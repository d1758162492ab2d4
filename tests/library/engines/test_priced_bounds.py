"""Bounds on a network in parts. The tests against brute force, in the other files on bounds, cut theirs up too."""

import json
from itertools import islice

import pytest

import anytime
from anytime.engines import parameters
from anytime.engines.bounds.pricing.division import Division
from anytime.engines.bounds.pricing.partition import partition
from anytime.engines.bounds.pricing.priced_bound import PricedBound
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.network import Network
from support.bounds import boldest_bound
from support.operator_problems import operator_problem
from support.problems import SHARED, ctr, model, problem, trx

AREAS = "ABCDEF"


def sites(**fields):
    return [{"id": area, "area": area} | fields for area in AREAS]


@pytest.fixture(params=[2, 100], ids=["sampled", "all"])
def _sample(request, monkeypatch):
    monkeypatch.setattr(parameters, "FIRST_SAMPLE", request.param)


@pytest.mark.usefixtures("_sample")
class TestWhatThePartsShare:
    """Alone, with the whole of each limit, every part would count less."""

    def test_upgrades(self):
        controllers = [ctr(area, 5, 9, area=area) for area in AREAS]
        cells = [trx(area, 8, area, site=area) for area in AREAS]
        assert boldest_bound(problem(controllers, cells, sites=sites(), max_upgrades=2), most_groups=1)[0] == 4

    def test_reconnections(self):
        controllers = [ctr(f"{area}{size}", size, area=area) for area in AREAS for size in (0, 9)]
        cells = [trx(area, 8, f"{area}0", site=area) for area in AREAS]
        assert boldest_bound(problem(controllers, cells, sites=sites(), max_reconnections=1), most_groups=1)[0] == 5

    def test_the_budget(self):
        cells = [trx(area, 5, site=area) for area in AREAS]
        network = operator_problem([], cells, sites=sites(reach=[]), catalog=[model("m", 5, price=10)], budget=35)
        assert boldest_bound(network, most_groups=1)[:2] == [0, 3]

    def test_room(self):
        cells = [trx(area, 5, site=area) for area in AREAS]
        assert boldest_bound(problem([ctr("c", 10)], cells, sites=sites()), most_groups=1)[:3] == [0, 4, 1]

    def test_the_count_on_a_level_above(self):
        cells = [trx(area, 5, site=area) for area in AREAS]
        network = problem([], cells, sites=sites(), catalog=[model("m", 15)], priorities=["purchase", "locality"])
        assert boldest_bound(network, most_groups=1) == [0, 0, 2, 4]


def test_each_part_buys_whole_controllers():
    network = problem([], [trx(area, 1, site=area) for area in AREAS], sites=sites(), catalog=[model("m", 10)])
    assert boldest_bound(network, most_groups=1)[:4] == [0, 0, 0, 6]


def test_a_region_is_one_part_if_it_is_small_enough():
    reach = {"A": ["B"], "C": ["B"], "D": ["E"]}
    places = [site | {"reach": reach.get(site["id"], [])} for site in sites()]
    network = Network(operator_problem([], [trx(area, 1, site=area) for area in AREAS], sites=places))
    pieces = partition(network, at_home=False, most_groups=2)
    lending = {"".join(sorted(network.areas[a] for a, _ in each.groups)): each.region is not None for each in pieces}
    assert lending == {"A": True, "B": True, "C": True, "DE": False, "F": False}


@pytest.mark.parametrize("name", ["rollout-6-1", "growth-6-1", "tight-6-1", "thrifty-6-1"])
def test_no_level_steers_proposals_above_the_best_known_plan(name):
    if not (folder := SHARED / "networks").exists():
        pytest.skip("there is no ../shared")
    best = json.loads((folder / "best-known.json").read_text())[name]
    network = Network(anytime.load(folder / f"{name}.json"))
    demands, least = Demands(network), []
    for level, count in enumerate(best):
        ruled_out = [criterion for n in range(level) if not best[n] for criterion in network.levels[n]]
        bound = PricedBound(Division(demands, ruled_out, most_groups=1), best[:level], count)
        for _ in islice(bound.steps, 3 * len(network.all_groups) + 1):  # A sweep: rows, fractions, whole numbers.
            assert bound.least <= count, level
        least.append(bound.least)
    assert next(found / count for found, count in zip(least, best, strict=True) if count) >= 0.9


def test_the_first_sweep_takes_no_prices_that_are_worse_than_none():
    """In fractions, upgrades are short and so have a price. In whole numbers each area must buy, and needs none."""
    controllers = [ctr(area, 5, 9, area=area) for area in AREAS]
    cells = [trx(f"{area}{n}", 5, site=area) for area in AREAS for n in range(2)]
    network = Network(problem(controllers, cells, sites=sites(), catalog=[model("m", 10)], max_upgrades=3))
    bound = PricedBound(Division(Demands(network), ["dropped", "locality", "unserved"], most_groups=1), [0, 0, 0], 9)
    while not bound.sweeps:
        next(bound.steps)
    assert bound.least == 6
