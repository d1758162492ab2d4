"""`solve --detach`, `jobs`, `watch`, `stop` and `remove`, in pipes and in a terminal."""

import json
import re
import signal
from pathlib import Path

import pytest

import anytime
from anytime_client import Client
from support.problems import DEMO, WORKED_EXAMPLE
from support.programs import PATIENCE, Terminal, command, events_until, log_until, running, server
from support.wire import ENDLESS, WORKED

FOR_EVER = ("--method", "paper", "--time-limit", "inf")


@pytest.fixture
def url(monkeypatch):
    with server("--max-running", 1) as (_, url):
        monkeypatch.setenv("ANYTIME_SERVER", url)
        yield url


def states(url):
    return [job.reason or job.state for job in Client(url).jobs()]


def test_a_detached_job_is_listed_watched_stopped_and_removed(url, worked):
    assert "No jobs" in command("jobs").stdout
    job = command("solve", WORKED_EXAMPLE, "--detach", *FOR_EVER).stdout.strip()
    Path("in.json").write_text(json.dumps(WORKED | {"name": "a\x1b[2J\nb"}))
    queued = json.loads(command("solve", "in.json", "--detach", "--json").stdout)["job"]
    with running("watch", job, "--json", "--output", "watched.json") as watcher:
        best = events_until(watcher, lambda event: event["type"] == "incumbent")[-1]
        _, first, second = command("jobs").stdout.splitlines()
        assert re.match(rf"{job} +running .* 0 0 0 0 1 0 1 0", first)
        assert re.match(rf"{queued} +queued #1 .* 0/60 s +- +a\\x1b\[2J\\nb$", second)
        assert "stop it first" in command("remove", job).stderr
        stopped = command("stop", job, "--output", "stopped.json")
        assert re.match(r"Stopped after .*upgrade +1.*Saved in stopped.json\n", stopped.stdout, re.S)
        assert events_until(watcher, lambda event: event["type"] == "finished")[-1]["plan"] == best["plan"]
        assert watcher.wait(PATIENCE) == 0
    late = command("watch", job, "--vectors-only", "--output", "late.json")
    assert re.search(r"plan 1 +repair .*Stopped after .*Saved in late.json", late.stdout, re.S)
    assert [json.loads(Path(f"{name}.json").read_text()) for name in ("watched", "stopped", "late")] == [
        best["plan"]
    ] * 3
    removal = command("remove", "nothing", job)
    assert (removal.returncode, removal.stdout, "has no job" in removal.stderr) == (3, f"Removed {job}\n", True)
    assert [json.loads(line)["job"] for line in command("jobs", "--json").stdout.splitlines()] == [queued]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP, "closed pipe"])
def test_ending_a_watch_leaves_the_job_running(url, worked, ending):
    job = Client(url).submit(worked, **ENDLESS)
    with running("watch", job, "--json") as watcher:
        events_until(watcher, lambda event: event["type"] == "incumbent")
        watcher.stdout.close() if ending == "closed pipe" else watcher.send_signal(ending)
        assert (watcher.wait(PATIENCE), watcher.stderr.read()) == (0, "")
    assert states(url) == ["running"]


@pytest.mark.parametrize(
    ("verb", "key", "state"),
    [
        ("solve", "d", "running"),
        ("solve", "q", "stopped"),
        ("watch", "q", "running"),
        ("watch", "\x03", "running"),
        ("watch", "s", "stopped"),
    ],
)
def test_leaving_and_stopping_are_different_keys(url, worked, verb, key, state):
    arguments = [WORKED_EXAMPLE, *FOR_EVER] if verb == "solve" else [Client(url).submit(worked, **ENDLESS)]
    with Terminal(verb, *arguments, "--output", "plan.json") as terminal:
        terminal.wait_for("by repair", "q stop  d leave" if verb == "solve" else "q leave  s stop")
        terminal.type("2")
        terminal.wait_for("4 warnings  j/k")
        terminal.type(key)
        (job,) = Client(url).jobs()
        terminal.wait_for("Saved in plan.json", f"anytime watch {job.job}" if state == "running" else "Stopped after")
        assert terminal.process.wait(PATIENCE) == 0
    assert states(url) == [state]
    assert anytime.check(worked, anytime.load_plan("plan.json")).vector == job.vector


def test_the_dashboard_shows_the_queue_and_a_lost_connection(worked):
    flags = ("--state", "state", "--max-running", 1)
    with server(*flags) as (first, url):
        ahead = Client(url).submit(worked, **ENDLESS)
        with Terminal("demo", "--server", url, *FOR_EVER) as terminal:
            terminal.wait_for("next in its queue")
            first.kill()
            terminal.wait_for("Reconnecting")
            with server(*flags, "--port", url.rpartition(":")[2]):
                Client(url).stop(ahead)
                terminal.wait_for("by repair")
                terminal.type("q")
                terminal.wait_for("Stopped after", "Saved in demo.plan.json")


def test_a_piped_solve_rides_out_a_restart():
    with (
        server("--state", "state") as (first, url),
        running("solve", DEMO, "--json", "--server", url, *FOR_EVER) as own,
    ):
        events = events_until(own, lambda event: event["type"] == "incumbent")
        first.terminate()
        assert "the server is shutting down); reconnecting" in log_until(own, "reconnecting")
        first.wait(PATIENCE)
        with server("--state", "state", "--port", url.rpartition(":")[2]):
            log_until(own, "reconnected")
            own.terminate()
            events += map(json.loads, own.stdout)
            assert (own.wait(PATIENCE), events[-1]["reason"]) == (0, "stopped")
    serials = [event["serial"] for event in events]
    assert serials == sorted(set(serials))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["demo", "--detach", "--output", "plan.json"], 2, "saves no plan"),
        (["watch", "nothing"], 3, 'no job "nothing"; `anytime jobs` lists'),
        (["stop", "nothing", "--output", "nowhere/plan.json"], 2, "there is no folder"),
        (["watch", ""], 2, "is not a job's id"),
        (["remove"], 2, "name the jobs, or give --older-than"),
        (["remove", "--older-than", "-1"], 2, "from 0 up"),
        (["jobs", "--tls-ca", "ca.pem"], 2, "begin it with wss://"),
    ],
)
def test_mistakes_are_explained(url, arguments, status, message):
    result = command(*arguments)
    assert (result.returncode, message in result.stderr, result.stdout, states(url)) == (status, True, "", [])


def test_detaching_needs_a_server():
    result = command("demo", "--detach")
    assert (result.returncode, "run `anytime serve`" in result.stderr) == (2, True)
