import asyncio
import sys
from itertools import pairwise

import pytest
import trio
from msgspec.structs import replace

import anytime
from anytime import Bound, Finished, Incumbent, Progress, Started, Warned
from anytime.running import solver, worker
from anytime.running.event_queue import BACKLOG, EventQueue
from support.oracles import untidiness
from support.problems import DEGENERATE, ctr, model, problem, trx
from support.programs import engines


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def keeps_its_promises(network, events, run):
    """What holds of every run's events. Returns the last."""
    incumbents, finished = of(Incumbent, events), events[-1]
    assert of(Started, events) == events[:1]
    assert of(Finished, events) == [finished]
    assert all(a.vector > b.vector and a.seq < b.seq for a, b in pairwise(incumbents))
    for incumbent in incumbents:
        assert anytime.check(network, incumbent.plan).vector == incumbent.vector
        assert incumbent.plan.violations == incumbent.violations
    bounds = [event.vector for event in of(Bound, events)]
    assert all(a < b <= finished.vector for a, b in pairwise([[], *bounds]))
    assert finished.bound == (bounds[-1] if bounds else None)
    assert finished.reason != "optimal" or finished.vector == (finished.bound or [0] * len(finished.vector))
    assert untidiness(network, finished.plan) is None
    assert (finished.plan, finished.vector, run.best) == (run.best.plan, run.best.vector, incumbents[-1])
    assert engines() == []
    return finished


async def solved(network, react=lambda run, event: None, **options):
    events = []
    async with anytime.solve(network, **options) as run:
        async for event in run:
            events.append(event)
            react(run, event)
    return events, keeps_its_promises(network, events, run)


@pytest.mark.usefixtures("warm")
async def test_the_worked_example_goes_from_the_papers_plan_to_the_optimum(worked):
    events, finished = await solved(worked)
    assert [(event.source == "repair", event.vector) for event in of(Incumbent, events)] == [
        (True, [0, 0, 0, 0, 1, 0, 1, 0]),
        (False, [0, 0, 0, 0, 1, 0, 0, 0]),
    ]
    assert (finished.reason, finished.bound) == ("optimal", [0, 0, 0, 0, 1, 0, 0, 0])
    assert finished.moves > 0


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("workers", [1, 2])
async def test_the_demos_hardware_is_found_and_proven(demo, workers):
    def stop_once_proven(run, event):
        if isinstance(event, Bound) and event.vector[5]:  # Safety is bounded once the levels above it are met.
            run.stop()

    _, finished = await solved(demo, stop_once_proven, workers=workers)
    assert finished.vector[:5] == finished.bound[:5] == [0, 0, 0, 6, 8]


@pytest.mark.usefixtures("warm")
async def test_a_target_ends_the_run(demo):
    _, finished = await solved(demo, target=[0, 0, 0, 6])
    assert (finished.reason, finished.vector[:4]) == ("target", [0, 0, 0, 6])


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(("limit", "done"), [(0, 1), (1, 1), (700, 700)])
async def test_iterations_are_counted(method, limit, done):
    unproven = problem([ctr("c", 10), ctr("d", 10)], [trx(f"t{n}", 6) for n in range(3)])
    events, finished = await solved(unproven, method=method, iterations=limit, time_limit=None)
    assert (finished.reason, finished.iterations, of(Progress, events)[-1].iterations) == ("iterations", done, done)


async def test_a_time_limit_of_zero_gives_a_valid_plan(worked):
    _, finished = await solved(worked, time_limit=0)
    assert finished.reason == "time_limit"


async def test_a_stop_before_the_first_plan_gives_a_valid_plan(demo):
    run = anytime.solve(demo)
    run.stop()
    async with run:
        events = [event async for event in run]
    assert keeps_its_promises(demo, events, run).reason == "stopped"
    assert "before its first iteration" in of(Warned, events)[0].message


async def test_an_early_stop_of_a_large_run_waits_for_the_first_iteration(demo, monkeypatch):
    monkeypatch.setattr(solver, "GRACE_PER_CONNECTION", 1.0)
    events, finished = await solved(demo, lambda run, event: isinstance(event, Started) and run.stop())
    assert (finished.reason, finished.iterations > 0, of(Warned, events)) == ("stopped", True, [])


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("name", DEGENERATE)
async def test_degenerate_problems(name):
    fields, service = DEGENERATE[name]

    def stop_once_searched(run, event):
        if isinstance(event, Progress) and event.engines["search"] != "starting":
            run.stop()

    events, finished = await solved(anytime.load(fields), stop_once_searched)
    assert finished.vector[:2] == service
    assert finished.reason in ("stopped", "optimal")
    assert not [event for event in of(Warned, events) if "died" in event.message]


async def test_priorities_replace_the_problems(worked):
    async with anytime.solve(worked, priorities=["reconnection", ("upgrade", "purchase")], iterations=1) as run:
        started, *_ = [event async for event in run]
    assert started.levels == [["dropped"], ["unserved"], ["reconnection"], ["upgrade", "purchase"]]
    assert run.best.vector == [0, 0, 0, 1]


async def test_warnings_tell_of_todays_faults_and_of_what_comes_too_late():
    network = problem(
        [ctr("c", 1)], [trx("a", [2, 1], "c"), trx("b", 3)], periods=2, catalog=[model("m", 5, lead_time=1)]
    )
    events, _ = await solved(network, iterations=1, method="paper")
    assert [event.message for event in of(Warned, events)] == [
        "c is overloaded as it stands: 2 in period 1, on a capacity of 1",
        "a is dropped: it has no controller in period 1",
        "too late for b: due in period 1, this plan first serves it in period 2",
    ]


def test_faulty_options_and_problems_are_refused_before_the_run(worked):
    with pytest.raises(anytime.InputError) as caught:
        anytime.solve(worked, timelimit=1, stall=-1, method="papier")
    assert caught.value.lines() == [
        'options: unknown field "timelimit"; did you mean "time_limit"?',
        "options: stall: -1 is negative; use 0 or more",
        'options: method: "papier" is not known; did you mean "paper"?',
    ]
    with pytest.raises(anytime.InputError, match="unknown site"):
        anytime.solve(replace(worked, sites=[]))


async def test_an_error_in_the_block_comes_out_as_itself(demo):
    with pytest.raises(ZeroDivisionError):
        await solved(demo, lambda run, event: isinstance(event, Incumbent) and 1 / 0)
    assert engines() == []


async def test_cancelling_ends_the_engines(demo):
    with trio.CancelScope() as scope:
        await solved(demo, lambda run, event: isinstance(event, Incumbent) and scope.cancel())
    assert scope.cancelled_caught
    assert engines() == []


def test_the_blocking_form_works_inside_another_event_loop(demo):
    async def notebook_cell():
        events = []
        with anytime.solve(demo) as run:
            for event in run:
                events.append(event)
                if isinstance(event, Incumbent):
                    run.stop()
        return keeps_its_promises(demo, events, run)

    assert asyncio.run(notebook_cell()).reason == "stopped"


def test_leaving_the_block_stops_the_run(demo):
    with anytime.solve(demo, time_limit=None) as run:
        first = next(event for event in run if isinstance(event, Incumbent))
    assert run.best.vector <= first.vector
    assert engines() == []


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize(("victim", "survivor"), [("repair", "moves"), ("search", "iterations")])
async def test_the_others_go_on_when_an_engine_dies(demo, victim, survivor):
    work = []

    def react(run, event):
        if isinstance(event, Progress) and event.moves:
            if event.engines[victim] == "dead":
                work.append(getattr(event, survivor))
            for process in engines(victim):
                process.kill()
        if work and work[-1] > work[0]:
            run.stop()

    events, finished = await solved(demo, react, workers=1)
    assert finished.reason == "stopped"
    assert [event.message for event in of(Warned, events)] == [
        f"a {victim} engine died, and the run goes on without it: Killed"
    ]


@pytest.mark.usefixtures("warm")
async def test_the_search_goes_on_when_highs_fails(demo, monkeypatch):
    code = "import highspy, runpy; highspy.Highs = None; runpy.run_module('anytime.engines', run_name='__main__')"
    monkeypatch.setattr(worker, "command", lambda engine: [sys.executable, "-c", code, engine])

    def react(run, event):
        if isinstance(event, Progress) and event.engines["hardware"] == "dead" and run.best.vector[:3] == [0, 0, 0]:
            run.stop()

    events, finished = await solved(demo, react)
    assert (finished.reason, finished.bound) == ("stopped", None)
    assert of(Progress, events)[-1].engines == {"repair": "running", "search": "running", "hardware": "dead"}
    assert [event.message for event in of(Warned, events)] == [
        "a hardware engine died, and the run goes on without it: TypeError: 'NoneType' object is not callable"
    ]


SEND = "from anytime.posix.channel import open_channel; _, out = open_channel(); out.raw.write"
INVALID = '{"plan": {"purchases": [], "upgrades": [{"controller": "x", "period": 1}], "connections": []}}'


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ([sys.executable, "-c", "raise MemoryError('no room')"], "MemoryError: no room"),
        ([sys.executable, "-c", f"{SEND}(b'hello\\n')"], "its output cannot be read"),
        ([sys.executable, "-c", f"{SEND}({INVALID.encode()!r} + b'\\n')"], "x cannot be upgraded"),
        (["./missing"], "it could not start"),
    ],
)
async def test_a_run_whose_engines_all_fail_still_ends_with_a_valid_plan(worked, monkeypatch, program, message):
    monkeypatch.setattr(worker, "command", lambda engine: program)
    events, finished = await solved(worked)
    assert finished.reason == "failed"
    assert message in of(Warned, events)[0].message


async def test_a_reader_that_lags_misses_only_the_oldest_incumbents(worked):
    events, finished = await solved(worked, iterations=1, method="paper")
    incumbents = [replace(of(Incumbent, events)[0], seq=seq) for seq in range(500)]
    progress, mailbox = of(Progress, events)[-1], EventQueue()
    for event in [events[0], *(each for incumbent in incumbents for each in (incumbent, progress)), finished]:
        mailbox.put(event)
    assert [event async for event in mailbox] == [events[0], *incumbents[-BACKLOG:], progress, finished]
