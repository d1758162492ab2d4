"""Version 2 jobs on a server, and what the clients and servers of 0.1.0 make of them."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
import trio

import anytime
from anytime_client import AsyncClient, Client, ServerError
from anytime_server import open_server
from support.operator_problems import operator_problem
from support.problems import ROOT, WORKED_EXAMPLE, ctr, problem, trx
from support.programs import PATIENCE, running
from support.wire import ENDLESS, ask, client, next_of

RELEASED = "c144ed5"
QUICK = {"method": "paper", "iterations": 1}
OWN_COST = anytime.Criterion("cost", lambda links: 1000)
PRICED = operator_problem(
    [ctr("c", {"trx": 9}, running_cost=7, extra={"sim": 89441000303000000001, "dBm": -7.5})],
    [trx("t", {"trx": 1}, "c")],
    resources=["trx"],
    priorities=["cost", "handover"],
)


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """Starts the command of 0.1.0."""
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(
        ["sh", "-c", f"git archive {RELEASED} anytime client server"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        pytest.skip("the commit of 0.1.0 is not here")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    path = os.pathsep.join(str(folder / part) for part in (".", "client", "server"))
    return partial(running, "-m", "anytime_client", program=sys.executable, env=os.environ | {"PYTHONPATH": path})


async def outcome(start, *arguments):
    """A command's status, and all that it wrote."""
    with start(*arguments) as process:
        output = await trio.to_thread.run_sync(lambda: process.communicate(timeout=PATIENCE))
    return process.returncode, "".join(output)


def schema_version():
    with closing(sqlite3.connect("state/jobs.sqlite")) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


async def test_a_job_is_stored_resumed_fetched_and_reprioritized():
    async with open_server(state="state") as url:
        await AsyncClient(url).submit(problem(), **QUICK)
        assert schema_version() == 1
        job = await AsyncClient(url).submit(PRICED, **ENDLESS)
        async with AsyncClient(url).watch(job) as run:
            await next_of(run, anytime.Incumbent)
    assert schema_version() == 2
    async with open_server(state="state") as url, client(url) as socket:
        (reply,) = await ask(socket, {"type": "problem", "job": job, "problem_version": 2}, "job_problem")
        assert anytime.load(reply["problem"]) == PRICED
        async with AsyncClient(url).watch(job) as run:
            assert "restarted" in (await next_of(run, anytime.Warned)).message
            run.reprioritize(["handover", "cost"])
            await next_of(run, anytime.Started)
        finished = await AsyncClient(url).stop(job)
    assert (finished.reason, finished.vector) == ("stopped", [0, 0, 0, 7])


def test_a_local_run_may_rank_cost_later():
    with anytime.solve(PRICED, priorities=["margin"], **ENDLESS) as run:
        run.reprioritize(["cost"])
        assert next(e.vector for e in run if isinstance(e, anytime.Incumbent) and e.vector[2]) == [0, 0, 7]


async def test_a_servers_own_cost_gives_way_to_the_built_in_one():
    anytime.save_problem(PRICED, "new.json")
    anytime.save_problem(problem([ctr("c", 9)], [trx("t", 1, "c")]), "old.json")
    async with open_server(criteria=[OWN_COST, anytime.Criterion("links", len)]) as url:
        for name, cost in [("old.json", 1000), ("new.json", 7)]:
            flags = ("--priorities", "cost,links", "--method", "paper", "--iterations", 1, "--json", "--server", url)
            status, output = await outcome(running, "solve", name, *flags)
            assert status == 0, output
            assert json.loads(output.splitlines()[-1])["vector"] == [0, 0, cost, 1]


async def test_a_released_client_reads_a_job_or_is_told_why_not(released):
    async with open_server() as url:
        async with AsyncClient(url).solve(PRICED, **QUICK) as run:
            await next_of(run, anytime.Finished)
        status, output = await outcome(released, "watch", run.job, "--server", url, "--output", "plan.json")
        assert (status, "[0, 0, 7, 0]" in output) == (0, True), output
        assert anytime.check(PRICED, anytime.load_plan("plan.json")).vector == [0, 0, 7, 0]
        status, output = await outcome(released, "jobs", "--server", url)
        assert (status, "0 0 7 0" in output) == (0, True), output
        status, output = await outcome(released, "watch", run.job, "--server", url, "--output", "report.html")
        assert (status > 0, "this client cannot read; upgrade anytime-planner" in output) == (True, True), output
        status, output = await outcome(running, "watch", run.job, "--server", url, "--output", "orders.csv")
        assert (status, Path("orders.csv").exists()) == (0, True), output


async def test_a_released_client_solves_watches_lists_and_stops(released, worked):
    async with open_server() as url:

        async def old(*arguments):
            status, output = await outcome(released, *arguments, "--server", url)
            assert status == 0, output
            return output

        await old("solve", WORKED_EXAMPLE, "--method", "paper", "--iterations", 1, "--output", "solved.json")
        job = (await old("solve", WORKED_EXAMPLE, "--method", "paper", "--time-limit", "inf", "--detach")).strip()
        first, second = map(json.loads, (await old("jobs", "--json")).splitlines())
        assert (first["reason"], second["job"], second["state"]) == ("iterations", job, "running")
        assert first["vector"] == anytime.check(worked, anytime.load_plan("solved.json")).vector
        await old("stop", job)
        *_, finished = map(json.loads, (await old("watch", job, "--json", "--output", "watched.json")).splitlines())
        assert finished["reason"] == "stopped"
        assert finished["vector"] == anytime.check(worked, anytime.load_plan("watched.json")).vector


async def test_a_released_server_leaves_a_directory_with_such_a_job_alone(released):
    async with open_server(state="state") as url:
        await AsyncClient(url).submit(PRICED, **ENDLESS)
    status, output = await outcome(released, "serve", "--port", 0, "--state", "state")
    assert (status, "from a newer release; upgrade anytime-planner" in output) == (2, True)


def test_a_released_server_gets_what_version_1_can_say(released):
    plain = operator_problem([ctr("c", 9)], [trx("t", 1)])
    with released("serve", "--port", 0) as process:
        planner = Client(process.stdout.readline().strip())
        with planner.solve(plain, **QUICK) as run:
            *_, finished = run
        for plan in (finished.plan, run.best.plan):
            assert plan.violations == anytime.check(plain, plan).violations
        for network, priorities in [(PRICED, ["margin"]), (plain, ["cost"])]:
            with pytest.raises(ServerError, match="needs version 2; upgrade anytime-planner on the server"):
                planner.submit(network, priorities=priorities)
        assert len(planner.jobs()) == 1
