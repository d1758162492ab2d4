"""Explanations of plans for problems in version 2."""

import re

import pytest

import anytime
from anytime.analysis.explaining.differences import differences
from anytime.model.replay import Replay
from support.operator_problems import operator_problem, tiny_operator_problem
from support.oracles import every_plan
from support.problems import ctr, model, plan, trx
from support.programs import command
from support.searching import first_plan

MONTHS = {"periods": 2, "period_names": ["May", "June"]}
TWO = {"resources": ["trx", "erlang"]}
SUNSET = operator_problem(
    [ctr("old", 9, running_cost=15), ctr("c", 9)],
    [trx("a", 1, "old"), trx("b", 1, "old"), trx("x", 1, "old", site="far")],
    sites=[{"id": "safe", "area": "A"}, {"id": "far", "area": "A"}],
    whole_sites=True,
    reconnection_price=2,
    **MONTHS,
)
EMPTIED = plan(("a", 1, "c"), ("b", 1, "c"), ("x", 1, "c"))

# A problem, a plan, the id to explain, and phrases that its explanation must have.
CASES = {
    "a switch-off": (
        SUNSET,
        EMPTIED,
        "old",
        ["switch off in May", "saves 30", "2 reconnections, at a price of 4: safe and far to c"],
    ),
    "a whole site's move": (SUNSET, EMPTIED, "safe", ["the site from old to c in May", "helps to empty old"]),
    "a site that is split today": (
        operator_problem(
            [ctr("c", 9), ctr("d", 9)],
            [trx("a", 1, "c"), trx("b", 1, "d")],
            sites=[{"id": "safe", "area": "A", "whole": True}],
        ),
        plan(("b", 1, "c")),
        "safe",
        ["must stay whole, and would otherwise be split between c and d"],
    ),
    "one resource runs out": (
        operator_problem(
            [ctr("c", {"trx": 9, "erlang": 5}, release=None, upgrades=[{"capacity": {"erlang": 8}, "price": 3}])],
            [trx("a", {"trx": [1, 2], "erlang": [5, 7]}, "c", release=None)],
            budget=[3, 2],
            **TWO,
            **MONTHS,
        ),
        plan(upgrade=[("c", 1)]),
        "c",
        [
            "from a capacity of 5 erlang to 8 erlang, for 3",
            "In June it carries 7 erlang, over its old capacity of 5 erlang",
            "(up by 2 erlang)",
            "early because too little is left of the budget in June",
        ],
    ),
    "listed releases, and an order while there is money": (
        operator_problem(
            [ctr("c", 9, release="R9")],
            [trx("a", 1, release="R2", first_period=2)],
            releases={"P": ["R9", "R2"]},
            catalog=[model("m", 9, release="R2", price=5)],
            budget=[5, 4],
            **MONTHS,
        ),
        plan(("a", 2, "n"), buy=[("n", "m", "A", 1)]),
        "n",
        ["needs release R2 (a)", "any plan", "ordered early because too little is left of the budget in June"],
    ),
    "handovers and link costs": (
        operator_problem(
            [ctr("c", 9), ctr("d", 9, area="B")],
            [trx("a", 1, "c"), trx("b", 1, "d")],
            sites=[{"id": "safe", "area": "A", "link_costs": {"A": 4}}],
            neighbours=[{"a": "a", "b": "b", "handovers": 7}],
            **MONTHS,
        ),
        plan(("a", 1, "d")),
        "a",
        ["8 more on c", "saves 14 handovers"],
    ),
    "out of reach": (
        operator_problem([ctr("d", 9, area="B")], [trx("a", 1)], sites=[{"id": "safe", "area": "A", "reach": []}]),
        plan(),
        "a",
        ["No plan can serve it in period 1: no controller of P within its reach"],
    ),
    "no room for the site, and no money": (
        operator_problem(
            [ctr("c", {"trx": 3, "erlang": 9})],
            [trx("a", {"erlang": 1}), trx("x", {"trx": 2}, "c", site="far")],
            sites=[{"id": "safe", "area": "A", "load": {"trx": 2}}, {"id": "far", "area": "A"}],
            catalog=[model("m", {}, price=5)],
            budget=1,
            **TWO,
        ),
        plan(),
        "a",
        ["Every plan", "at least 4 trx", "What runs out: trx on c.", "That is 4 over the budget in period 1."],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reason_on_a_case_whose_cause_is_known(name):
    network, given, subject, phrases = CASES[name]
    (reason,) = (reason for reason in anytime.explain(network, given) if reason.id == subject)
    text = " ".join([reason.action, *reason.proven, *reason.remedies])
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def test_what_is_said_of_every_plan_holds_by_brute_force():
    claims = 0
    for seed in range(60):
        network = tiny_operator_problem(seed)
        said = [(r, text) for r in anytime.explain(network, first_plan(network)) for text in r.proven]
        said = [(r, text) for r, text in said if re.search("No plan|Every plan", text)]
        plans = [Replay(network, each) for each, _ in every_plan(network)] if said else []
        for reason, text in said:
            claims += 1
            period = int(re.search(r"in periods? (\d)", text)[1])
            for now in (replay.snapshots[period - 1] for replay in plans):
                absent = [t.id for t in now.dropped + now.unserved]
                assert reason.id in absent if "No plan" in text else absent, (seed, text)
        if claims > 8:
            return
    raise AssertionError("too few claims were made")


def test_two_plans_differ_in_switch_offs_and_money():
    found = [(d.kind, d.id, d.plan, d.other) for d in differences(SUNSET, EMPTIED, plan())]
    assert found[:3] == [
        ("switch_off", "old", "in May", "not switched off"),
        ("money", "May", "4 (reconnections 4)", "15 (running 15)"),
        ("money", "June", "0", "15 (running 15)"),
    ]


def test_the_command_says_a_repeated_reason_once_and_finds_a_site_by_its_transceiver():
    anytime.save_problem(SUNSET, "net.json")
    anytime.save_plan(EMPTIED, "plan.json")
    assert command("explain", "net.json", "plan.json", "--id=b", "--id=far").stdout.splitlines() == [
        "Reconnections",
        "  safe, far: reconnect the site from old to c in May",
        "    proven: It helps to empty old, which is switched off in May.",
    ]
