import pytest

import anytime
from anytime.engines.network import Network
from anytime.engines.repair import repairs
from anytime.engines.repair.construct import allocate, repair
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.ladder import REPAIRS, ladder
from anytime.engines.repair.opening import carry_over
from anytime.engines.repair.planify import planify
from anytime.engines.tidy import tidy_plan
from anytime.model.problem import DEFAULT_PRIORITIES
from anytime.options import Options
from support.problems import ctr, model, problem, trx


def pinned(name, load, on, **fields):
    return trx(name, load, on, pinned=True, **fields)


# For each repair: a network in which only it, or a graver one, can place "new", and what that costs.
CASES = {
    "exceed the margin": (problem([ctr("c", 10, safety_margin=0.5)], [trx("new", 6)]), dict(margin=1)),
    "move a newcomer": (problem([ctr("c", 6), ctr("d", 3)], [trx("early", 3), trx("new", 6)]), {}),
    "reconnect the transceiver itself": (
        problem([ctr("c", 2), ctr("d", 5)], [trx("new", 3, "c")]),
        dict(reconnection=1),
    ),
    "reconnect a neighbour": (
        problem([ctr("c", 6), ctr("d", 3)], [trx("a", 3, "c"), trx("new", 6)]),
        dict(reconnection=1),
    ),
    "exchange two neighbours": (
        problem([ctr("c", 7), ctr("d", 5)], [trx("a", 5, "c"), trx("b", 3, "d"), trx("new", 4)]),
        dict(reconnection=2),
    ),
    "reconnect a chain of two": (
        problem([ctr("c", 6), ctr("d", 5), ctr("e", 3)], [trx("a", 5, "c"), trx("b", 3, "d"), trx("new", 6)]),
        dict(reconnection=2),
    ),
    "give up safety": (
        problem([ctr("c", 9)], [trx("a", 3, "c", site="unsafe"), trx("new", 3, site="unsafe")]),
        dict(safety=1),
    ),
    "reconnect, giving up safety": (
        problem(
            [ctr("c", 7), ctr("d", 3)],
            [pinned("a", 1, "c", site="unsafe"), trx("b", 3, "c"), trx("new", 6, site="unsafe")],
        ),
        dict(safety=1, reconnection=1),
    ),
    "upgrade, keeping safety": (
        problem([ctr("c", 3, 9), ctr("d", 1, 9)], [trx("a", 3, "c", site="unsafe"), trx("new", 4, site="unsafe")]),
        dict(upgrade=1),
    ),
    "upgrade": (
        problem([ctr("c", 3, 9)], [trx("a", 3, "c", site="unsafe"), trx("new", 4, site="unsafe")]),
        dict(upgrade=1, safety=1),
    ),
    "upgrade and reconnect": (
        problem([ctr("c", 6), ctr("d", 1, 3)], [trx("a", 3, "c"), trx("new", 6)]),
        dict(upgrade=1, reconnection=1),
    ),
    "buy": (problem([ctr("x", 9, area="B")], [trx("new", 3)], catalog=[model("m", 5)]), dict(purchase=1)),
    "connect elsewhere": (
        problem([ctr("x", 9, area="B")], [trx("new", 3)], catalog=[model("m", 5, lead_time=1)]),
        dict(locality=1),
    ),
    "reconnect elsewhere": (
        problem([ctr("x", 6, area="B"), ctr("y", 3, area="B")], [trx("a", 3, "x", site="far"), trx("new", 6)]),
        dict(locality=1, reconnection=1),
    ),
    "upgrade elsewhere": (problem([ctr("x", 1, 9, area="B")], [trx("new", 3)]), dict(locality=1, upgrade=1)),
}


def place_the_last(network):
    """The name of the repair that does it, and the violations of the result."""
    indexed = Network(network)
    draft, rungs = Draft(indexed), ladder(indexed)
    *others, new = carry_over(draft)
    assert allocate(draft, others, rungs) == []
    assert not repairs.connect(draft, new, frozenset())
    rung = repair(draft, new, rungs)
    violations = anytime.check(network, tidy_plan(indexed, draft.schedule)).violations
    return rung and rung.name, {criterion: count for criterion, count in violations.items() if count}


@pytest.mark.parametrize("name", [each.name for each in REPAIRS])
def test_each_repair_on_a_case_that_needs_it(name):
    network, cost = CASES[name]
    assert place_the_last(network) == (name, cost)


def test_the_default_ladder_is_the_table():
    assert [rung.name for rung in ladder(Network(problem()))] == [each.name for each in REPAIRS]


@pytest.mark.parametrize("cheapest", ["locality", "purchase", "upgrade", "reconnection", "margin"])
def test_the_ladder_follows_the_priorities(cheapest):
    network = problem(
        [ctr("c", 6, 12), ctr("d", 3), ctr("tight", 6, safety_margin=0.9), ctr("x", 9, area="B")],
        [trx("a", 3, "c"), trx("new", 6)],
        catalog=[model("m", 9)],
        priorities=[criterion for criterion in DEFAULT_PRIORITIES if criterion != cheapest] + [cheapest],
    )
    assert place_the_last(network)[1] == {cheapest: 1}


@pytest.mark.parametrize(("a", "limit"), [(pinned("a", 3, "c"), None), (trx("a", 3, "c"), 0)])
def test_no_repair_breaks_a_pin_or_a_limit(a, limit):
    network = problem([ctr("c", 6, 9), ctr("d", 3)], [a, trx("new", 6)], max_reconnections=limit, max_upgrades=0)
    assert place_the_last(network) == (None, {"unserved": 1})


def test_in_a_large_fleet_repairs_still_find_the_room_and_the_upgrade_in_another_area():
    fleet = [ctr(f"c{n}", 1, area="B") for n in range(300)]
    fleet += [ctr(f"roomy{n}", 5, area="B") for n in range(40)] + [ctr("growing", 0, 9, area="B")]
    network = Network(problem(fleet, [*(trx(f"t{n}", 5) for n in range(40)), trx("last", 9)]))
    assert anytime.check(network.problem, next(planify(network, Options()))).vector[:5] == [0, 0, 41, 0, 1]
