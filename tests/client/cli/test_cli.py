import json
import os
import re
import shlex
import shutil
import signal
import socket
from pathlib import Path

import pytest

import anytime
from support.problems import DEMO, SHARED, WORKED_EXAMPLE, data, trx
from support.programs import PATIENCE, command, engines, events_until, running, server


def is_incumbent(event):
    return event["type"] == "incumbent"


def agree(process, events=(), says=()):
    """Check that the last incumbent, `finished` and the saved file are one plan. Returns all the events."""
    events = [*events, *map(json.loads, process.stdout)]
    complaints = [line for line in process.stderr if not line.startswith("The search had not begun")]
    assert (process.wait(PATIENCE), complaints) == (0, [*says])
    *_, last = filter(is_incumbent, events)
    assert [event for event in events if event["type"] == "finished"] == events[-1:]
    assert last["plan"] == events[-1]["plan"] == json.loads(Path("plan.json").read_bytes())
    assert last["vector"] == events[-1]["vector"]
    return events


def solving(problem, *flags, **options):
    return running("solve", problem, "--json", "--output", "plan.json", *flags, **options)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--time-limit", 0], "time_limit"),
        (["--time-limit", 1], "time_limit"),
        (["--iterations", 5], "iterations"),
        (["--target", "0,0,0", "--time-limit", "inf"], "target"),
        (["--stall", 0.2], "stalled"),
    ],
)
def test_each_limit_ends_with_one_plan(flags, reason):
    with solving(DEMO, *flags) as process:
        assert agree(process)[-1]["reason"] == reason


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("moment", [("type", "started"), ("source", "search")])
def test_each_signal_ends_with_one_plan(number, moment):
    with solving(DEMO, start_new_session=True) as process:
        events = events_until(process, lambda event: moment in event.items())
        os.killpg(process.pid, number)
        assert agree(process, events)[-1]["reason"] == "stopped"


@pytest.mark.usefixtures("warm")
def test_a_proven_plan_ends_the_run_and_says_so():
    output = command("solve", WORKED_EXAMPLE).stdout
    assert re.search(r"no plan beats +\[0, 0, 0, 0, 1, 0, 0, 0\]\n(.*\n)*Found an optimal plan", output)
    assert output.count("(proven") == 8


def test_a_run_whose_last_engine_dies_ends_with_one_plan():
    with solving(DEMO, "--method", "paper") as process:
        events = events_until(process, is_incumbent)
        (engine,) = engines(parent=process.pid)
        engine.kill()
        says = [
            "anytime: the run failed; its plan is valid, but may be far from the best\n",
            "  a repair engine died, and the run goes on without it: Killed\n",
        ]
        assert agree(process, events, says)[-1]["reason"] == "failed"


def test_a_plan_without_violations_ends_as_optimal():
    Path("in.json").write_text(json.dumps(data()))
    with solving("in.json") as process:
        assert agree(process)[-1]["reason"] == "optimal"


def test_the_output_is_current_while_the_run_goes_on(worked):
    with solving(WORKED_EXAMPLE, "--method", "paper") as process:
        events = events_until(process, is_incumbent)
        assert events_until(process, lambda event: Path("plan.json").exists())[-1]["type"] == "progress"
    assert anytime.check(worked, anytime.load_plan("plan.json")).vector == events[-1]["vector"]


def test_a_reader_that_leaves_stops_the_run_and_loses_no_plan(demo):
    with solving(DEMO, "--time-limit", "inf") as process:
        first = events_until(process, is_incumbent)[-1]
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, "")
    assert anytime.check(demo, anytime.load_plan("plan.json")).vector <= first["vector"]


def test_a_plan_is_rescued_when_its_folder_goes(demo):
    Path("out").mkdir()
    flags = ("--json", "--output", "out/plan.json")
    with running("solve", DEMO, *flags, env=os.environ | {"TMPDIR": os.getcwd()}) as process:
        events_until(process, lambda event: event["type"] == "started")
        os.rename("out", "gone")
        events_until(process, lambda event: "cannot be written" in event.get("message", ""))
        process.terminate()
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 2
    assert anytime.check(demo, anytime.load_plan(re.search("the plan is in (.*) instead", errors)[1]))


def test_piped_it_prints_plain_lines_and_never_overwrites_by_default():
    for name in ("demo.plan.json", "demo.plan-2.json"):
        result = command("demo", "--iterations", 1, "--method", "paper", "--priorities", "upgrade,safety+margin")
        assert (result.returncode, result.stderr, "\x1b" in result.stdout) == (0, "", False)
        assert re.search(r"plan 1 +repair +\[\d+, \d+, \d+, \d+\]\n", result.stdout)
        assert re.search(r"safety\+margin +\d+\n +locality +\d+ +\(not optimised\)", result.stdout)
        assert result.stdout.endswith(f"Saved in {name}\n")
    assert sorted(os.listdir()) == ["demo.plan-2.json", "demo.plan.json"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "nowhere/plan.json"], "nowhere/plan.json: cannot be written: there is no folder"),
        (["--output", "."], "it is a folder"),
        (["--output", "./in.json"], "is the problem itself"),
        (["--output", "nowhere/plan.xlsx"], "there is no folder"),
        (["--time-limit", "-1"], "--time-limit: -1.0 is negative"),
        (["--time-limit", "nan"], "--time-limit: NaN is not a finite number"),
        (["--time-limit", "1m"], "write it like 60"),
        (["--workers", "0"], "--workers: 0 is too small"),
        (["--priorities", "upgrade,saftey"], '--priorities: unknown criterion "saftey"; did you mean "safety"?'),
        (["--target", "0,0,0,0,0,0,0,0,0"], "--target: has 9 entries"),
        (["--server", "localhost:1"], "write it like ws://"),
    ],
)
def test_bad_usage_is_reported_before_solving(flags, message):
    shutil.copy(WORKED_EXAMPLE, "in.json")
    result = command("solve", "in.json", *flags)
    assert (result.returncode, result.stdout, os.listdir()) == (2, "", ["in.json"])
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_check_judges_problems_and_plans():
    assert "a valid problem, with 7 transceivers" in command("check", WORKED_EXAMPLE).stdout
    command("solve", WORKED_EXAMPLE, "--iterations", 1, "--method", "paper", "--output", "plan.json")
    assert "vector [0, 0, 0, 0, 1, 0, 1, 0]" in command("check", WORKED_EXAMPLE, "plan.json").stdout
    scored = json.loads(command("check", WORKED_EXAMPLE, "plan.json", "--json", "--priorities", "upgrade").stdout)
    assert (scored["valid"], scored["vector"], scored["violations"]["reconnection"]) == (True, [0, 0, 1], 1)

    Path("plan.json").write_text(json.dumps(json.loads(Path("plan.json").read_text()) | {"upgrades": []}))
    invalid = command("check", WORKED_EXAMPLE, "plan.json")
    assert (invalid.returncode, invalid.stdout) == (
        1,
        "plan.json: invalid: period 3: ctr1 carries 16, over its capacity of 13\n"
        f"To mend it for this problem, run: anytime solve {shlex.quote(str(WORKED_EXAMPLE))} --start plan.json\n",
    )
    swapped = command("check", "plan.json", WORKED_EXAMPLE, "--json")
    assert (swapped.returncode, json.loads(swapped.stdout)["valid"]) == (2, False)
    assert "check the order of the files" in swapped.stderr


def test_users_text_stays_text():
    Path("in.json").write_text(json.dumps(data([], [trx("\x1b[2J\n北", 1)], name="[red]\x07")))
    result = command("solve", "in.json", "--iterations", 1, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert r"Planning [red]\x07." in result.stdout
    assert r"too late for \x1b[2J\n\u5317:" in result.stdout


def test_piped_it_counts_the_late_transceivers_past_the_first_few():
    Path("in.json").write_text(json.dumps(data([], [trx(f"t{n}", 1) for n in range(200)])))
    solve = ("solve", "in.json", "--method", "paper", "--iterations", 1)
    lines = command(*solve).stdout
    assert (lines.count("warning: too late for t"), "... and 190 more transceivers late;" in lines) == (10, True)
    assert command(*solve, "--json").stdout.count('"message":"too late for t') == 200
    assert command("check", "in.json", "in.plan.json").stdout.count("warning: too late for t") == 200


def test_solving_on_a_server_with_a_token():
    secret = os.environ | {"ANYTIME_TOKEN": "sesame"}
    with server(env=secret) as (serving, url):
        refused = command("demo", "--server", url)
        assert (refused.returncode, "put it in ANYTIME_TOKEN" in refused.stderr) == (3, True)
        garbled = command("demo", "--server", url, env=os.environ | {"ANYTIME_TOKEN": "sésame"})
        assert (garbled.returncode, "ASCII" in garbled.stderr, "sésame" in garbled.stderr) == (2, True, False)
        secure = command("demo", "--server", url.replace("ws:", "wss:"))
        assert (secure.returncode, "use ws://" in secure.stderr) == (3, True)
        taken = command("serve", "--port", url.rpartition(":")[2])
        assert (taken.returncode, "the port is in use" in taken.stderr) == (2, True)
        with solving(DEMO, "--server", url, env=secret) as process:
            events = events_until(process, is_incumbent)
            serving.terminate()
            assert agree(process, events)[-1]["reason"] == "stopped"
        _, log = serving.communicate(timeout=PATIENCE)
    assert (serving.returncode, "finished (stopped)" in log, "sesame" in log) == (0, True, False)


@pytest.mark.parametrize(("fate", "message"), [(signal.SIGKILL, "connection was lost"), (signal.SIGSTOP, "gave up")])
def test_a_server_that_dies_or_freezes_costs_no_plan(demo, fate, message):
    with server() as (serving, url), solving(DEMO, "--server", url, "--reconnect", 0.3) as process:
        first = events_until(process, is_incumbent)[-1]
        serving.send_signal(fate)
        if fate == signal.SIGSTOP:
            process.terminate()
        _, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, message in errors) == (3, True)
    assert anytime.check(demo, anytime.load_plan("plan.json")).vector <= first["vector"]


def test_a_server_that_is_not_there():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        result = command("demo", "--server", f"ws://127.0.0.1:{unlistening.getsockname()[1]}")
    assert (result.returncode, "`anytime serve` is running" in result.stderr, os.listdir()) == (3, True, [])


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("name", ["siemens1", "anfr-bouygues", "tight-6-1", "thrifty-6-1", "growth-6-1"])
def test_the_referee_accepts_every_plan_streamed(referee, name):
    path = SHARED / "networks" / f"{name}.json"
    with solving(path) as process:
        events = []
        for line in process.stdout:  # The run may be proven, and end, before the fourth.
            events.append(json.loads(line))
            if sum(event.get("source") == "search" for event in events) == 4:
                break
        assert any(event.get("source") == "search" for event in events)
        process.terminate()
        events = agree(process, events)
    for event in filter(is_incumbent, events):
        assert referee(anytime.load(path), event["plan"]) == event["violations"]
