"""Explanations of plans for problems in version 2."""

import re
from functools import cache

import pytest
from msgspec.structs import replace

import anytime
from anytime.analysis.explaining.differences import differences
from anytime.analysis.explaining.grouping import grouped
from anytime.analysis.explaining.remedies import Remedies
from anytime.analysis.explaining.timeline import Timeline
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs
from anytime.model.money import switch_offs
from anytime.model.replay import Replay
from anytime.model.routes import connections_of
from support.operator_problems import operator_problem, random_operator_problem, tiny_operator_problem
from support.oracles import every_plan, vector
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


@cache
def random_cases():
    networks = [(seed, random_operator_problem(seed)) for seed in range(200)]
    plans = [(seed, n, each) for seed, n in networks for each in (first_plan(n), plan_without_repairs(Network(n)))]
    return [(seed, n, replace(each, violations=None), anytime.explain(n, each)) for seed, n, each in plans]


def test_all_that_needs_a_reason_gets_one():
    for seed, network, given, reasons in random_cases():
        counts = anytime.check(network, given).violations | {"switch_off": len(switch_offs(Replay(network, given)))}
        for kind in ("purchase", "upgrade", "switch_off", "reconnection"):
            assert sum(reason.kind == kind for reason in reasons) == counts[kind], seed
        assert all(reason.proven and "None" not in repr([reason.action, reason.proven]) for reason in reasons), seed
        assert all(alike.statements for alike in grouped(reasons)), seed


def test_each_remedy_serves_its_transceiver_and_breaks_only_the_limits_that_it_names():
    kinds = set()
    for seed, network, given, reasons in random_cases():
        timeline = Timeline(Replay(network, given))
        for reason in (r for r in reasons if r.kind in ("dropped", "unserved")):
            span = timeline.stay(transceiver := timeline.transceiver(reason.id), reason.period)
            for text, routes, upgrade, purchase in Remedies(timeline).find(transceiver, span):
                upgrades, purchases = list(given.upgrades), given.purchases
                if upgrade:
                    later = [u for u in upgrades if u.controller == upgrade.controller and u.period > upgrade.period]
                    upgrades = [u for u in upgrades if u not in later[:1]] + [upgrade]
                if purchase:
                    purchases = [p for p in purchases if p.id != purchase.id] + [purchase]
                mended = anytime.Plan(purchases, upgrades, connections_of(network, timeline.routes | routes))
                lifted = {limit: None for limit in ("max_reconnections", "max_upgrades", "budget") if limit in text}
                if "lead time" in text:  # Every order then falls in another period's budget.
                    lifted |= {"catalog": [replace(m, lead_time=0) for m in network.catalog], "budget": None}
                found = vector(replace(network, **lifted), mended)
                assert found is not None, (seed, text)
                assert found[:2] < vector(network, given)[:2], (seed, text)
                assert not lifted or vector(network, mended) is None, (seed, text)
                kinds.add(text.split()[0])
    assert kinds == {"Connect", "Move", "Upgrade", "Order", "Have"}


def test_what_is_said_of_a_reconnection_holds_when_it_is_undone():
    seen = set()
    for seed, network, given, reasons in random_cases():
        timeline, counts = Timeline(Replay(network, given)), anytime.check(network, given).violations
        for reason in (r for r in reasons if r.kind == "reconnection"):
            text, first = " ".join(reason.proven), timeline.transceiver(reason.subjects[0])
            if re.search("back in service|must stay whole", text):
                continue
            routes = {name: list(route) for name, route in timeline.routes.items()}
            old, new = routes[first.id][reason.period - 1 : reason.period + 1]
            for period in range(reason.period, network.periods + 1):
                if not (party := timeline.party(first, timeline.controllers[new], period)):
                    break
                for t in party:
                    routes[t.id][period] = old
            undone = replace(given, connections=connections_of(network, routes))
            forced = re.search("retires|cannot be on|over its capacity", text)
            assert bool(forced) == (vector(network, undone) is None), (seed, text)
            if not forced:
                more = {name: n - counts[name] for name, n in anytime.check(network, undone).violations.items()}
                saved = re.search(r"saves ([\d,]+) handover", text)
                assert max(more["handover"], 0) == (int(saved[1].replace(",", "")) if saved else 0), (seed, text)
                assert more["cost"] <= 0 or re.search("helps to empty|link costs", text), (seed, text)
                assert "could stay" not in text or max(more.values()) <= 0, (seed, text)
                seen.update(re.findall("handover|helps to empty|link costs", text))
    assert seen == {"handover", "helps to empty", "link costs"}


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
