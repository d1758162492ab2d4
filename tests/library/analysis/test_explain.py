import json
import re

import pytest
from msgspec.structs import replace

import anytime
from anytime.analysis.explaining.differences import differences
from anytime.analysis.explaining.remedies import Remedies
from anytime.analysis.explaining.timeline import Timeline
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs
from anytime.model.replay import Replay
from anytime.model.routes import connections_of, routes_of
from support.oracles import every_plan, vector
from support.problems import WORKED_EXAMPLE, ctr, model, plan, problem, random_problem, tiny_problem, trx
from support.programs import Terminal, command
from support.searching import first_plan

ONE = [("n", "m", "A", 2)]

# A problem, a plan, the id to explain, and phrases that must be proven, be likely, and be remedies.
CASES = {
    "load forces a purchase": (
        problem(
            [ctr("c", 5, 6)],
            [trx("a", 5, "c"), trx("b", 4, first_period=3)],
            periods=3,
            catalog=[model("m", 9, lead_time=2)],
        ),
        plan(("b", 3, "n"), buy=[("n", "m", "A", 3)]),
        "n",
        ["period 3", "a load of 9", "holds 6", "any plan", "needs 1 purchase", "b (new there", "ordered by period 1"],
    ),
    "a release forces a purchase": (
        problem(
            [ctr("c", 50)],
            [trx("b", 4, release="R2", first_period=2)],
            periods=2,
            catalog=[model("m", 9, release="R2")],
        ),
        plan(("b", 2, "n"), buy=ONE),
        "n",
        ["needs release R2 (b)", "holds 0", "any plan", "ordered by period 2"],
    ),
    "a retirement forces a purchase": (
        problem([ctr("c", 5, last_period=1)], [trx("a", 5, "c")], periods=2, catalog=[model("m", 9)]),
        plan(("a", 2, "n"), buy=ONE),
        "n",
        ["any plan", "the retirement of c"],
    ),
    "the second of two purchases": (
        problem([], [trx("a", 5), trx("b", 5)], catalog=[model("m", 9)]),
        plan(("a", 1, "n"), ("b", 1, "o"), buy=[("n", "m", "A", 1), ("o", "m", "A", 1)]),
        "o",
        ["and 1 purchase, the area holds 9", "needs 2 purchases"],
    ),
    "a purchase in place of an upgrade": (
        problem([ctr("c", 5, 9)], [trx("a", 5, "c"), trx("b", 4)], catalog=[model("m", 9)]),
        plan(("b", 1, "n"), buy=[("n", "m", "A", 1)]),
        "n",
        ["With the upgrades as planned, the others there hold 5"],
        ["Upgrading c instead"],
    ),
    "room in pieces": (
        problem([ctr("c", 5), ctr("d", 5)], [trx("a", 3, "c"), trx("b", 3, "d"), trx("x", 4)], catalog=[model("m", 9)]),
        plan(("x", 1, "n"), buy=[("n", "m", "A", 1)]),
        "n",
        ["none of them could take x"],
        ["in pieces"],
    ),
    "a purchase for safety": (
        problem([ctr("c", 9)], [trx("a", 1, "c", site="unsafe"), trx("b", 1, site="unsafe")], catalog=[model("m", 9)]),
        plan(("b", 1, "n"), buy=[("n", "m", "A", 1)]),
        "n",
        ["second controller of unsafe site unsafe"],
        ["for safety"],
    ),
    "an idle purchase": (problem([], [], periods=2, catalog=[model("m", 9)]), plan(buy=ONE), "n", ["could do without"]),
    "growth forces an upgrade": (
        problem([ctr("c", 5, 9)], [trx("a", [5, 7.5], "c")], periods=2),
        plan(upgrade=[("c", 2)]),
        "c",
        ["carries 7.5, over its old capacity of 5", "growth of a (up by 2.5)", "No reconnection", "by period 2"],
    ),
    "a release forces an upgrade, early for the limit": (
        problem([ctr("c", 5, 5)], [trx("a", 1, "c", release=[1, 2])], periods=2, max_upgrades=[1, 0]),
        plan(upgrade=[("c", 1)]),
        "c",
        ["release 1 is too old for a", "by period 2", "max_upgrades is used up in period 2"],
    ),
    "a step on the way to another": (
        problem([ctr("c", 5, 5, 5)], [trx("a", 1, "c", release=[1, 3])], periods=2),
        plan(upgrade=[("c", 1), ("c", 2)]),
        "c",
        ["must come before the one in period 2"],
    ),
    "an upgrade for the margin": (
        problem([ctr("c", 5, 10, safety_margin=0.5)], [trx("a", 4, "c")]),
        plan(upgrade=[("c", 1)]),
        "c",
        ["over its safety margin in period 1"],
    ),
    "an upgrade for want of reconnections": (
        problem([ctr("c", 5, 9), ctr("d", 9)], [trx("a", 6, "c")], max_reconnections=0),
        plan(upgrade=[("c", 1)]),
        "c",
        ["carries 6"],
        ["max_reconnections is used up"],
    ),
    "a reconnection makes room": (
        problem(
            [ctr("c", 6), ctr("d", 2)],
            [trx("a", 2, "c"), trx("b", 6, first_period=2)],
            periods=2,
            max_reconnections=[1, 0],
        ),
        plan(("a", 1, "d"), ("b", 2, "c")),
        "a",
        ["makes room on c for b", "would carry 8 in period 2", "max_reconnections is used up in period 2"],
    ),
    "a reconnection off a retiring controller": (
        problem([ctr("c", 6, last_period=1), ctr("d", 2)], [trx("a", 2, "c")], periods=2),
        plan(("a", 2, "d")),
        "a",
        ["c retires after period 1"],
    ),
    "a reconnection for a release": (
        problem([ctr("c", 6), ctr("d", 2, release=2)], [trx("a", 2, "c", release=2)]),
        plan(("a", 1, "d")),
        "a",
        ["it needs release 2"],
    ),
    "a reconnection for safety and locality": (
        problem([ctr("c", 6, area="B"), ctr("d", 2)], [trx(n, 2, "c", site="unsafe") for n in "ab"]),
        plan(("a", 1, "d")),
        "a",
        ["comes home to A", "unsafe site unsafe would hang on c alone in period 1"],
    ),
    "a pointless reconnection": (
        problem([ctr("c", 6), ctr("d", 2)], [trx("a", 2, "c")]),
        plan(("a", 1, "d")),
        "a",
        ["could stay on c"],
        ["not needed"],
    ),
    "too late to order": (
        problem([], [trx("a", 2)], periods=3, catalog=[model("m", 9, lead_time=2)]),
        plan(("a", 3, "n"), buy=[("n", "m", "A", 3)]),
        "a",
        ["No plan can serve it in periods 1 and 2"],
        [],
        ["Have n delivered in period 1 (that takes an order 2 periods before the plan begins, or a lead time of 0)"],
    ),
    "ordered later than it could be": (
        problem([], [trx("a", 2, first_period=2)], periods=3, catalog=[model("m", 9, lead_time=1)]),
        plan(("a", 3, "n"), buy=[("n", "m", "A", 3)]),
        "a",
        ["no controller that it could use has release 1 in period 2"],
        [],
        ["Order n in period 1, not 2, and connect it there from period 2."],
    ),
    "one reconnection short": (
        problem([ctr("c", 6), ctr("d", 2)], [trx("a", 2, "c"), trx("b", 6)], max_reconnections=0),
        plan(),
        "b",
        ["room for its 6 in period 1: the most is 4, on c"],
        [],
        [
            "Move a from c to d in period 1, and connect it to c",
            "adds 1 reconnection, more than max_reconnections allows",
        ],
    ),
    "one upgrade short": (
        problem([ctr("c", 5, 9)], [trx("a", 5, "c"), trx("b", 4)], max_upgrades=0),
        plan(),
        "b",
        ["Every plan leaves some of P's transceivers out in period 1"],
        ["serves the most others"],
        ["Upgrade c in period 1 (one more than max_upgrades allows)"],
    ),
    "pinned to a controller that is too small": (
        problem([ctr("c", 1), ctr("d", 9)], [trx("a", 5, "c", pinned=True)]),
        plan(("a", 1, None)),
        "a",
        ["No plan can serve it in period 1: it is pinned to c"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reason_on_a_case_whose_cause_is_known(name):
    network, given, subject, *wanted = CASES[name]
    reason = next(reason for reason in anytime.explain(network, given) if reason.id == subject)
    for texts, phrases in zip((reason.proven, reason.likely, reason.remedies), [*wanted, [], []], strict=False):
        assert [phrase for phrase in phrases if phrase not in " ".join(texts)] == [], texts
        assert bool(texts) == bool(phrases), texts
    assert ("any plan" in " ".join(reason.proven)) == any("purchase" in p or "any plan" in p for p in wanted[0])


def test_the_papers_example_has_the_papers_reasons(worked):
    upgrade, move = anytime.explain(worked, first_plan(worked))
    assert (upgrade.kind, upgrade.id, upgrade.period, "t7 (new there" in upgrade.proven[0]) == (
        "upgrade",
        "ctr1",
        3,
        True,
    )
    assert (move.id, move.proven[0].startswith("It makes room on ctr1 for t6")) == ("t3", True)


def random_cases():
    for seed in range(250):
        network = random_problem(seed)
        yield from ((seed, network, each) for each in (first_plan(network), plan_without_repairs(Network(network))))


def test_all_that_needs_a_reason_gets_one():
    for seed, network, given in random_cases():
        reasons, counts = anytime.explain(network, given), anytime.check(network, given).violations
        for kind in ("purchase", "upgrade", "reconnection"):
            assert sum(reason.kind == kind for reason in reasons) == counts[kind], seed
        for kind in ("dropped", "unserved"):
            assert any(reason.kind == kind for reason in reasons) == bool(counts[kind]), seed
        assert all(reason.proven for reason in reasons), seed


def test_each_remedy_serves_its_transceiver_and_breaks_only_the_limits_that_it_names():
    kinds = set()
    for seed, network, given in random_cases():
        timeline = Timeline(Replay(network, given))
        for reason in (r for r in anytime.explain(network, given) if r.kind in ("dropped", "unserved")):
            span = timeline.stay(transceiver := timeline.transceiver(reason.id), reason.period)
            remedies = Remedies(timeline).find(transceiver, span)
            for text, routes, upgrade, purchase, _ in remedies:
                upgrades, purchases = list(given.upgrades), given.purchases
                if upgrade:
                    later = [u for u in upgrades if u.controller == upgrade.controller and u.period > upgrade.period]
                    upgrades = [u for u in upgrades if u not in later[:1]] + [upgrade]
                if purchase:
                    purchases = [p for p in purchases if p.id != purchase.id] + [purchase]
                mended = anytime.Plan(purchases, upgrades, connections_of(network, timeline.routes | routes))
                lifted = {limit: None for limit in ("max_reconnections", "max_upgrades") if limit in text}
                if "lead time" in text:
                    lifted["catalog"] = [replace(m, lead_time=0) for m in network.catalog]
                found = vector(replace(network, **lifted), mended)
                assert found is not None, (seed, text)
                assert found[:2] < vector(network, given)[:2], (seed, text)
                assert not lifted or vector(network, mended) is None, (seed, text)
                kinds.add(text.split()[0])
    assert kinds == {"Connect", "Move", "Upgrade", "Order", "Have"}


def test_what_is_said_of_every_plan_holds_by_brute_force():
    claims = 0
    for seed in range(40):
        network = tiny_problem(seed)
        said = [(r, text) for r in anytime.explain(network, first_plan(network)) for text in r.proven]
        said = [(r, text) for r, text in said if re.search("No plan|any plan|Every plan", text)]
        plans = [Replay(network, each) for each, _ in every_plan(network)] if said else []
        for reason, text in said:
            claims += 1
            period = int(re.search(r"[Ii]n periods? (\d)", text)[1])
            for replay in plans:
                now = replay.snapshots[period - 1]
                absent = [t.id for t in now.dropped + now.unserved]
                if "any plan" in text:
                    area, number = re.search(r"transceivers in (\w).*needs (\d) purchase", text).groups()
                    sites = {site.id for site in network.sites if site.area == area}
                    away = [t for t, c in now.connected if c.area != area] + now.dropped + now.unserved
                    bought = sum(p.area == area and p.period <= period for p in replay.plan.purchases)
                    assert any(t.site in sites for t in away) or bought >= int(number), (seed, text)
                else:
                    assert reason.id in absent if "No plan" in text else absent, (seed, text)
        if claims > 12:
            return
    raise AssertionError("too few claims were made")


def test_a_reconnection_is_called_necessary_just_when_undoing_it_breaks_a_rule():
    for seed, network, given in random_cases():
        timeline = Timeline(Replay(network, given))
        for reason in (r for r in anytime.explain(network, given) if r.kind == "reconnection"):
            routes, stay = routes_of(network, given), timeline.stay(timeline.transceiver(reason.id), reason.period)
            if old := routes[reason.id][reason.period - 1]:
                routes[reason.id][stay.start : stay.stop] = [old] * len(stay)
                undone = replace(given, connections=connections_of(network, routes))
                forced = re.search("retires|cannot be on|over its capacity", reason.proven[0])
                assert bool(forced) == (vector(network, undone) is None), seed


def test_differences_ignore_the_names_of_purchases():
    network = problem([ctr("c", 5, 9)], [trx("a", 5), trx("b", 5), trx("x", 5)], periods=2, catalog=[model("m", 5)])
    two = [("n", "m", "A", 1), ("o", "m", "A", 1)]
    one = plan(("a", 1, "n"), ("b", 1, "o"), ("x", 1, "c"), buy=two)
    assert differences(network, one, plan(("a", 1, "o"), ("b", 1, "n"), ("x", 1, "c"), buy=two)) == []
    other = plan(("b", 2, "n"), ("x", 1, "c"), buy=[("n", "m", "A", 2)], upgrade=[("c", 2)])
    assert [(d.kind, d.id, d.plan, d.other) for d in differences(network, one, other)] == [
        ("purchase", "n", "m in A for period 1", "not bought"),
        ("purchase", "o", "m in A for period 1", "m in A for period 2"),
        ("upgrade", "c", "none", "in period 2"),
        ("connection", "a", "n", "no controller"),
        ("connection", "b", "o", "no controller, then o from period 2"),
    ]


def test_the_command(worked):
    anytime.save_plan(first_plan(worked), "a.json")
    anytime.save_plan(plan(("t5", 1, "ctr2"), ("t6", 2, "ctr1"), ("t7", 3, "ctr1"), upgrade=[("ctr1", 2)]), "b.json")
    anytime.save_plan(plan(("t9", 1, "ctr2")), "foreign.json")

    def explain(*arguments):
        return command("explain", WORKED_EXAMPLE, *arguments)

    assert re.search(r"Upgrades\n  ctr1: upgrade in period 3.*\n    proven: In period 3", explain("a.json").stdout)
    assert json.loads(explain("a.json", "--id", "t3", "--json").stdout)["kind"] == "reconnection"
    assert "nothing to explain" in explain("a.json", "--id", "t1").stdout
    assert 'did you mean "ctr1"' in explain("a.json", "--id", "ctrl1").stderr
    compared = explain("a.json", "--against", "b.json").stdout
    assert "B is better, on reconnection." in compared
    assert "  t3\n    A: ctr1, then ctr2 from period 2\n    B: ctr1\n" in compared
    assert "B has no score" in explain("a.json", "--against", "foreign.json").stdout
    refused = explain("foreign.json")
    assert (refused.returncode, refused.stderr.startswith("foreign.json: period 1: t9")) == (2, True)


def test_on_a_terminal_it_wraps_and_ids_stay_text():
    anytime.save_problem(problem([], [trx("\x1b[2J[bold]", 1)]), "net.json")
    anytime.save_plan(plan(), "plan.json")
    with Terminal("explain", "net.json", "plan.json", size=(50, 20)) as terminal:
        text = terminal.wait_for("by then.")
    assert "\\x1b[2J[bold]: unserved in period 1" in text
    assert re.search(r"proven: No plan can serve it in period 1: no *\n {12}controller", text)


def test_a_purchase_stands_in_only_for_upgrades_that_are_left_and_change_something():
    idle_step = [{"release": 1, "capacity": 1}]
    network = problem(
        [ctr("spare", 1, 9), ctr("done", 1, 2), ctr("same", 1, upgrades=idle_step)],
        [trx("t", 8, first_period=2)],
        periods=2,
        max_upgrades=[1, 0],
        catalog=[model("m", 9)],
    )
    purchase, *_ = anytime.explain(network, plan(("t", 2, "n"), buy=ONE, upgrade=[("done", 1)]))
    assert purchase.likely == ["It stands in for upgrading spare: max_upgrades is used up until then."]
