from decimal import Decimal
from random import Random

import pytest

import anytime
from anytime.engines.exact.block import Block
from anytime.engines.exact.criteria import COUNTS, count
from anytime.engines.exact.model import BlockModel
from anytime.engines.exact.rows import value
from anytime.engines.exact.solving import Bound, bound, improve, size
from anytime.engines.network import Network
from anytime.engines.schedule import from_plan
from anytime.engines.tidy import tidy_plan
from anytime.model.priorities import CRITERIA
from anytime.model.problem import in_service
from support.operator_problems import operator_problem, random_operator_problem, tiny_operator_problem
from support.oracles import optimum, vector
from support.problems import DEGENERATE, WORKED_EXAMPLE, ctr, model, plan, problem, random_problem, tiny_problem, trx
from support.searching import first_plan

AMPLE = 60  # Seconds.


def nothing_connected(given):
    """The worst of plans, which is always valid."""
    firsts = [(t, max(t.first_period, 1)) for t in given.transceivers if t.controller]
    return plan(*((t.id, first, None) for t, first in firsts if first <= given.periods and in_service(t, first)))


def proven(given, start=None):
    """The vector that the bounds lead to. Each must be met by a plan."""
    network, best = Network(given), start or nothing_connected(given)
    for level in range(len(network.levels)):
        before = vector(given, best)
        found = bound(network, from_plan(network, best), before, level, AMPLE)
        best = tidy_plan(network, found.schedule) if found.schedule else best
        assert found.finished
        assert vector(given, best)[: level + 1] == [*before[:level], found.least]
    return vector(given, best)


def test_every_criterion_has_its_rows():
    assert tuple(COUNTS) == CRITERIA


@pytest.mark.parametrize("tiny", [tiny_problem, tiny_operator_problem])
def test_tiny_problems_against_brute_force(tiny):
    for seed in range(3):
        assert proven(tiny(seed)) == optimum(tiny(seed)), seed


@pytest.mark.parametrize("name", sorted(DEGENERATE.keys() - {"too precise for 64 bits"}))
def test_degenerate_problems(name):
    data, service = DEGENERATE[name]
    assert proven(anytime.load(data))[:2] == service


def test_the_worked_example_is_proven_on_every_level():
    assert proven(anytime.load(WORKED_EXAMPLE)) == [0, 0, 0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize("draw", [random_problem, random_operator_problem])
def test_the_model_counts_a_plan_as_the_scorer_does(draw):
    for seed in range(100):
        given = draw(seed)
        network, first = Network(given), first_plan(given)
        violations = anytime.check(given, first).violations
        ruled_out = [name for name, number in violations.items() if seed % 2 and not number]
        block = Block(network, from_plan(network, first), network.all_groups, {})
        whole = BlockModel(block, network.built_in, ruled_out)
        assert {name: value(count(whole, [name]), whole.rows.present) for name in violations} == violations, seed
        assert whole.rows.admits(whole.rows.present), seed


@pytest.mark.parametrize("draw", [random_problem, random_operator_problem])
def test_improved_schedules_are_valid_and_better(draw):
    improved = 0
    for seed in range(25):
        given, rng = draw(seed), Random(seed)
        network = Network(given)
        best = first_plan(given) if seed % 2 else nothing_connected(given)
        for level in range(len(network.levels)):
            groups = [group for group in network.all_groups if rng.random() < 0.6]
            schedule, before = from_plan(network, best), vector(given, best)
            better = improve(network, schedule, groups, level, AMPLE)
            assert schedule == from_plan(network, best)
            if better:
                assert better.fleet[: len(schedule.fleet)] == schedule.fleet
                best, improved = tidy_plan(network, better), improved + 1
                assert vector(given, best)[: level + 1] < before[: level + 1], seed
    assert improved >= 15


def test_it_sees_that_loads_do_not_pack():
    given = problem([], [trx(f"t{n}", 6) for n in range(5)], catalog=[model("m", 10)], priorities=["purchase"])
    assert proven(given) == [0, 0, 5]


def test_a_whole_site_may_be_served_in_part():
    cells = [trx("t", 4, "c"), trx("u", 4, "c"), trx("v", 4)]
    sites = [{"id": "safe", "area": "A"}]
    given = operator_problem([ctr("c", 9), ctr("d", 9)], cells, sites=sites, whole_sites=True, priorities=["cost"])
    assert proven(given) == [0, 1, 0]


def test_a_purchase_is_ordered_while_there_is_money():
    catalog = [model("m", 5, price=10, running_cost=1)]
    late = [trx("t", 5, first_period=3)]
    given = operator_problem([], late, periods=3, catalog=catalog, budget=[10, 0, 0], priorities=["cost"])
    assert proven(given) == [0, 0, 13]


def test_money_of_any_size():
    def costing(*costs):
        controllers = [ctr(f"c{n}", 5, running_cost=cost) for n, cost in enumerate(costs)]
        return operator_problem(controllers, [trx("t", 3, "c0"), trx("u", 3, "c1")], priorities=["cost"])

    assert proven(costing(7 * 10**11, 5 * 10**11, 3 * 10**11)) == [0, 0, 8 * 10**11]
    given = costing(7 * 10**11 + 1, 5 * 10**11 + 3, 3 * 10**11 + 7)
    network = Network(given)
    found = bound(network, from_plan(network, plan()), vector(given, plan()), 2, AMPLE)
    assert vector(given, tidy_plan(network, found.schedule)) == [0, 0, 8 * 10**11 + 10]
    assert 7.9999 * 10**11 < found.least <= 8 * 10**11 + 10


def test_a_fit_that_only_rounding_allows_is_no_plan():
    given = problem([ctr("c", 1)], [trx("t", Decimal("0.5")), trx("u", Decimal("0.500000000001"))])
    network, half = Network(given), plan(("t", 1, "c"))
    found = bound(network, from_plan(network, half), vector(given, half), 1, AMPLE)
    assert found.schedule is None
    assert found.least <= 1


def test_no_time_and_no_room_claim_nothing_false():
    given = anytime.load(WORKED_EXAMPLE)
    network, first = Network(given), first_plan(given)
    arguments = network, from_plan(network, first), vector(given, first), network.levels.index(["reconnection"])
    assert bound(*arguments, 0).least == 0
    assert bound(*arguments, AMPLE, most_size=1) is None


def test_a_users_criterion_is_not_taken_for_a_built_in_one():
    own = anytime.Criterion("cost", lambda links: len(links), per="controller")
    data = DEGENERATE["limits of zero"][0] | {"priorities": ["cost"], "transceivers": [trx("t", 1, "c")]}
    network = Network(anytime.load(data, criteria=[own]), [own])
    schedule = from_plan(network, plan())
    assert improve(network, schedule, network.all_groups, 2, AMPLE) is None
    assert bound(network, schedule, [0, 0, 1], 2, AMPLE) == Bound(0, None, finished=True)


def test_size_counts_the_possible_connections():
    network = Network(problem([ctr("c", 5), ctr("d", 5)], [trx(name, 1) for name in "tuv"], periods=4))
    assert size(network, network.all_groups) == 2 * 3 * 4
