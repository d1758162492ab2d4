"""What explanations claim, held to the scorer on random problems of versions 2 and 3."""

import re
from functools import cache
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime.analysis.explaining.grouping import grouped
from anytime.analysis.explaining.remedies import Remedies
from anytime.analysis.explaining.timeline import Timeline
from anytime.engines.network import Network
from anytime.engines.repair.planify import plan_without_repairs
from anytime.model.level import Level
from anytime.model.money import switch_offs
from anytime.model.objective import Objective
from anytime.model.plan import Upgrade
from anytime.model.problem import Baseline
from anytime.model.replay import Replay
from anytime.model.routes import connections_of, routes_of
from support.operator_problems import random_operator_problem
from support.oracles import every_plan, vector
from support.problems import ctr, plan, trx
from support.ruled_problems import random_ruled_problem, ruled_problem, tiny_ruled_problem
from support.searching import first_plan

SEEDS = range(200)
# The words of a move's gain, by criterion. A group is the figure that it claims.
GAINS = {
    "handover": r"saves ([\d,]+) handover",
    "overload": r"saves ([\d,]+) points? of overload",
    "split": "It joins cluster",
    "island": "It avoids an island",
    "exposure": "It leaves room for a failure",
    "deviation": "depart further",
}


def restless(seed):
    """A network with room to spare, and a plan that moves its transceivers at random, often in company."""
    rng, periods = Random(seed), 2
    names = ["c", "d", "e"]
    hardware = [ctr(n, rng.choice([12, 16, 24]), area="B" if n == "e" else "A", safety_margin=0.4) for n in names]
    sites = [
        {"id": f"s{n}", "area": "A", "cluster": rng.choice("xy"), "whole": n < 2, "link_costs": {"B": n}, "load": n % 2}
        for n in range(4)
    ]
    homes = [rng.choice(names) for _ in sites]
    cells = [trx(f"t{n}", rng.randint(1, 2), homes[n % 4], site=f"s{n % 4}") for n in range(7)]
    pairs = [{"a": f"t{a}", "b": f"t{b}", "handovers": a + 1} for a, b in (rng.sample(range(7), 2) for _ in range(5))]
    pools = rng.choice([[], [["A", "B"]]])
    network = ruled_problem(hardware, cells, sites=sites, neighbours=pairs, periods=periods, pools=pools)
    routes = routes_of(network, plan())
    for period in range(1, periods + 1):
        (old, new), leaving = rng.sample(names, 2), rng.sample(["s0", "s1", "s2", "s3"], 3)
        for t in (t for t in network.transceivers if t.site in leaving and routes[t.id][period] == old):
            routes[t.id][period:] = [new] * (periods + 1 - period)
    given = anytime.Plan([], [], connections_of(network, routes))
    if vector(network, given) is None:
        return []
    network = replace(network, baseline=Baseline(connections=given.connections[::2]))
    counts = anytime.check(network, given).violations
    levels = [Level(name, rng.choice([None, None, counts[name] + 2])) for name in (*GAINS, "cost")]
    return [(seed, replace(network, priorities=levels), given)]


@cache
def cases(version):
    networks = [(seed, {2: random_operator_problem, 3: random_ruled_problem}[version](seed)) for seed in SEEDS]
    plans = [(seed, n, each) for seed, n in networks for each in (first_plan(n), plan_without_repairs(Network(n)))]
    plans += [case for seed in SEEDS for case in restless(seed)] if version == 3 else []
    return [(seed, n, replace(each, violations=None), anytime.explain(n, each)) for seed, n, each in plans]


def added_by(network, given, other):
    counts = anytime.check(network, given).violations
    return {name: n - counts[name] for name, n in anytime.check(network, other).violations.items()}


@pytest.mark.parametrize("version", [2, 3])
def test_all_that_needs_a_reason_gets_one(version):
    for seed, network, given, reasons in cases(version):
        counts = anytime.check(network, given).violations | {"switch_off": len(switch_offs(Replay(network, given)))}
        for kind in ("purchase", "upgrade", "switch_off", "reconnection"):
            assert sum(reason.kind == kind for reason in reasons) == counts[kind], seed
        departures = " ".join(reason.action for reason in reasons if reason.kind == "departure")
        assert len(re.findall("buy |upgrade in|connect to", departures)) == counts.get("deviation", 0), seed
        assert all(reason.proven and "None" not in repr([reason.action, reason.proven]) for reason in reasons), seed
        assert all(alike.statements for alike in grouped(reasons)), seed


def mended_by(remedy, timeline):
    upgrades, purchases = timeline.plan.upgrades, timeline.plan.purchases
    if step := remedy.upgrade:
        later = [u for u in upgrades if u.controller == step.controller and u.period > step.period]
        upgrades = [u for u in upgrades if u != min(later, key=lambda u: u.period, default=None)] + [step]
    if remedy.purchase:
        purchases = [p for p in purchases if p.id != remedy.purchase.id] + [remedy.purchase]
    return anytime.Plan(purchases, upgrades, connections_of(timeline.problem, timeline.routes | remedy.routes))


@pytest.mark.parametrize("version", [2, 3])
def test_each_remedy_serves_its_transceiver_and_breaks_just_the_limits_and_rules_that_it_names(version):
    kinds, broken = set(), set()
    for seed, network, given, reasons in cases(version):
        timeline = Timeline(Replay(network, given))
        for reason in (r for r in reasons if r.kind in ("dropped", "unserved")):
            span = timeline.stay(transceiver := timeline.transceiver(reason.id), reason.period)
            for remedy in Remedies(timeline).find(transceiver, span):
                text, mended = remedy.text, mended_by(remedy, timeline)
                lifted = {limit: None for limit in ("max_reconnections", "max_upgrades", "budget") if limit in text}
                if "lead time" in text:  # Every order then falls in another period, whose budget and bans differ.
                    lifted |= {"catalog": [replace(m, lead_time=0) for m in network.catalog], "budget": None}
                named = [network.rules[int(n) - 1] for n in re.findall(r"rule (\d+)", text)]
                kept = [r for r in network.rules if not any(r is each for each in named)]
                kept = [r for r in kept if not ("lead time" in text and r.rule == "no_buy")]
                found = vector(replace(network, **lifted, rules=kept), mended)
                assert found is not None, (seed, text)
                assert found[:2] < vector(network, given)[:2], (seed, text)
                assert not (lifted or named) or vector(network, mended) is None, (seed, text)
                for rule in named if "lead time" not in text else ():
                    assert vector(replace(network, **lifted, rules=[*kept, rule]), mended) is None, (seed, text)
                kinds.add(text.split()[0])
                broken.update(rule.rule for rule in named)
    assert kinds == {"Connect", "Move", "Upgrade", "Order", "Have"}
    assert broken == ({"freeze", "buy", "upgrade", "no_buy", "no_upgrade"} if version == 3 else set())


def undone(timeline, reason, *, together):
    """The plan without the move; or also without its companions', for as long as it stays."""
    first, routes = timeline.transceiver(reason.subjects[0]), {t: list(r) for t, r in timeline.routes.items()}
    old, new = routes[first.id][reason.period - 1 : reason.period + 1]
    for period in range(reason.period, timeline.periods.stop):
        if not (party := timeline.party(first, timeline.controllers[new], period)):
            break
        others = timeline.members(timeline.controllers[new], period) * together
        for t in party + [t for t in others if timeline.routes[t.id][reason.period - 1] == old]:
            routes[t.id][period] = old
    return replace(timeline.plan, connections=connections_of(timeline.problem, routes))


def handovers_beyond(timeline, alone, together):
    """What the move saves on the rows of its own transceivers, against a plan in which its companions stay too."""
    problem, before = timeline.problem, routes_of(timeline.problem, alone)
    joint, saved = routes_of(problem, together), 0
    for now in timeline.replay.snapshots:
        p, connected = now.period, {t.id for t, _ in now.connected}
        for row in (row for row in problem.neighbours if {row.a, row.b} <= connected):
            if any(before[end][p] != timeline.routes[end][p] for end in (row.a, row.b)):
                apart = [routes[row.a][p] != routes[row.b][p] for routes in (joint, timeline.routes)]
                saved += row.handovers * (apart[0] - apart[1])
    return saved


@pytest.mark.parametrize("version", [2, 3])
def test_what_is_said_of_a_move_holds_when_it_is_undone_alone_and_with_its_companions(version):
    seen = set()
    for seed, network, given, reasons in cases(version):
        timeline, ranked = Timeline(Replay(network, given)), Objective.of(network.priorities).criteria
        for reason in (r for r in reasons if r.kind == "reconnection"):
            text = " ".join(reason.proven)
            if re.search("back in service|must stay whole", text):
                continue
            alone, together = (undone(timeline, reason, together=each) for each in (False, True))
            forced = re.search("retires|cannot be on|over its capacity", text)
            assert bool(forced) == (vector(network, alone) is None), (seed, text)
            if forced:
                continue
            more = added_by(network, given, alone)
            joint = added_by(network, given, together) if vector(network, together) else {}
            for name in (name for name in GAINS if name == "handover" or name in ranked):
                claim = re.search(GAINS[name], text)
                figure = int(claim[1].replace(",", "")) if claim and claim.groups() else None
                assert not claim or 0 < (figure or 1) <= more[name], (seed, name, text)
                if alone == together or name in ("overload", "deviation"):
                    assert bool(claim) == (more[name] > 0), (seed, name, text)
                    assert figure in (None, more[name]), (seed, name, text)
                if name == "handover":
                    assert (figure or 0) == max(handovers_beyond(timeline, alone, together), 0), (seed, text)
                if claim and name in ("split", "exposure") and joint:
                    sites = [s if f"cluster {s.cluster} " in text else replace(s, cluster=None) for s in network.sites]
                    assert added_by(replace(network, sites=sites), given, together)[name] > 0, (seed, name, text)
                seen.update([name] if claim else [])
            assert more["cost"] <= 0 or alone != together or re.search("helps to empty|link costs", text), (seed, text)
            if "It could stay" in text:
                assert vector(network, alone) <= vector(network, given), (seed, text)
                assert "no violation" not in text or max(more.values()) <= 0, (seed, text)
            for name, goal in re.findall(r"as (\w+) meets its goal of (\d+) either way", text):
                assert anytime.check(network, alone).violations[name] <= int(goal), (seed, text)
            seen.update(re.findall("helps to empty|link costs|goes with|either way", text))
    expected = {"handover", "helps to empty", "link costs"}
    assert seen >= (expected | {*GAINS, "goes with", "either way"} if version == 3 else expected)


@pytest.mark.parametrize("version", [2, 3])
def test_what_is_said_of_a_purchase_or_an_upgrade_holds_without_it(version):
    for seed, network, given, reasons in cases(version):
        demanded = Replay(network, given).rules.standing.demanding
        for reason in (r for r in reasons if r.kind in ("purchase", "upgrade")):
            text, step = " ".join(reason.proven), Upgrade(reason.id, reason.period)
            if reason.kind == "purchase":
                (action,) = (p for p in given.purchases if p.id == reason.id)
                upgrades = [u for u in given.upgrades if u.controller != reason.id]
                without = replace(given, purchases=[p for p in given.purchases if p != action], upgrades=upgrades)
            else:
                action, without = step, replace(given, upgrades=[u for u in given.upgrades if u != step])
            assert ("demands it" in text) == bool(demanded(action)), (seed, text)
            if "could do without" in text:
                assert vector(network, without) <= vector(network, given), (seed, text)
            if "must be done by" in text:
                assert vector(network, without) is None, (seed, text)


def test_what_rules_are_said_to_rule_out_holds_by_brute_force():
    claims = set()
    for seed in range(200):
        network = tiny_ruled_problem(seed)
        if any(rule.rule == "buy" for rule in network.rules):  # The oracle gives purchases ids of its own.
            continue
        said = [(r, text) for r in anytime.explain(network, first_plan(network)) for text in r.proven]
        said = [(r, text) for r, text in said if re.match("No plan.*rule ", text)]
        kinds = {kind for _, text in said for kind in re.findall(r"rule \d+ \((\w+)", text)}
        for each, _ in every_plan(network) if kinds - claims else ():
            snapshots = Replay(network, each).snapshots
            for reason, text in said:
                for period in map(int, re.findall(r"\d", text.partition(":")[0])):
                    assert reason.id not in [t.id for t, _ in snapshots[period - 1].connected], (seed, text)
        claims |= kinds
    assert claims == {"only", "never", "freeze", "no_buy", "no_upgrade"}
