from decimal import Decimal
from itertools import product
from random import Random
from unittest.mock import patch

import pytest
from msgspec.structs import replace

import anytime
from anytime.engines.mip.exact.connections import Connections
from anytime.engines.mip.exact.criteria import COUNTS, count
from anytime.engines.mip.exact.model import ExactModel
from anytime.engines.mip.exact.rows import Rows, constant, value
from anytime.engines.mip.exact.solving import Bound, bound, size
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.program import total
from anytime.engines.network import NONE, Network
from anytime.engines.schedule import deliveries_in, from_plan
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
        found = bound(Demands(network), before, level, AMPLE)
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
    for seed in range(60):
        given = draw(seed)
        network, first = Network(given), first_plan(given)
        violations, schedule = anytime.check(given, first).violations, from_plan(network, first)
        ruled_out = [name for name, number in violations.items() if seed % 2 and not number]
        bought = list(deliveries_in(network, schedule, schedule.table()))
        for name, number in violations.items():
            if name != "cost" or network.ranks("cost"):  # Running costs are stated only where they are ranked.
                whole = fixed_to(network, schedule, bought, first, ruled_out)
                assert whole.rows.least(count(whole, [name]), number + 1, AMPLE).bound == number, (seed, name)


def fixed_to(network, schedule, bought, plan, ruled_out):
    """A model with no choice but this plan. Its twins are told apart, so that it may use them in any order."""
    offers = [schedule.fleet[c] for c in bought]
    with patch.object(Connections, "_twins", lambda _: ()):
        whole = ExactModel(network, Demands(network).domain, offers, ruled_out)
    places = [*range(len(network.controllers)), *bought]
    deliveries = {c: each.period for c, each in enumerate(plan.purchases, len(network.controllers))}
    for kind, c in zip(whole.fleet, places, strict=True):
        for period, reached in kind.reached.items():
            there = not kind.may_come_late or period >= deliveries[c]
            for step, variable in enumerate(reached):
                taken = there and step <= sum(upgrade <= period for upgrade in schedule.upgrades[c])
                whole.rows.equate([(variable, 1)], constant(int(taken)))
    for choice in whole.connections.all:
        c = schedule.links[choice.period][choice.members[0]]
        whole.rows.equate(choice.absent() if c == NONE else choice.at(places.index(c)), constant(1))
    return whole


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
    assert proven(costing(7 * 10**11 + 1, 5 * 10**11 + 3, 3 * 10**11 + 7)) == [0, 0, 8 * 10**11 + 10]
    assert proven(costing(10**11 + 2, 10**11 + 1, 10**11)) == [0, 0, 2 * 10**11 + 1]


def with_real_prices(given, rng):
    """Each price becomes one of six or seven digits, and budgets allow about as much as before."""

    def dear(amount):
        return amount and amount * 100_000 + rng.randrange(100_000)

    def priced(unit, *fields):
        steps = [replace(step, price=dear(step.price)) for step in unit.upgrades]
        return replace(unit, upgrades=steps, **{field: dear(getattr(unit, field)) for field in fields})

    return replace(
        given,
        controllers=[priced(each, "running_cost") for each in given.controllers],
        catalog=[priced(each, "running_cost", "price") for each in given.catalog],
        sites=[replace(s, link_costs={area: dear(cost) for area, cost in s.link_costs.items()}) for s in given.sites],
        reconnection_price=dear(given.reconnection_price),
        budget=list(map(dear, given.budget)) if isinstance(given.budget, list) else dear(given.budget),
        priorities=["cost", "reconnection"],
    )


@pytest.mark.parametrize("seed", range(8))
def test_tiny_problems_with_real_prices_are_proven(seed):
    given = with_real_prices(tiny_operator_problem(seed), Random(seed))
    assert proven(given) == optimum(given)


def test_loads_that_miss_by_their_last_digit_do_not_fit():
    given = problem([ctr("c", 1)], [trx("t", Decimal("0.5")), trx("u", Decimal("0.500000000001"))])
    assert proven(given)[:2] == [0, 1]


def test_no_time_and_no_room_claim_nothing_false():
    given = anytime.load(WORKED_EXAMPLE)
    network, first = Network(given), first_plan(given)
    arguments = Demands(network), vector(given, first), network.levels.index(["reconnection"])
    assert bound(*arguments, 0).least == 0
    assert bound(*arguments, AMPLE, most_size=1) is None


def test_a_users_criterion_is_not_taken_for_a_built_in_one():
    own = anytime.Criterion("cost", lambda links: len(links), per="controller")
    data = DEGENERATE["limits of zero"][0] | {"priorities": ["cost"], "transceivers": [trx("t", 1, "c")]}
    network = Network(anytime.load(data, criteria=[own]), [own])
    assert bound(Demands(network), [0, 0, 1], 2, AMPLE) == Bound(0, None, finished=True)


def test_size_counts_the_possible_connections():
    network = Network(problem([ctr("c", 5), ctr("d", 5)], [trx(name, 1) for name in "tuv"], periods=4))
    assert size(Demands(network)) == 2 * 3 * 4


@pytest.mark.parametrize("dear", [50_000_000, 10**12, 123_456_789])
def test_many_small_amounts_may_carry_into_the_digits_of_a_large_one(dear):
    rows = Rows()
    small, large = [rows.count(1) for _ in range(2200)], rows.count(1)
    rows.require(constant(len(small)), total(small))
    assert rows.least([*total(small, 999), (large, dear)], 2200 * 999 + dear, AMPLE).bound == 2200 * 999


def test_rows_of_any_size_against_brute_force():
    for seed in range(150):
        rng, rows = Random(seed), Rows()
        variables, choices = [rows.count(1) for _ in range(6)], [[1, *bits] for bits in product((0, 1), repeat=6)]
        unit = 10 ** rng.randint(3, 13)
        objective, row = ([(v, unit * rng.randint(0, 3) + rng.choice((1, 999, 7))) for v in variables] for _ in "ab")
        least = value(row, rng.choice(choices)) - rng.randint(0, 1)
        rows.require(constant(least), row)
        best = min(value(objective, each) for each in choices if value(row, each) >= least)
        assert rows.least(objective, value(objective, choices[-1]), AMPLE).bound == best, seed
