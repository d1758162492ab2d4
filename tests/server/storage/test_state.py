"""`serve --state`: what is stored outlasts kills, full disks and mistakes."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import threading
from contextlib import closing, suppress
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

import anytime
from anytime_client import Client, ServerError
from support.problems import ROOT
from support.programs import PATIENCE, command, engines, health, log_until, outlives, server
from support.wire import ENDLESS

DATABASE = Path("state/jobs.sqlite")


def serving(*flags):
    return server("--state", "state", *flags)


def copy_of_version(number):
    """A directory as a release left it: one job finished, one was running, and one was queued."""
    shutil.copytree(ROOT / "tests" / "stored" / f"state-{number}", "state")


def wait_for(run, kind):
    return next(event for event in run if isinstance(event, kind))


def altered(*statements):
    with closing(sqlite3.connect(DATABASE)) as database, database:
        for statement in statements:
            database.execute(statement)


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "term"])
def test_kills_at_many_moments_lose_nothing_that_was_seen(demo, number):
    rng, seen, port = Random(number), [], 0
    for life, events in enumerate([0, 1, 2, 3, *(rng.randint(1, 12) for _ in range(6))]):
        with serving("--port", port) as (process, url):
            port, planner = url.rpartition(":")[2], Client(url)
            if life == 0:
                job = planner.submit(demo, time_limit=None)
                run = planner.watch(job).__enter__()
            for event in [event for event in seen if isinstance(event, anytime.Incumbent)][-1:]:
                assert planner.best(job).vector <= event.vector
            seen += [next(iter(run)) for _ in range(events)]
            workers = engines(parent=process.pid)
            process.send_signal(number)
            assert process.wait(PATIENCE) == (0 if number == signal.SIGTERM else -number)
            assert not any(map(outlives, workers))
    with serving("--port", port):
        run.stop()
        seen += run
        run.__exit__()
        with planner.watch(job) as late:
            stored = [(event.seq, event.vector) for event in late if isinstance(event, anytime.Improvement)]
    plans = [event for event in seen if isinstance(event, anytime.Improvement)]
    assert [(plan.seq, plan.vector) for plan in plans] == stored
    assert [plan.seq for plan in plans] == list(range(1, len(plans) + 1))
    assert all(one.vector > other.vector for one, other in pairwise(plans))
    assert all(one.serial < other.serial for one, other in pairwise(seen))
    clock = [event.elapsed for event in seen if hasattr(event, "elapsed")]
    assert clock == sorted(clock)
    assert (seen[-1].reason, anytime.check(demo, seen[-1].plan).vector) == ("stopped", plans[-1].vector)


def test_a_kill_amid_writes_leaves_each_job_whole_or_absent(worked):
    rng, accepted = Random(0), set()
    for _ in range(8):
        with serving("--max-running", 1) as (process, url):
            planner = Client(url, reconnect=0)
            listed = planner.jobs()
            assert accepted <= {job.job for job in listed}
            assert {job.state for job in listed} <= {"queued", "running", "finished"}
            accepted.add(planner.submit(worked, method="paper", iterations=1))
            threading.Timer(rng.uniform(0, 0.1), process.kill).start()  # The moment is meant to be blind.
            with suppress(ServerError):
                while True:
                    accepted.add(planner.submit(worked, method="paper", iterations=1))
    with serving() as (_, url):
        for job in rng.sample(sorted(accepted), 5):
            assert anytime.check(worked, Client(url).stop(job).plan)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "term"])
def test_a_job_resumes_from_its_best_plan_for_the_time_it_had_left(worked, number):
    with serving() as (process, url):
        job = Client(url).submit(worked, method="paper", time_limit=3)
        with suppress(ServerError), Client(url).watch(job) as run:  # The watcher may see the end before it leaves.
            next(event for event in run if isinstance(event, anytime.Incumbent))
            next(event for event in run if getattr(event, "elapsed", 0) >= 1.5)
            process.send_signal(number)
            process.wait(PATIENCE)
    with serving() as (_, url), Client(url).watch(job) as resumed:
        events = list(resumed)
    (notice,) = [event for event in events if "restarted" in getattr(event, "message", "")]
    reports = [event for event in events if isinstance(event, anytime.Progress) and event.serial > notice.serial]
    assert "goes on from plan 1" in notice.message
    assert (reports[0].elapsed > 1.5, len(reports) <= 7) == (True, True)  # They come four times a second.
    assert (events[-1].reason, events[-1].elapsed >= 3, resumed.best) == ("time_limit", True, run.best)


@pytest.mark.usefixtures("warm")
def test_a_directory_of_schema_version_1_opens_whole(worked):
    copy_of_version(1)
    with serving("--max-running", 1) as (_, url):
        planner = Client(url)
        done, running, queued = jobs = planner.jobs()
        assert [job.state for job in jobs] == ["finished", "running", "queued"]
        with planner.watch(done.job) as run:
            kinds = {type(event).__name__ for event in run}
        assert kinds >= {"Started", "Improvement", "Incumbent", "Bound", "Finished"}
        assert anytime.check(worked, run.best.plan).vector == done.vector == [0, 0, 0, 0, 1, 0, 0, 0]
        assert planner.stop(running.job).vector == running.vector
        with planner.watch(queued.job) as run:
            assert wait_for(run, anytime.Finished).reason == "iterations"


def test_a_full_disk_holds_plans_back_until_there_is_room(worked):
    with serving() as (process, url):
        planner = Client(url)
        job = planner.submit(worked, **ENDLESS)
        with planner.watch(job) as run:
            best = wait_for(run, anytime.Incumbent)
            limits = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
            assert "the disk is full" in wait_for(run, anytime.Warned).message
            assert "ERROR events cannot be stored" in log_until(process, "the disk is full")
            assert health(url)[0] == 503
            for refused in (lambda: planner.submit(worked), lambda: planner.stop(job)):
                with pytest.raises(ServerError, match="the disk is full") as refusal:
                    refused()
                assert refusal.value.code == "storage"
            assert planner.best(job) == best
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, limits)
        log_until(process, "being stored again")
        assert (planner.stop(job).plan, health(url)[0]) == (best.plan, 200)
    with serving() as (_, url):
        assert [(job.reason, job.vector) for job in Client(url).jobs()] == [("stopped", best.vector)]


def test_a_database_that_another_program_locks_delays_events_and_loses_none(worked):
    with serving() as (_, url), Client(url).solve(worked, **ENDLESS) as run:
        wait_for(run, anytime.Incumbent)
        with closing(sqlite3.connect(DATABASE, timeout=PATIENCE)) as other:
            other.execute("BEGIN IMMEDIATE")
            assert "locked by another program" in wait_for(run, anytime.Warned).message
        assert wait_for(run, anytime.Progress).serial


def overwrite(offset, content):
    with DATABASE.open("r+b") as file:
        file.seek(offset)
        file.write(content)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda: overwrite(0, b"not a database at all"), "is damaged"),
        (lambda: overwrite(4096 * 2, b"\xff" * 8192), "is damaged"),
        (lambda: os.truncate(DATABASE, 10_000), "is damaged"),
        (lambda: os.truncate(DATABASE, 0), "it is empty"),
        (lambda: altered("PRAGMA user_version = 99"), "schema version 99, from a newer release"),
        (lambda: altered("PRAGMA application_id = 7"), "another program's database"),
        (lambda: altered("DROP TABLE jobs"), "is damaged"),
    ],
)
def test_a_directory_that_cannot_be_used_is_refused_and_left_as_it_is(harm, message):
    copy_of_version(1)
    harm()
    before = DATABASE.read_bytes()
    result = command("serve", "--port", 0, "--state", "state")
    assert (result.returncode, result.stdout, DATABASE.read_bytes()) == (2, "", before)
    assert (result.stderr.startswith("state: "), message in result.stderr) == (True, True)


def test_a_second_server_is_refused_the_directory_or_the_port_and_harms_neither(worked):
    Path("file").touch()
    with serving() as (_, url):
        job = Client(url).submit(worked, **ENDLESS)
        for flags, message in [
            (["--port", 0, "--state", "state"], "state: is locked by another server"),
            (["--port", url.rpartition(":")[2], "--state", "other"], "the port is in use"),
            (["--port", 0, "--state", "file"], "file: cannot keep jobs there"),
            (["--port", 0, "--state", ""], "is empty"),
        ]:
            result = command("serve", *flags)
            assert (result.returncode, message in result.stderr) == (2, True)
        assert (Client(url).stop(job).reason, Path("other").exists()) == ("stopped", False)


def test_one_damaged_job_hides_no_other_and_can_be_removed():
    copy_of_version(1)
    altered("UPDATE events SET body = x'00' WHERE job = (SELECT id FROM jobs WHERE rowid = 2)")
    with serving() as (_, url):
        planner = Client(url)
        done, damaged, _ = planner.jobs()
        assert (done.state, damaged.state) == ("finished", "broken")
        with pytest.raises(ServerError, match="damaged"):
            planner.best(damaged.job)
        planner.remove(damaged.job)
        assert planner.best(done.job).vector == done.vector


def test_old_jobs_can_be_removed_for_good():
    copy_of_version(1)
    altered("UPDATE jobs SET ended = strftime('%s') - 10 * 86400 WHERE ended")
    with serving("--max-running", 1) as (_, url):
        done, *others = [job.job for job in Client(url).jobs()]
        assert command("remove", "--older-than", 11, "--server", url).stdout == "No finished job is that old.\n"
        removal = command("remove", "--older-than", 9, "--server", url, "--json")
        assert json.loads(removal.stdout) == {"type": "removed", "job": done}
    with closing(sqlite3.connect(DATABASE)) as database:
        left = database.execute("SELECT id FROM jobs UNION SELECT job FROM events UNION SELECT job FROM inputs")
        assert {job for (job,) in left} == set(others)


def test_a_disk_that_is_full_at_the_start_is_explained_and_harms_nothing():
    copy_of_version(1)
    for folder, count in [("state", 3), ("new", 0)]:
        flags = ("serve", "--port", 0, "--state", folder)
        result = command(*flags, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
        assert (result.returncode, result.stderr.startswith(f"{folder}: the disk is full")) == (2, True)
        with server("--state", folder) as (_, url):
            assert len(Client(url).jobs()) == count
