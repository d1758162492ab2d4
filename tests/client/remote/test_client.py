"""`anytime_client`, as a script uses it."""

import asyncio
import subprocess
import sys
from itertools import chain, islice, pairwise, repeat
from random import Random

import pytest
import trio

import anytime
from anytime_client import AsyncClient, Client, ServerError
from anytime_client.remote import connection, follower
from anytime_server.endpoint import open_server
from support.programs import server
from support.wire import ENDLESS, next_of, relay

HANDSHAKE_BYTES = 166


@pytest.fixture
def _brisk(monkeypatch):
    monkeypatch.setattr(follower, "FIRST_PAUSE", 0.001)


def lasting(events):
    kept = (event for event in events if not isinstance(event, anytime.Progress))
    return [(event.serial, getattr(event, "vector", None)) for event in kept]


@pytest.mark.usefixtures("_brisk")
@pytest.mark.parametrize("seed", range(3))
async def test_a_connection_cut_anywhere_repeats_no_event_and_loses_none(demo, seed):
    rng, used = Random(seed), []

    def budgets():
        early = [HANDSHAKE_BYTES + 20, *(rng.randint(1, 2000) for _ in range(5))]
        for budget in chain(early, iter(lambda: int(2 ** rng.uniform(5, 17)), None)):
            used.append(budget)
            yield budget

    async with open_server() as url, relay(url, budgets()) as flaky:
        async with AsyncClient(flaky).solve(demo, method="paper", iterations=40) as run:
            events = [event async for event in run]
        async with AsyncClient(url).watch(run.job) as whole:
            assert lasting(events) == lasting([event async for event in whole])
        assert len(await AsyncClient(url).jobs()) == 1  # The first cut came before the job's id did.
    assert len(used) > 5
    assert all(one.serial < other.serial for one, other in pairwise(events))
    assert run.best == whole.best


@pytest.mark.usefixtures("_brisk")
async def test_a_stop_asked_for_while_the_connection_is_down_gets_through(worked):
    async with open_server() as url, relay(url, iter([HANDSHAKE_BYTES + 20, 0, 0, 0])) as flaky:
        job = await AsyncClient(url).submit(worked, **ENDLESS)
        assert (await AsyncClient(flaky).stop(job)).reason == "stopped"


async def test_a_connection_that_stays_down_raises_after_the_events_that_came(worked):
    events = []

    async def read(run):
        async for event in run:
            events.append(event)

    async with open_server() as url, relay(url, chain([2500], repeat(0))) as flaky:
        async with AsyncClient(flaky, reconnect=0.2).solve(worked, **ENDLESS) as run:
            with pytest.raises(ServerError, match=f"connection was lost.*job {run.job} may go on") as failure:
                await read(run)
        assert [job.state for job in await AsyncClient(url).jobs()] == ["running"]
    assert (failure.value.code, run.best in events) == ("unreachable", True)


def test_the_pauses_double_up_to_a_limit():
    longest = [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 5, 5]
    assert all(most / 2 <= pause <= most for pause, most in zip(islice(follower.pauses(), 8), longest, strict=True))


async def test_leaving_a_solve_stops_the_job_and_leaving_a_watch_does_not(worked):
    async def fail_in(run):
        async with run:
            raise KeyError

    async with open_server() as url:
        planner = AsyncClient(url)
        async with planner.solve(worked, **ENDLESS) as run:
            async with planner.watch(run.job) as watch:
                await next_of(watch, anytime.Incumbent)
            with pytest.raises(KeyError):
                await fail_in(planner.watch(run.job))
            assert [job.state for job in await planner.jobs()] == ["running"]
        assert (await next_of(run, anytime.Finished)).plan == run.best.plan
        with pytest.raises(KeyError):
            await fail_in(planner.solve(worked, **ENDLESS))
        with trio.CancelScope() as scope:
            async with planner.solve(worked, **ENDLESS):
                scope.cancel()
                await trio.sleep_forever()
        assert [job.reason for job in await planner.jobs()] == ["stopped"] * 3


@pytest.mark.parametrize("loop", ["asyncio", "trio"])
def test_the_blocking_form_works_inside_a_running_loop(worked, monkeypatch, loop):
    async def cell():
        planner = Client()
        with planner.solve(worked, **ENDLESS) as run:
            for event in run:
                if isinstance(event, anytime.Incumbent):
                    run.stop()
        assert (event.reason, event.plan) == ("stopped", run.best.plan)
        job = planner.submit(worked, **ENDLESS)
        with planner.watch(job) as watch:
            first = next(event for event in watch if isinstance(event, anytime.Incumbent))
        assert planner.best(job) == first
        assert planner.stop(job).vector == first.vector
        planner.remove(run.job)
        assert [summary.job for summary in planner.jobs()] == [job]

    with server() as (_, url):
        monkeypatch.setenv("ANYTIME_SERVER", url)
        trio.run(cell) if loop == "trio" else asyncio.run(cell())
        assert asyncio.run(AsyncClient().jobs()) == Client().jobs()


def test_a_refusal_is_raised_on_entering_the_block(worked, monkeypatch):
    with server() as (_, url):
        with pytest.raises(ServerError, match="has no job") as refusal:
            Client(url).watch("nothing").__enter__()
        assert (refusal.value.code, isinstance(refusal.value, anytime.AnytimeError)) == ("unknown_job", True)
        with pytest.raises(anytime.InputError, match='did you mean "seed"'):
            Client(url).solve(worked, sed=1)
        monkeypatch.setattr(connection, "MAX_MESSAGE_BYTES", 100)
        with pytest.raises(ServerError, match="plan the network in parts"):
            Client(url).submit(worked)


def test_a_server_that_restarts_without_state_is_said_to_have_lost_the_job(worked):
    with server() as (first, url), Client(url).solve(worked, **ENDLESS) as run:
        first.kill()
        first.wait()
        with server("--port", url.rpartition(":")[2]), pytest.raises(ServerError, match="without `--state`"):
            list(run)


def test_a_client_loads_no_solver():
    code = "import sys, anytime_client.cli.commands.solve; from anytime_client import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert loaded & {"numba", "highspy", "anytime_server", "websockets"} == {"websockets"}
