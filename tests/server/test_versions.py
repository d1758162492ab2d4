"""Jobs of later versions on a server, and what the clients and servers of earlier releases make of them."""

import base64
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
from anytime.model.level import Level
from anytime.model.presets import preset
from anytime_client import AsyncClient, Client, ServerError
from anytime_server import open_server
from anytime_server.limits import Limits
from support.operator_problems import operator_problem
from support.problems import ROOT, WORKED_EXAMPLE, ctr, problem, trx
from support.programs import PATIENCE, running
from support.ruled_problems import ruled_problem
from support.wire import ENDLESS, WORKED, ask, client, next_of

RELEASES = {"0.1.0": "c144ed5", "0.2.0": "71d488c"}
QUICK = {"method": "paper", "iterations": 1}
OWN_COST = anytime.Criterion("cost", lambda links: 1000)
PRICED = operator_problem(
    [ctr("c", {"trx": 9}, running_cost=7, extra={"sim": 89441000303000000001, "dBm": -7.5})],
    [trx("t", {"trx": 1}, "c")],
    resources=["trx"],
    priorities=["cost", "handover"],
)
TRADE = ruled_problem(
    [ctr("c", 9, running_cost=100)],
    [trx("t", 1, "c")],
    priorities=[{"count": "cost", "within": 2}, {"count": {"handover": 1, "reconnection": 5}}, "overload"],
)


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    return command_of("0.1.0", tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="session")
def second_release(tmp_path_factory):
    return command_of("0.2.0", tmp_path_factory.mktemp("released"))


def command_of(release, folder):
    """Starts the command of that release."""
    archive = subprocess.run(
        ["sh", "-c", f"git archive {RELEASES[release]} anytime client server"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"the commit of {release} is not here")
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


async def test_weights_and_goals_outlive_the_queue_and_a_restart():
    given = [Level({"cost": 100}, within=10), Level("handover", goal=3)]
    in_force = [Level({"cost": 100}, 770, 10), given[1]]
    async with open_server(state="state", limits=Limits(running=1)) as url:
        planner = AsyncClient(url)
        first, queued = await planner.submit(PRICED, **ENDLESS), await planner.submit(PRICED, **ENDLESS)
        assert schema_version() == 2
        await planner.reprioritize(queued, "100*cost within 10%, handover up to 3")
        assert schema_version() == 3
        await planner.stop(first)
        await planner.submit(PRICED, **QUICK)
        assert schema_version() == 3
    async with open_server(state="state") as url, client(url) as socket:
        async with AsyncClient(url).watch(queued, plans=False) as run:
            found = await next_of(run, anytime.Improvement)
        assert (found.priorities, found.vector) == (in_force, [0, 0, 0, 0])
        summary = (await AsyncClient(url).jobs())[1]
        assert (summary.priorities, summary.vector, summary.sums) == (in_force, [0, 0, 0, 0], [0, 0, 700, 0])
        (reply,) = await ask(socket, {"type": "problem", "job": queued, "problem_version": 2}, "job_problem")
        assert reply["code"] == "too_new"
        with pytest.raises(ServerError, match="a problem of version 2 does not count; solve again"):
            await AsyncClient(url).reprioritize(queued, "cheapest")
        assert (await AsyncClient(url).stop(queued)).plan.priorities == in_force


async def test_a_preset_is_named_over_the_protocol_and_its_goals_reach_the_errands():
    solve = {"type": "solve", "problem": WORKED, "options": ENDLESS | {"priorities": "cheapest"}}
    async with open_server() as url, client(url) as socket:
        started, *_ = await ask(socket, solve, "started")
        assert (started["priorities"][:3], started["problem_version"]) == (["purchase", "upgrade", "overload"], 3)
        await AsyncClient(url).stop(started["job"])
        async with AsyncClient(url).solve(TRADE, **ENDLESS) as run, client(url) as other:
            await next_of(run, anytime.Incumbent)
            run.reprioritize("most-resilient")
            assert (await next_of(run, anytime.Started)).priorities == preset("most-resilient", TRADE)
            await next_of(run, anytime.Incumbent)
            (reply,) = await ask(other, {"type": "export", "job": run.job, "kind": "report"}, "exported")
            assert "cost within 2%" in base64.b64decode(reply["data"]).decode().lower()
            (reply,) = await ask(other, {"type": "explain", "job": run.job, "ids": ["c"]}, "explained")
            assert reply["type"] == "explained"
            for within in (-1, "NaN"):
                change = {"type": "reprioritize", "job": run.job, "priorities": [{"count": "cost", "within": within}]}
                (reply,) = await ask(other, change, "error")
                assert (reply["code"], "priorities[0].within" in reply["message"]) == ("bad_options", True)


async def test_released_clients_watch_a_version_3_job(released, second_release):
    async with open_server(state="state") as url:
        async with AsyncClient(url).solve(TRADE, **QUICK) as run:
            await next_of(run, anytime.Finished)
        for name, old in [("first.json", released), ("second.json", second_release)]:
            status, output = await outcome(old, "watch", run.job, "--server", url, "--output", name)
            assert (status, "[0, 0, 0, 0, 0]" in output) == (0, True), output
            assert anytime.check(TRADE, anytime.load_plan(name)).violations["cost"] == 100
        status, output = await outcome(second_release, "jobs", "--server", url)
        assert (status, run.job in output) == (0, True), output
    status, output = await outcome(second_release, "serve", "--port", 0, "--state", "state")
    assert (status, "from a newer release; upgrade anytime-planner" in output) == (2, True)


def test_a_server_of_the_second_release_is_said_to_lack_version_3(second_release):
    lacks = "too old for presets, and for levels with weights, goals or tolerances; upgrade"
    with second_release("serve", "--port", 0) as process:
        planner = Client(process.stdout.readline().strip())
        for network, priorities in [(TRADE, None), (PRICED, "balanced")]:
            with pytest.raises(ServerError, match=r"only versions 1 and 2 .* needs version 3; upgrade"):
                planner.submit(network, priorities=priorities)
        with pytest.raises(ServerError, match=lacks):
            planner.submit(PRICED, priorities="cost within 2%")
        with planner.solve(PRICED, **ENDLESS) as run:
            for priorities in ("cost up to 3", "cheapest"):
                with pytest.raises(ServerError, match=lacks):
                    planner.reprioritize(run.job, priorities)
            run.reprioritize("cost up to 3")
            assert next(e for e in run if isinstance(e, anytime.Warned) and lacks in e.message)
            planner.reprioritize(run.job, "handover, cost")
            assert planner.jobs()[0].levels[2:] == [["handover"], ["cost"]]
