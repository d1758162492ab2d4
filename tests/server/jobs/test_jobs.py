"""A job's life on a server: its turn, its watchers, and its removal."""

import json
import os
import tracemalloc

import pytest
import trio
from msgspec.structs import replace

import anytime
from anytime.running.solver import Solver
from anytime_client import AsyncClient, ServerError
from anytime_server.endpoint import open_server
from anytime_server.jobs import registry
from anytime_server.limits import Limits
from support.problems import ctr, data, trx
from support.programs import engines
from support.wire import ENDLESS, WORKED, ask, client, next_of


async def states(planner):
    return [(job.state, job.position) for job in await planner.jobs()]


async def test_jobs_beyond_the_cores_wait_in_order_and_their_watchers_are_told(worked):
    async with open_server(limits=Limits(running=1)) as url:
        planner = AsyncClient(url)
        first, second, third = [await planner.submit(worked, **ENDLESS) for _ in range(3)]
        assert await states(planner) == [("running", None), ("queued", 1), ("queued", 2)]
        async with planner.watch(third) as run:
            assert (await next_of(run, anytime.Queued)).position == 2
            await planner.stop(first)
            assert (await next_of(run, anytime.Queued)).position == 1
            await planner.stop(second)
            assert (await next_of(run, anytime.Incumbent)).seq == 1
        assert await states(planner) == [("finished", None), ("finished", None), ("running", None)]


async def test_a_queued_job_has_no_plan_yet_but_ends_with_one_when_stopped(worked):
    async with open_server(limits=Limits(running=1)) as url:
        planner = AsyncClient(url)
        _, queued = [await planner.submit(worked, **ENDLESS) for _ in range(2)]
        with pytest.raises(ServerError, match="no plan yet") as refusal:
            await planner.best(queued)
        finished = await planner.stop(queued)
        assert await states(planner) == [("running", None), ("finished", None)]
    assert (refusal.value.code, finished.reason) == ("no_plan", "stopped")
    assert anytime.check(worked, finished.plan).vector == finished.vector


async def test_stopping_a_long_queue_starts_no_engines(worked, monkeypatch):
    async with open_server(limits=Limits(running=0)) as url:
        planner, started = AsyncClient(url), []
        monkeypatch.setattr("anytime.running.worker.command", started.append)
        reasons = [(await planner.stop(await planner.submit(worked))).reason for _ in range(3)]
    assert (reasons, started) == (["stopped"] * 3, [])


async def test_a_servers_engines_give_way_to_its_watchers(worked):
    async with open_server() as url, AsyncClient(url).solve(worked, **ENDLESS) as run:
        await next_of(run, anytime.Incumbent)
        (engine,) = engines()
        assert engine.nice() == min(os.nice(0) + 10, 19)
        assert (os.getsid(engine.pid), os.getpgid(engine.pid)) == (os.getsid(0), engine.pid)


async def test_a_late_watcher_gets_every_vector_and_the_best_plan(demo):
    async with open_server() as url:
        planner = AsyncClient(url)
        async with planner.solve(demo, method="paper", iterations=30) as run:
            live = [event async for event in run if isinstance(event, anytime.Incumbent)]
        async with planner.watch(run.job) as late:
            history = [event async for event in late if isinstance(event, anytime.Improvement)]
    assert len(live) > 1
    assert [(event.seq, event.vector) for event in history] == [(event.seq, event.vector) for event in live]
    assert [event for event in history if isinstance(event, anytime.Incumbent)] == [live[-1]] == [late.best]


async def test_a_watcher_may_take_vectors_only_and_fetch_the_plan(worked):
    async with open_server() as url:
        planner = AsyncClient(url)
        async with planner.solve(worked, plans=False, **ENDLESS) as run:
            score = await next_of(run, anytime.Improvement)
            fetched = await planner.best(run.job)
    assert type(score) is anytime.Improvement
    assert anytime.check(worked, fetched.plan).vector == score.vector
    assert (run.best.plan, run.best.seq) == (fetched.plan, fetched.seq)


async def test_a_solve_sent_twice_with_one_key_is_one_job_even_on_a_full_server():
    solve = {"type": "solve", "problem": WORKED, "options": ENDLESS, "key": "k"}
    async with open_server(limits=Limits(jobs=1)) as url, client(url) as one, client(url) as other:
        assert await ask(one, solve, "started") == await ask(other, solve, "started")
        *_, error = await ask(one, solve | {"key": "another"}, "error")
    assert (error["code"], "takes 1 unfinished jobs" in error["message"]) == ("busy", True)


async def test_only_a_finished_job_can_be_removed(worked):
    async with open_server() as url:
        planner = AsyncClient(url)
        job = await planner.submit(worked, **ENDLESS)
        with pytest.raises(ServerError, match="stop it first"):
            await planner.remove(job)
        assert await planner.stop(job) == await planner.stop(job)
        await planner.remove(job)
        assert await planner.jobs() == []
        for call in (planner.remove, planner.stop, planner.best):
            with pytest.raises(ServerError, match="has no job"):
                await call(job)


async def test_without_a_state_directory_only_the_newest_finished_jobs_are_kept(worked, monkeypatch):
    monkeypatch.setattr(registry, "FINISHED_JOBS_IN_MEMORY", 2)
    async with open_server() as url:
        planner = AsyncClient(url)
        ended = [(await planner.stop(await planner.submit(worked, **ENDLESS))).job for _ in range(3)]
        assert [job.job for job in await planner.jobs()] == ended[1:]


@pytest.mark.parametrize("after_a_plan", [False, True])
async def test_an_error_in_one_job_harms_no_other(worked, monkeypatch, after_a_plan):
    offer = Solver._offer

    async def faulty(solver, *arguments):
        if solver._options.seed != 13 or after_a_plan:
            await offer(solver, *arguments)
        if solver._options.seed == 13:
            raise ZeroDivisionError

    monkeypatch.setattr(Solver, "_offer", faulty)
    async with open_server() as url, client(url) as socket:
        await AsyncClient(url).submit(worked, **ENDLESS)
        *_, last = await ask(
            socket, {"type": "solve", "problem": WORKED, "options": ENDLESS | {"seed": 13}}, "finished"
        )
        assert last.get("reason", last.get("code")) == ("failed" if after_a_plan else "internal")
        assert await states(AsyncClient(url)) == [("running", None), ("finished" if after_a_plan else "broken", None)]


async def test_a_frozen_watcher_holds_up_nobody_costs_no_memory_and_skips_plans(worked, monkeypatch):
    count, size, go = 300, 2**19, trio.Semaphore(0)
    with anytime.solve(worked, method="paper", iterations=1) as run:
        list(run)

    async def flood(solver, *, warned):
        for seq in range(1, count + 1):
            await go.acquire()
            solver._emit(replace(run.best, job=solver._job, seq=seq, warnings=["x" * size]))
        solver._emit(solver._state.finished("stopped"))

    monkeypatch.setattr(Solver, "run", flood)
    async with open_server() as url, client(url, max_queue=1) as frozen, client(url) as brisk:
        (started,) = await ask(frozen, {"type": "solve", "problem": WORKED}, "started")
        await ask(brisk, {"type": "watch", "job": started["job"]}, "started")
        tracemalloc.start()
        try:
            for seq in range(1, count + 1):
                go.release()
                assert (await ask(brisk, None, "incumbent"))[-1]["seq"] == seq
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        *thawed, finished = await ask(frozen, None, "finished")
    assert peak < count * size / 4
    assert [event["seq"] for event in thawed] == list(range(1, count + 1))
    assert sum(event["type"] == "incumbent" for event in thawed) < count / 2
    assert (thawed[-1]["type"], finished["type"]) == ("incumbent", "finished")


async def test_problems_and_plans_of_tens_of_mebibytes_pass(tmp_path):
    big = data([ctr("c", 10**6)], [trx(f"{n:010000}", 1) for n in range(3200)])
    async with open_server(state=tmp_path / "state") as url, client(url) as socket:
        *_, finished = await ask(socket, {"type": "solve", "problem": big, "options": {"method": "paper"}}, "finished")
        assert len((await AsyncClient(url).best(finished["job"])).plan.connections) == 3200
    assert finished["reason"] == "optimal"
    assert min(len(json.dumps(big)), len(json.dumps(finished["plan"]))) > 30 * 2**20
