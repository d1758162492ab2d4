"""Changing the priorities of a run."""

import json
import signal
from itertools import pairwise, permutations
from random import Random

import pytest
from msgspec.structs import replace

import anytime
from anytime import Bound, Finished, Incumbent, Started
from anytime.model.criteria import criteria_in
from anytime.model.priorities import levels_of
from anytime.model.problem import DEFAULT_PRIORITIES
from anytime.running import checkpoint
from anytime.running.checkpoint import Checkpoint
from anytime_client import AsyncClient, Client, ServerError
from anytime_client.cli.display.dashboard.view import View
from anytime_client.cli.display.watched_job import Controls, JobState
from anytime_server.endpoint import open_server
from anytime_server.limits import Limits
from support.oracles import vector_of
from support.problems import DEMO, ctr, data, model, plan, random_priorities, trx
from support.programs import PATIENCE, Terminal, command, server
from support.wire import ENDLESS, ask, client, events_of, next_of, only, relay

# Either a purchase or another area serves t, and the reconnection leaves a gap that keeps a run going.
CHOICE = data(
    [ctr("far", 5, area="B"), ctr("old", 1, last_period=1, provider="Q"), ctr("next", 1, provider="Q")],
    [trx("t", 5), trx("u", 1, "old", provider="Q")],
    catalog=[model("m", 5)],
    periods=2,
)
LOCAL, THRIFTY = ["locality", "purchase"], ["purchase", "locality"]
STARTED = Started("j", levels=levels_of(DEFAULT_PRIORITIES), name="", periods=1, method="auto", time_limit=None)


def incumbent(seq, violations, levels=STARTED.levels):
    facts = dict(elapsed=0, iteration=0, source="search", plan=plan(("t", 1, f"c{seq}")), fullest=[], warnings=[])
    return Incumbent("j", seq=seq, violations=violations, vector=vector_of(levels, violations), **facts)


async def plan_with(run, **counts):
    while not counts.items() <= (event := await next_of(run, Incumbent)).violations.items():
        pass
    return event


async def test_a_run_goes_on_from_its_best_plan_and_going_back_loses_nothing():
    async with anytime.solve(anytime.load(CHOICE), priorities=LOCAL, **ENDLESS) as run:
        bought = await plan_with(run, purchase=1)
        run.reprioritize(THRIFTY)
        assert (await next_of(run, Started)).levels == levels_of(THRIFTY)
        carried = await next_of(run, Incumbent)
        same = replace(bought.plan, priorities=THRIFTY)
        assert (carried.plan, carried.vector, carried.seq) == (same, [0, 0, 1, 0], bought.seq + 1)
        assert (await next_of(run, Incumbent)).vector == [0, 0, 0, 2]
        run.reprioritize(LOCAL)
        run.stop()
        rest = [event async for event in run]
    assert [event.revision for event in only(Started, rest)] == [2]
    assert (rest[-1].plan, rest[-1].vector) == (bought.plan, [0, 0, 0, 1])


@pytest.mark.usefixtures("warm")
def test_on_a_real_network_each_order_has_better_plans_and_bounds_of_its_own(demo):
    orders, events = [["purchase", "upgrade", "locality", "reconnection", "margin"], list(DEFAULT_PRIORITIES)], []
    with anytime.solve(demo, time_limit=PATIENCE) as run:
        for event in run:
            events.append(event)
            if isinstance(event, Bound) and len(only(Started, events)) == 3 - len(orders):
                run.reprioritize(orders.pop(0)) if orders else run.stop()
    starts = [n for n, event in enumerate(events) if isinstance(event, Started)]
    assert len(starts) == 3
    for start, end in pairwise([*starts, None]):
        levels, plans = events[start].levels, only(Incumbent, events[start:end])
        known = [vector_of(levels, event.violations) for event in only(Incumbent, events[:start])]
        assert not known or plans[0].vector == min(known)
        assert all(a.vector > b.vector for a, b in pairwise(plans))
        assert all(event.vector == vector_of(levels, event.violations) for event in plans)
        assert only(Bound, events[start:end])
        everything = [vector_of(levels, event.violations) for event in only(Incumbent, events)]
        assert all(bound.vector <= min(everything) for bound in only(Bound, events[start:end]))
    assert events[-1].vector == anytime.check(demo, events[-1].plan).vector


@pytest.mark.usefixtures("warm")
def test_a_bound_of_the_old_order_never_ends_a_run_as_optimal():
    with anytime.solve(anytime.load(CHOICE), priorities=LOCAL) as run:
        run.reprioritize(THRIFTY)
        finished = list(run)[-1]
    assert (finished.reason, finished.vector, finished.bound) == ("optimal", [0, 0, 0, 2], [0, 0, 0, 2])


def test_a_bound_is_withdrawn_but_for_the_levels_that_stay_and_comes_back_with_its_order():
    state = Checkpoint([STARTED, Bound("j", elapsed=0, vector=[0, 1, 2, 3, 4, 0, 0, 0])])
    for priorities, bound in [
        (["locality", "upgrade", "purchase"], [0, 1, 2, 0, 0]),
        ([["locality", "margin"]], [0, 1, 0]),
        (DEFAULT_PRIORITIES, [0, 1, 2, 3, 4, 0, 0, 0]),
    ]:
        for event in state.reordering(list(priorities)):
            state.note(event)
        assert event.vector == state.bound == bound


def test_the_best_plan_under_any_order_is_kept():
    for seed in range(50):
        rng = Random(seed)
        plans = [incumbent(n, {name: rng.randint(0, 3) for name in criteria_in(1)}) for n in range(30)]
        _, carried = Checkpoint([STARTED, *plans]).reordering(priorities := random_priorities(rng))
        assert carried.vector == min(vector_of(levels_of(priorities), each.violations) for each in plans)


def test_the_best_plan_of_each_order_tried_is_kept_when_old_ones_go(monkeypatch):
    monkeypatch.setattr(checkpoint, "MOST_CONNECTIONS", 3)
    counts = [dict(zip(criteria_in(1), (0, 0, *order), strict=True)) for order in permutations(range(6))][:40]
    other = replace(STARTED, levels=levels_of(DEFAULT_PRIORITIES[::-1]))
    state = Checkpoint([STARTED, incumbent(1, counts[0]), other, *(incumbent(2, c, other.levels) for c in counts[1:])])
    assert state.reordering(STARTED.levels)[1].violations == counts[0]
    assert len(state._best_plans._plans) == 3


def test_a_target_waits_while_other_priorities_hold():
    run = anytime.solve(anytime.load(CHOICE), priorities=LOCAL, target=[0, 0, 0], method="paper", iterations=3)
    run.reprioritize(THRIFTY)
    with run:
        assert list(run)[-1].reason == "iterations"


def test_faulty_priorities_are_refused_and_an_ended_run_stays_as_it_is(worked):
    with anytime.solve(worked, method="paper", iterations=1) as run:
        with pytest.raises(anytime.InputError, match='did you mean "purchase"'):
            run.reprioritize(["purchse"])
        list(run)
        run.reprioritize(["margin"])
    assert len(run.best.vector) == 8


async def test_every_watcher_is_told_by_the_message():
    async with open_server() as url, client(url) as owner, client(url) as other, client(url) as late:
        message = {"type": "solve", "problem": CHOICE, "options": ENDLESS | {"priorities": LOCAL}}
        job = (await ask(owner, message, "incumbent"))[0]["job"]
        await ask(other, {"type": "watch", "job": job, "plans": False}, "improvement")
        (*_, error) = await ask(other, {"type": "reprioritize", "job": job, "priorities": ["purchse"]}, "error")
        assert (error["code"], error["job"], "did you mean" in error["message"]) == ("bad_options", job, True)
        change = {"type": "reprioritize", "job": job, "priorities": [THRIFTY]}
        for socket, request, kind in [(other, change, "improvement"), (owner, None, "incumbent")]:
            assert (await ask(socket, request, "started"))[-1]["levels"] == [["dropped"], ["unserved"], THRIFTY]
            assert [event["vector"] for event in await ask(socket, None, kind)] == [[0, 0, 1]]
        history = await ask(late, {"type": "watch", "job": job}, "incumbent")
        told = [event["type"] for event in history if event["type"] != "progress"]  # That comes by the clock.
        assert told == ["started", "improvement", "started", "incumbent"]
        (summary,) = await AsyncClient(url).jobs()
        assert (summary.levels[-1], summary.vector) == (THRIFTY, [0, 0, 1])
        await ask(owner, {"type": "stop", "job": job}, "finished")
        assert (await ask(owner, change, "error"))[-1]["code"] == "finished"
        assert (await ask(owner, change | {"job": "none"}, "error"))[-1]["code"] == "unknown_job"


async def test_a_queued_job_starts_under_its_new_priorities(worked):
    async with open_server(limits=Limits(running=1)) as url:
        remote = AsyncClient(url)
        first = await remote.submit(worked, **ENDLESS)
        second = await remote.submit(anytime.load(CHOICE), method="paper", iterations=1)
        await remote.reprioritize(second, THRIFTY)
        assert [(job.state, len(job.levels)) for job in await remote.jobs()] == [("running", 8), ("queued", 4)]
        await remote.stop(first)
        async with remote.watch(second) as run:
            assert (await next_of(run, Finished)).vector == [0, 0, 0, 2]
        with pytest.raises(ServerError) as refusal:
            await remote.reprioritize(second, LOCAL)
        assert refusal.value.code == "finished"


async def test_a_change_reaches_the_job_over_a_link_that_keeps_breaking():
    async with open_server() as url, relay(url, iter([1500, 300, 10, 700])) as flaky:
        async with AsyncClient(flaky).solve(anytime.load(CHOICE), priorities=LOCAL, **ENDLESS) as run:
            await next_of(run, Incumbent)
            run.reprioritize(THRIFTY)
            await plan_with(run, purchase=0)
        assert run.best.vector == [0, 0, 0, 2]


def test_the_new_order_and_the_old_orders_plan_outlive_a_kill():
    with server("--state", "jobs") as (process, url):
        job = Client(url).submit(anytime.load(CHOICE), priorities=LOCAL, **ENDLESS)
        with Client(url).watch(job) as run:
            bought = next(event for event in run if isinstance(event, Incumbent))
            result = command("reprioritize", job, "purchase,locality", "--server", url)
            assert (result.returncode, result.stdout) == (0, f"Job {job} goes on under: purchase locality\n")
            next(event for event in run if isinstance(event, Incumbent) and not event.violations["purchase"])
        process.send_signal(signal.SIGKILL)
    with server("--state", "jobs") as (_, url):
        remote = Client(url)
        assert [(job.levels, job.vector) for job in remote.jobs()] == [(levels_of(THRIFTY), [0, 0, 0, 2])]
        remote.reprioritize(job, LOCAL)
        best = remote.best(job)
        assert (best.plan, best.vector, best.seq) == (bought.plan, [0, 0, 0, 1], 4)


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ("pJ\n", ["purchase", "locality", *DEFAULT_PRIORITIES[2:]]),
        ("pjjKK\r", ["upgrade", *DEFAULT_PRIORITIES[:2], *DEFAULT_PRIORITIES[3:]]),
        ("pjj+jjjx\n", ["locality", ["purchase", "upgrade"], "safety", "reconnection"]),
        ("pxj+\n", DEFAULT_PRIORITIES[1:]),
        ("pb\n", ["margin"]),
        ("pbjjx\n", ["margin", "purchase"]),
        ("pJq", None),
        ("pJ\x1b\n", None),
        ("pJK\n", None),
        ("psd" + "k" * 9 + "K\n", None),
    ],
)
def test_the_dashboards_keys(keys, wanted):
    state, sent = JobState(), []
    for event in (replace(STARTED, levels=levels_of(["margin"]), priorities=["margin"]), STARTED):
        state.add(event)
    view = View(state, Controls(stop=pytest.fail, reprioritize=sent.append, leave=pytest.fail), "ascii")
    for key in keys:
        view.press(key)
        for size in [(80, 24), (30, 8), (5, 2)]:
            assert [line.cell_len for line in view.draw(*size)] == [size[0]] * size[1]
    assert sent == ([] if wanted is None else [list(wanted)])


def test_the_dashboard_can_be_drawn_between_any_two_events():
    run = anytime.solve(anytime.load(CHOICE), **ENDLESS)
    state = JobState()
    view = View(state, Controls(stop=print, reprioritize=print), "utf-8")
    with run:
        for event in run:
            state.add(event)
            text = "\n".join(line.plain for line in view.draw(80, 24))
            if isinstance(event, Incumbent):
                run.stop() if state.started.revision else run.reprioritize([THRIFTY])
    assert "purchase+locality" in text
    assert "margin" not in text


def test_in_a_terminal():
    with Terminal("solve", DEMO, "--method=paper", "--output=plan.json") as terminal:
        terminal.wait_for("by repair", "p priorities")
        terminal.type("p")
        terminal.wait_for("> 1    locality", "Enter apply")
        terminal.type("J+\n")
        terminal.wait_for("purchase+locality")
        terminal.type("q")
        terminal.wait_for("--priorities purchase+locality,upgrade,safety,reconnection,margin", "Saved in")
        assert terminal.process.wait(PATIENCE) == 0
    assert json.loads(command("check", DEMO, "plan.json", "--json").stdout)["valid"]


def test_started_is_as_it_was_for_a_run_that_keeps_its_priorities(worked):
    (started,) = only(Started, events_of(worked, method="paper", iterations=1))
    assert (started.revision, started.criteria) == (0, [])
