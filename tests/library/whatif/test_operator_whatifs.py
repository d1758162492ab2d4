"""Start plans and rolling forward, on problems in version 2."""

from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.model.capacity import load_of
from anytime.model.money import money_by_period
from anytime.model.problem import ProblemV2, in_service
from anytime.model.replay import Replay
from anytime.whatif.period_names import next_in_series, stand_in
from anytime.whatif.start_plan import StartPlan
from support.operator_problems import operator_problem, random_operator_problem
from support.problems import ctr, model, plan, problem, trx
from support.programs import command
from support.searching import first_plan


def warnings(network, given):
    return [warning.removeprefix("start plan: ") for warning in StartPlan(network, given).warnings()]


def test_hardware_waits_for_a_budget_that_covers_it():
    network = operator_problem(
        [ctr("c", 5, upgrades=[{"capacity": 9, "price": 4}])],
        periods=3,
        period_names=["May", "June", "July"],
        budget=[3, 12, 4],
        catalog=[model("m", 5, price=10)],
    )
    given = plan(buy=[("n", "m", "A", 1), ("o", "m", "A", 2)], upgrade=[("c", 1)])
    start = StartPlan(network, given).plan
    assert [money.spent for money in money_by_period(Replay(network, start))] == [0, 10, 4]
    assert warnings(network, given) == [
        "n can arrive in June, not May: the budget for May is too small",
        "o cannot be bought: no budget from June on has 10 left",
        "c cannot be upgraded in May: the budget is too small; July has a place",
    ]


def test_warnings_name_the_new_rules():
    network = operator_problem(
        [ctr("c", {"trx": 9, "erlang": 5}), ctr("d", {}, area="B")],
        [trx("a", {"trx": 1, "erlang": 6}, "c"), trx("b", {}, "c")],
        resources=["trx", "erlang"],
        sites=[{"id": "safe", "area": "A", "whole": True, "reach": []}],
        budget=1,
        reconnection_price=2,
    )
    assert warnings(network, plan(("b", 1, "d"))) == [
        "b cannot be on d in period 1: area B is out of the reach of site safe",
        "c is overloaded in period 1: 6 erlang on a capacity of 5 erlang",
        "site safe must stay whole, but is on both c and d in period 1",
        "with its reconnections, period 1 spends 2, and the budget is 1",
    ]


def test_a_plan_with_eight_counts_is_a_fine_start():
    given = plan(("a", 1, "c"))
    given = replace(given, violations=anytime.check(problem([ctr("c", 5)], [trx("a", 1)]), given).violations)
    network = operator_problem([ctr("c", 5, running_cost=3)], [trx("a", 1)])
    assert (len(given.violations), warnings(network, given)) == (8, [])
    assert anytime.check(network, StartPlan(network, given).plan).violations["cost"] == 3


def test_the_hardware_of_any_start_plan_is_valid():
    for seed in range(150):
        network, rng = random_operator_problem(seed), Random(seed)
        buy = [(f"n{n}", f"m{rng.randrange(2)}", "A", rng.randint(1, 4)) for n in range(3)]
        upgrade = [(rng.choice(["c1", "c2", "c3", "n0", "n1"]), rng.randint(1, 4)) for _ in range(6)]
        start = StartPlan(network, plan(buy=buy, upgrade=upgrade))
        Replay(replace(network, transceivers=[], neighbours=[]), replace(start.plan, connections=[]))
        assert start.warnings(), seed


@pytest.mark.parametrize(
    ("names", "following"),
    [
        ("Q3 2027,Q4 2027", "Q1 2028"),
        ("2027Q4", "2028Q1"),
        ("3Q27,4Q27", "1Q28"),
        ("Q1,Q2,Q3,Q4", "Q1"),
        ("Q3,Q4,Q5", "Q6"),
        ("Q4 FY2027/28", "Q1 FY2028/29"),
        ("H1 2027,H2 2027", "H1 2028"),
        ("Nov 27,Dec 27", "Jan 28"),
        ("April,May", "June"),
        ("JUL 2027,OCT 2027", "JAN 2028"),
        ("2027-11,2027-12", "2028-01"),
        ("9/2027,12/2027", "3/2028"),
        ("2030,2035", "2040"),
        ("2027/28,2028/29", "2029/30"),
        ("Week 09,Week 10", "Week 11"),
        ("Phase 9,Phase 10", "Phase 11"),
        ("2027-07-01,2027-10-01", "2028-01-01"),
        ("2027-12-31,2028-01-31", "2028-02-29"),
        ("20.12.2027,27.12.2027", "03.01.2028"),
        ("2027-01-01", None),
        ("2027,2028,2030", None),
        ("Q1 2027,H2 2027", None),
        ("2027-W51,2027-W52", None),
        ("Pilot,Launch", None),
    ],
)
def test_a_plain_series_of_names_goes_on(names, following):
    assert next_in_series(names.split(",")) == following


def test_other_names_get_a_stand_in_and_a_note():
    later, _, (note,) = anytime.advance(operator_problem(periods=2, period_names=["Pilot", "Launch"]), plan())
    assert (later.period_names, '"Launch + 1"; rename it' in note) == (["Launch", "Launch + 1"], True)
    assert stand_in(later.period_names) == "Launch + 2"


def test_every_new_field_rolls_forward():
    step = {"capacity": {"erlang": 9}, "price": 1}
    site = {"id": "safe", "area": "A", "load": {"trx": [1, 2]}, "reach": ["B"], "link_costs": {"A": 1, "B": 2}}
    network = operator_problem(
        [
            ctr("c", {"trx": 5, "erlang": 5}, upgrades=[step], extra={"room": 7}),
            ctr("off", {}, area="B", running_cost=4),
            ctr("old", {"trx": 5}, last_period=1),
        ],
        [trx("a", {"erlang": [6, 7]}, "off", extra={"band": "900"}), trx("b", {}, "old"), trx("x", {}, last_period=1)],
        periods=2,
        period_names=["H1 2027", "H2 2027"],
        resources=["trx", "erlang"],
        budget=[5, None],
        sites=[site],
        neighbours=[{"a": "a", "b": "b"}, {"a": "a", "b": "x"}],
    )
    later, rest, notes = anytime.advance(network, plan(("a", 1, "c"), ("b", 2, "c"), upgrade=[("c", 1)]))
    assert (later.period_names, later.budget, len(later.neighbours)) == (["H2 2027", "H1 2028"], [None, None], 1)
    assert [(c.id, c.release, c.capacity, c.extra) for c in later.controllers] == [
        ("c", 1, {"trx": 5, "erlang": 9}, {"room": 7}),
        ("old", 1, {"trx": 0, "erlang": 0}, {}),
    ]
    assert [(s.load, s.reach, s.link_costs) for s in later.sites] == [({"trx": [2, 2]}, [], {"A": 1})]
    assert (later.transceivers[0].load, later.transceivers[0].extra) == ({"erlang": [7, 7]}, {"band": "900"})
    assert [note.rpartition(": ")[2] for note in notes] == ["old", "off", "B"]
    assert anytime.check(later, rest).violations["reconnection"] == 1


def test_an_area_stays_while_the_plan_is_to_buy_there():
    network = operator_problem([ctr("off", 5, area="C", running_cost=1)], periods=2, catalog=[model("m", 5)])
    later, rest, _ = anytime.advance(network, plan(buy=[("n", "m", "C", 2)]))
    assert anytime.check(later, rest).violations["purchase"] == 1


def facts(now):
    links = [(t.id, c.id, now.versions[c.id].capacity, load_of(t, now.period)) for t, c in now.connected]
    return links, now.loads, now.prices[:2]


def test_on_random_problems_the_next_one_loads_and_the_rest_is_valid_on_it():
    for seed in range(150):
        network = random_operator_problem(seed)
        old = Replay(network, first_plan(network))
        later, rest, _ = anytime.advance(network, old.plan)
        assert (anytime.load(later), type(later)) == (later, ProblemV2), seed
        new = Replay(later, rest)
        assert list(map(facts, new.snapshots[:-1])) == list(map(facts, old.snapshots[1:])), seed
        if not any(in_service(t, 2) for t in old.snapshots[0].dropped):
            assert [s.prices for s in new.snapshots[:-1]] == [s.prices for s in old.snapshots[1:]], seed


def test_advance_counts_a_whole_site_as_one_reconnection():
    sites = [{"id": "Hill", "area": "A", "whole": True}, {"id": "Port", "area": "A"}]
    cells = [trx(name, 1, "c", site=name[:4]) for name in ("Hill-A", "Hill-B", "Port-A")]
    anytime.save_problem(operator_problem([ctr("c", 9), ctr("d", 9)], cells, sites=sites), "net.json")
    anytime.save_plan(plan(*((cell["id"], 1, "d") for cell in cells)), "plan.json")
    result = command("advance", "net.json", "plan.json", "--output", "next.json", check=True)
    assert "2 reconnections: site Hill and Port-A" in result.stdout
