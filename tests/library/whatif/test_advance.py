import json
from collections import Counter
from pathlib import Path

import pytest
from msgspec.structs import replace

import anytime
from anytime.model.problem import at, each, in_service
from anytime.model.replay import Replay
from support.problems import WORKED_EXAMPLE, ctr, model, plan, problem, random_problem, trx
from support.programs import command
from support.searching import first_plan

NETWORK = problem(
    [ctr("c", 5, 9, 12), ctr("due", 3, first_period=2, last_period=3), ctr("idle", 1, last_period=1)],
    [
        trx("grows", [5, 6, 7], "c", release=[1, 2, 2]),
        trx("new", 4, first_period=1),
        trx("leaves", 0, "c", last_period=1),
        trx("later", 4, first_period=2, last_period=3),
        trx("last", 6, first_period=3),
        trx("final", 6, first_period=3),
    ],
    periods=3,
    catalog=[model("quick", 6, 7), model("slow", 6, lead_time=2), model("soon", 6, lead_time=1)],
    max_reconnections=[0, 1, None],
)
PLAN = plan(
    ("new", 1, "c"),
    ("later", 2, "n1"),
    ("last", 3, "n2"),
    ("final", 3, "n3"),
    buy=[("n1", "quick", "A", 1), ("n2", "slow", "A", 3), ("n3", "soon", "A", 3)],
    upgrade=[("c", 1), ("c", 2)],
)


def test_period_one_is_carried_out_and_orders_become_controllers_on_order():
    later, rest, notes = anytime.advance(NETWORK, PLAN)
    assert (later.periods, later.max_reconnections, notes) == (3, [1, None, None], [])
    assert [
        (c.id, c.release, c.capacity, len(c.upgrades), c.first_period, c.last_period) for c in later.controllers
    ] == [
        ("c", 2, 9, 1, 0, None),
        ("due", 1, 3, 0, 1, 2),
        ("n1", 1, 6, 1, 0, None),
        ("n2", 1, 6, 0, 2, None),
    ]
    assert [(t.id, t.load, t.release, t.controller, t.first_period, t.last_period) for t in later.transceivers] == [
        ("grows", [6, 7, 7], [2, 2, 2], "c", 0, None),
        ("new", 4, 1, "c", 0, None),
        ("later", 4, 1, None, 1, 2),
        ("last", 6, 1, None, 2, None),
        ("final", 6, 1, None, 2, None),
    ]
    assert [(p.id, p.period, p.order_period) for p in rest.purchases] == [("n3", 2, 1)]
    assert anytime.check(later, rest).vector == [0, 0, 0, 1, 1, 0, 0, 0]


def test_leaving_a_controller_that_has_just_retired_is_still_a_reconnection():
    network = problem([ctr("old", 5, 9, last_period=1), ctr("c", 5)], [trx("t", 5, "old")], periods=2)
    later, rest, (note,) = anytime.advance(network, plan(("t", 2, "c")))
    assert note == "retired, but listed with a capacity of 0 until its transceivers have moved: old"
    assert anytime.check(later, rest).violations["reconnection"] == 1
    with pytest.raises(anytime.InvalidPlan):
        anytime.check(later, plan(("t", 2, "c")))
    assert [c.id for c in anytime.advance(later, rest).problem.controllers] == ["c"]


def test_a_dropped_transceiver_keeps_its_pin():
    network = problem([ctr("c", 1)], [trx("free", 5, "c"), trx("held", 5, "c", pinned=True)], periods=2)
    later, rest, notes = anytime.advance(network, plan(("free", 1, None), ("held", 1, None)))
    assert [t.controller for t in later.transceivers] == [None, "c"]
    assert [note.rpartition(": ")[2] for note in notes] == ["free", "held"]
    assert anytime.check(later, rest).vector[:2] == [2, 2]


def facts(now):
    return Counter((t.id, c.id, now.versions[c.id], at(t.load, now.period)) for t, c in now.connected)


def cut(network, periods):
    def short(value):
        return value[:periods] if isinstance(value, list) else value

    transceivers = [replace(t, load=short(t.load), release=short(t.release)) for t in network.transceivers]
    limits = {name: short(getattr(network, name)) for name in ("max_reconnections", "max_upgrades")}
    return replace(network, periods=periods, transceivers=transceivers, **limits)


def test_on_random_problems_the_rest_does_a_period_sooner_just_what_the_plan_did():
    compared = 0
    for seed in range(300):
        network = random_problem(seed)
        old = Replay(network, first_plan(network))
        later, rest, _ = anytime.advance(network, old.plan)
        anytime.save_problem(later, "next.json")
        assert anytime.load("next.json") == later, seed
        assert all(len(each(t.load)) in (1, network.periods) for t in later.transceivers), seed
        assert anytime.check(later, first_plan(later, start=rest)).vector, seed
        if network.periods > 1:
            new = Replay(cut(later, network.periods - 1), rest)
            assert list(map(facts, new.snapshots)) == list(map(facts, old.snapshots[1:])), seed
            if not any(in_service(t, 2) for t in old.snapshots[0].dropped):
                assert [s.reconnections for s in new.snapshots] == [s.reconnections for s in old.snapshots[1:]], seed
                compared += 1
    assert compared > 50


def test_the_command_rolls_the_worked_example_to_its_end(referee):
    source, start = WORKED_EXAMPLE, []
    for n in range(3):
        assert (
            command("solve", source, *start, "--method=paper", "--iterations=1", f"--output=plan{n}.json").returncode
            == 0
        )
        result = command("advance", source, f"plan{n}.json", "--output", f"net{n}.json")
        source, start = f"net{n}.json", ["--start", f"net{n}.start.json"]
        assert result.stdout.endswith(f"anytime solve {source} --start {start[1]}\n")
        assert referee(anytime.load(source), anytime.load_plan(start[1]))["unserved"] == 0
    assert "1 upgrade: ctr1" in result.stdout
    assert all(t["controller"] for t in json.loads(Path(source).read_text())["transceivers"])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["plan.json", "--output", "./net.json"], "is the problem itself"),
        (["plan.json", "--output", "plan.json"], "is the plan itself"),
        (["plan.json", "--output", "next.json", "--rest", "next.json"], "choose another --rest"),
        (["plan.json", "--output", "next.json", "--rest", "no/rest.json"], "there is no folder"),
        (["bad.json", "--output", "next.json"], "bad.json: period 1: nobody cannot change controller"),
    ],
)
def test_a_refusal_writes_nothing(arguments, said):
    anytime.save_problem(NETWORK, "net.json")
    anytime.save_plan(PLAN, "plan.json")
    anytime.save_plan(plan(("nobody", 1, "c")), "bad.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = command("advance", "net.json", *arguments)
    assert (result.returncode, said in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
