from collections import Counter
from random import Random

import pytest

from anytime.engines import parameters
from anytime.engines.network import Network
from anytime.engines.operators import annealing
from anytime.engines.regions import Regions
from anytime.engines.repair.sketch.districts import district_of_areas
from anytime.model.plan import Connection, Plan, Purchase
from support.operator_problems import operator_problem
from support.problems import ctr, model, plan, problem, trx
from support.searching import descent_in, scored, search, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def test_districts_are_even_and_a_small_network_is_one():
    def sizes(areas):
        network = Network(problem([ctr(f"c{n}", 1, area=f"a{n}") for n in range(areas)], []))
        return sorted(Counter(district_of_areas(network)).values())

    assert sizes(98) == [100]  # With the two areas of the sites.
    assert sizes(398) == [100] * 4


def bought_in_the_wrong_area():
    newcomers = [trx(f"t{n}", 1, site="far") for n in range(30)]
    priorities = ["purchase", "locality"]
    network = problem([], [trx("lone", 1), *newcomers], catalog=[model("m", 40)], priorities=priorities)
    links = [Connection(period=1, transceiver=each.id, controller="new") for each in network.transceivers]
    plan = Plan(purchases=[Purchase(id="new", model="m", area="A", period=1)], upgrades=[], connections=links)
    return shared_plan_of(network, plan)


def test_a_purchase_moves_to_the_area_whose_transceivers_it_holds():
    shared = bought_in_the_wrong_area()
    assert shared.vector == [0, 0, 1, 30]
    annealing.spread(descent := descent_in(shared), 3)
    shared.merge(descent.subproblem.patch(), "search")
    assert scored(shared) == shared.vector == [0, 0, 1, 1]


def test_a_region_takes_a_zones_hosts_before_strangers():
    network = problem(
        [ctr(f"c{n}", 9, area=f"a{n}") for n in range(20)],
        [trx(f"t{n}", 1, f"c{n if n else 7}", site=f"s{n}") for n in range(20)],
        sites=[{"id": f"s{n}", "area": f"a{n}"} for n in range(20)],
    )
    for seed in range(5):
        assert Regions(shared_plan_of(network, plan())).claim("work", 2, 2, True, Random(seed)).region == [0, 7]


def one_area(controllers, each):
    """A ring of cells, which are dealt out in runs to the controllers. The last of each run is on the next one."""
    size = controllers * each
    cells = [trx(f"t{n}", 1, f"c{(n + 1) % size // each}") for n in range(size)]
    handovers = [1 if n % each == each - 1 else 10 for n in range(size)]
    neighbours = [{"a": f"t{n}", "b": f"t{(n + 1) % size}", "handovers": handovers[n]} for n in range(size)]
    fleet = [ctr(f"c{n}", each) for n in range(controllers)]
    return shared_plan_of(operator_problem(fleet, cells, neighbours=neighbours, priorities=["handover"]), plan())


def test_one_large_area_is_cut_around_its_controllers_and_regions_follow_the_handovers():
    shared = one_area(40, 30)
    assert shared.zones.sizes.tolist() == [30] * 40
    region = Regions(shared).claim("work", 2, 90, True, Random(0)).region
    assert len(region) == 3
    assert sum((zone + 1) % 40 in region for zone in region) == 2
    assert len(descent_in(shared, region).subproblem.movers) == 90 + 2


def test_the_first_pass_visits_each_zone_once_and_the_search_then_mends_the_borders():
    shared = one_area(40, 30)
    regions, rng, visited = Regions(shared), Random(0), Counter()
    while not regions.has_covered("tend"):
        visited.update((claim := regions.claim("tend", None, 200, False, rng)).region)
        regions.release(claim)
    assert (set(visited.values()), regions.laps) == ({1}, pytest.approx(1))
    assert shared.vector == [0, 0, 400]
    search(shared, 60)
    assert scored(shared) == shared.vector < [0, 0, 400]


def test_every_operator_has_statistics_and_a_switch(demo, monkeypatch):
    monkeypatch.setattr(parameters, "TRADES", 1)
    used = search(shared_plan_of(demo), 25, off=("parts", "exact")).statistics
    assert {"tend", "anneal", "kick", "propose", "recombine", "relax"} <= used.keys()
    assert all(each.calls >= each.successes >= bool(each.gains) and each.seconds > 0 for each in used.values())
    assert used["tend"].gains
    off = ("tend", "kick", "spread", "propose", "recombine", "relax", "parts", "exact")
    assert search(shared_plan_of(demo), 10, off=off).statistics.keys() == {"anneal"}
