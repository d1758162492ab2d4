from collections import Counter
from random import Random

import pytest

import anytime
from anytime.engines.districts import district_of_areas
from anytime.engines.network import Network
from anytime.engines.search.annealing.agenda import Agenda, Task
from anytime.engines.search.annealing.anneal import anneal_region
from anytime.engines.search.annealing.partners import Partners
from anytime.engines.search.tables import DRIFT_NAME
from anytime.model.plan import Connection, Plan, Purchase
from support.problems import ctr, model, problem, random_problem, trx
from support.searching import first_plan, scored, shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def test_districts_are_even_and_a_small_network_is_one():
    def sizes(areas):
        network = Network(problem([ctr(f"c{n}", 1, area=f"a{n}") for n in range(areas)], []))
        return sorted(Counter(district_of_areas(network)).values())

    assert sizes(98) == [100]  # With the two areas of the sites.
    assert sizes(398) == [100] * 4


@pytest.mark.parametrize("seed", range(25))
def test_regions_that_are_annealed_side_by_side_leave_a_valid_plan_that_is_no_worse(seed):
    shared, rng = shared_plan_of(random_problem(seed)), Random(seed)
    before, limits = shared.vector, shared.look().state.reconnections["limit"].tolist()
    for level in (1, 2):
        one, other = shared.groups[::2], shared.groups[1::2]
        with shared.lend(one, "search", rng, reserve=0.5) as a, shared.lend(other, "search", rng, reserve=1) as b:
            anneal_region(a, one, level, 1, rng)
            anneal_region(b, other, level, 1, rng)
    assert scored(shared.look()) <= shared.vector <= before
    assert shared.look().state.reconnections["limit"].tolist() == limits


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
    with shared.lend(shared.groups, "search", Random(0)) as working:
        anneal_region(working, shared.groups, 3, 1, Random(0))
    assert scored(shared.look()) == shared.vector == [0, 0, 1, 1]


def test_a_region_takes_a_groups_hosts_before_strangers():
    shared = bought_in_the_wrong_area()
    assert Partners(shared, Random(0)).region([(1, 0)], 2, one_provider=True) == [(1, 0), (0, 0)]


def test_time_goes_to_the_kind_of_round_that_gains_and_none_is_starved():
    shared = bought_in_the_wrong_area()
    agenda, paying, chosen = Agenda(shared), Task(3, wide=True), Counter()
    for _ in range(400):
        chosen[task := agenda.next()] += 1
        agenda.note(task, 1e6, gain=task == paying)
    assert chosen.most_common(1)[0][0] == paying
    assert min(chosen[Task(2, wide=False)], chosen[Task(3, wide=False)]) > 20


@pytest.mark.parametrize("roams", [False, True])
def test_only_a_stalled_search_keeps_a_tie_that_is_further_from_the_start_plan(roams):
    network = problem([ctr("c", 9), ctr("d", 9)], [trx("new", 1)])
    start = first_plan(network)
    working = shared_plan_of(network, start, start=start).look()
    working.roams, s = roams, working.state
    s.links["kept"][0, 1] = 1 - s.links["kept"][0, 1]
    working.restore()
    assert working.violations(DRIFT_NAME).any()
    assert working.keep() is roams
    assert scored(working) == anytime.check(network, start).vector
