import json
import os
from itertools import islice
from random import Random

import pytest

from anytime.engines.network import Network
from anytime.engines.repair.orders import reorder, static_order
from anytime.engines.repair.planify import plan_without_repairs, planify
from anytime.model.plan import Connection, Purchase, Upgrade
from anytime.options import Options
from support.oracles import untidiness, vector
from support.problems import DEMO, ctr, model, problem, random_problem, trx
from support.programs import command


def plans(network, iterations=1, **options):
    return [plan for plan in islice(planify(Network(network), Options(**options)), iterations) if plan]


def test_the_first_iteration_is_section_5_4(worked):
    (plan,) = plans(worked, iterations=50)
    assert plan.connections == [
        Connection("t5", 1, "ctr2"),
        Connection("t3", 2, "ctr2", previous="ctr1"),
        Connection("t6", 2, "ctr1"),
        Connection("t7", 3, "ctr1"),
    ]
    assert (plan.upgrades, plan.purchases) == ([Upgrade("ctr1", 3)], [])
    assert vector(worked, plan) == [0, 0, 0, 0, 1, 0, 1, 0]


def test_a_purchase_comes_after_its_delivery_delay():
    network = problem([], [trx("t", 1, first_period=2)], periods=4, catalog=[model("m", 5, lead_time=2)])
    (plan,) = plans(network)
    assert plan.purchases == [Purchase("new-1", "m", "A", period=3, order_period=1)]
    assert vector(network, plan)[:2] == [0, 1]


def test_a_purchase_is_upgraded_for_a_newer_release():
    (plan,) = plans(problem([], [trx("t", 1, release=2, first_period=3)], periods=3, catalog=[model("m", 5, 5)]))
    assert (plan.purchases[0].period, plan.upgrades) == (2, [Upgrade("new-1", 3)])


def test_improve_makes_use_of_a_new_controller():
    exposed = [trx("a", 2, "c", site="unsafe"), trx("b", 2, "c", site="unsafe")]
    network = problem([ctr("c", 4)], [*exposed, trx("new", 5)], catalog=[model("m", 9)])
    assert vector(network, *plans(network)) == [0, 0, 0, 1, 0, 0, 1, 0]


@pytest.mark.parametrize(
    ("controller", "transceiver"),
    [
        (ctr("c", 5), trx("t", [5, 6], "c")),
        (ctr("c", 5), trx("t", 1, "c", release=[1, 2])),
        (ctr("c", 5, last_period=1), trx("t", 1, "c")),
    ],
)
def test_a_connection_that_no_longer_holds_is_allocated_again(controller, transceiver):
    (plan,) = plans(problem([controller, ctr("d", 9, release=2)], [transceiver], periods=2))
    assert plan.connections == [Connection("t", 2, "d", previous="c")]


def test_the_static_orders():
    network = Network(problem([], [trx("a", 2, first_period=3), trx("b", 3), trx("c", 1, first_period=1)]))
    assert static_order(network, "highest-load", Random()) == [1, 0, 2]
    assert static_order(network, "lowest-load", Random()) == [2, 0, 1]
    assert static_order(network, "most-recent", Random()) == [0, 2, 1]
    assert len({tuple(static_order(network, "random", Random(seed))) for seed in range(50)}) == 6


@pytest.mark.parametrize(
    ("name", "outcomes"),
    [
        ("swap", "1023 2103 3120 0213 0321 0132"),
        ("insertion", "1023 1203 1230 0213 0231 2013 0132 3012 0312"),
        ("rotation", "1230 2301 3012"),
    ],
)
def test_the_reorderings(name, outcomes):
    found = {"".join(map(str, reorder([0, 1, 9, 2, 3], {0, 1, 2, 3}, name, Random(seed)))) for seed in range(200)}
    assert found == {f"{order[:2]}9{order[2:]}" for order in outcomes.split()}


@pytest.mark.parametrize("reordering", ["swap", "insertion", "rotation"])
def test_reordering_finds_a_packing_that_the_static_order_misses(reordering):
    loads = [trx(f"t{n}", load) for n, load in enumerate([5, 4, 4, 3, 2, 2])]
    network = problem([ctr("c", 10), ctr("d", 10)], [*loads, trx("hog", 10)], priorities=[])
    found = plans(network, iterations=60, reordering=reordering)
    assert [vector(network, plan) for plan in (found[0], found[-1])] == [[0, 4], [0, 1]]


@pytest.mark.parametrize("first_seed", range(0, 600, 100))
def test_plans_for_random_problems_are_valid_and_tidy(first_seed):
    for seed in range(first_seed, first_seed + 100):
        network = random_problem(seed)
        for plan in [plan_without_repairs(Network(network)), *plans(network, iterations=3, order="random", seed=seed)]:
            assert vector(network, plan) is not None, seed
            assert untidiness(network, plan) is None, seed


def test_a_seed_and_an_iteration_count_fix_the_result_whatever_the_hash_seed():
    def incumbents(seed, hash_seed):
        arguments = ("--method", "paper", "--order", "random", "--iterations", 15, "--seed", seed, "--json")
        output = command("solve", DEMO, *arguments, env=os.environ | {"PYTHONHASHSEED": hash_seed}).stdout
        events = [json.loads(line) for line in output.splitlines()]
        return [(event["iteration"], event["plan"]) for event in events if event["type"] == "incumbent"]

    assert incumbents(1, "1") == incumbents(1, "2") != incumbents(2, "1")
