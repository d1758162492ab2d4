"""`async with` and `async for` under asyncio, here and on a server."""

import asyncio
import os
import threading

import pytest

import anytime
from anytime import Finished, Incumbent
from anytime_client import AsyncClient, Client, ServerError
from support.programs import engines, server
from support.wire import ENDLESS


@pytest.fixture(scope="module")
def url():
    with server() as (_, url):
        yield url


@pytest.fixture(params=["here", "on a server"])
def solve(request):
    """Afterwards, nothing that it began is still going."""
    url = request.getfixturevalue("url") if request.param == "on a server" else None
    yield AsyncClient(url).solve if url else anytime.solve
    for thread in (thread for thread in threading.enumerate() if thread.name == "anytime"):
        thread.join()
    if url:
        assert all(job.reason for job in Client(url).jobs())
    else:
        assert [engine for engine in engines() if engine.ppid() == os.getpid()] == []  # The server has its own.


async def first_plan(run):
    async for event in run:
        if isinstance(event, Incumbent):
            return event
    raise AssertionError("there was no plan")


def test_another_task_can_stop_a_run_and_waits_that_time_out_lose_no_event(solve, worked):
    async def stop_when(ready, run):
        await ready.wait()
        run.stop()

    async def main():
        seen, timeouts, ready = [], 0, asyncio.Event()
        async with solve(worked, **ENDLESS) as run, asyncio.TaskGroup() as tasks:
            tasks.create_task(stop_when(ready, run))
            events = aiter(run)
            while not seen or not isinstance(seen[-1], Finished):
                try:
                    async with asyncio.timeout(0.001):
                        seen.append(await anext(events))
                except TimeoutError:
                    timeouts += 1
                if any(isinstance(event, Incumbent) for event in seen):
                    ready.set()
            assert [event async for event in run] == []
        assert timeouts
        assert [event.seq for event in seen if isinstance(event, Incumbent)] == list(range(1, run.best.seq + 1))
        assert (seen[-1].reason, seen[-1].plan) == ("stopped", run.best.plan)

    asyncio.run(main())


def test_leaving_the_block_waits_for_a_plan_while_the_loop_goes_on(solve, worked):
    async def main():
        async with solve(worked, **ENDLESS) as run:
            with pytest.raises(RuntimeError, match="only once"):
                await run.__aenter__()
            other = asyncio.create_task(asyncio.sleep(0))
        assert other.done()
        assert anytime.check(worked, run.best.plan).vector == run.best.vector

    asyncio.run(main())


def test_an_error_in_the_block_comes_out_as_itself(solve, worked):
    async def main():
        async with solve(worked, **ENDLESS) as run:
            await first_plan(run)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        asyncio.run(main())


def test_a_timeout_ends_the_run_and_keeps_its_best_plan(solve, worked):
    async def main():
        run = solve(worked, **ENDLESS)
        with pytest.raises(TimeoutError):  # noqa: PT012
            async with asyncio.timeout(None) as limit, run:
                first = await first_plan(run)
                limit.reschedule(0)
                await asyncio.Event().wait()
        assert run.best.vector <= first.vector

    asyncio.run(main())


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("solve", ["here"], indirect=True)
def test_a_task_can_be_cancelled_as_it_enters(solve, worked, times):
    async def main():
        async def plan():
            async with solve(worked, **ENDLESS):
                await asyncio.Event().wait()

        task = asyncio.create_task(plan())
        for _ in range(times):
            await asyncio.sleep(0)
            task.cancel()
        await asyncio.wait([task])
        assert task.cancelled()

    asyncio.run(main())


def test_the_solvers_failure_is_raised_by_the_loop(worked):
    broken = anytime.Criterion("broken", lambda links: 1 // 0, per="site")

    async def main():
        async with anytime.solve(worked, criteria=[broken], **ENDLESS) as run:
            await first_plan(run)

    with pytest.raises(anytime.InputError, match="ZeroDivisionError"):
        asyncio.run(main())


def test_the_clients_calls_and_their_refusals(url, worked):
    async def main():
        planner = AsyncClient(url)
        job = await planner.submit(worked, **ENDLESS)
        await planner.reprioritize(job, ["upgrade"])
        async with planner.watch(job) as run:
            await first_plan(run)
        best, jobs = await asyncio.gather(planner.best(job), planner.jobs())
        assert (best.job, jobs[-1].job, jobs[-1].reason) == (job, job, None)
        assert len((await planner.stop(job)).vector) == 3
        await planner.remove(job)
        with pytest.raises(ServerError, match="has no job"):
            await planner.best(job)
        with pytest.raises(ServerError, match="has no job"):
            await planner.watch(job).__aenter__()

    asyncio.run(main())


def test_a_lost_server_is_raised_by_the_loop(worked):
    async def main(process, url):
        async with AsyncClient(url, reconnect=0).solve(worked, **ENDLESS) as run:
            process.kill()
            with pytest.raises(ServerError, match="connection was lost"):
                [event async for event in run]

    with server() as (process, url):
        asyncio.run(main(process, url))
