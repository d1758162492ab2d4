import os
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import psutil
import pytest
from msgspec.json import encode
from msgspec.structs import replace

import anytime
from anytime.engines.__main__ import read_setup
from anytime.engines.messages import NO_PROBLEM, EngineSetup, built_ahead
from anytime.options import Options
from anytime.running import worker
from support.problems import DEMO, WORKED_EXAMPLE, ctr, problem, trx
from support.programs import PATIENCE, events_until, outlives, running


def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(
        "import anytime\n"
        "print('top')\n"
        f"with anytime.solve(anytime.load({str(WORKED_EXAMPLE)!r}), iterations=3) as run:\n"
        "    events = list(run)\n"
        "print(events[-1].reason)\n"
    )
    result = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=PATIENCE)
    assert (result.stdout, result.stderr) == ("top\niterations\n", "")


def test_a_module_in_the_working_folder_does_not_shadow_ours():
    Path("random.py").write_text("raise SystemExit('shadowed')")
    with running("solve", WORKED_EXAMPLE, "--json", "--iterations", 1) as process:
        assert events_until(process, lambda event: event["type"] == "finished")[-1]["reason"] == "iterations"


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("compiling", [False, True])
def test_no_process_outlives_a_killed_run(compiling):
    cache = {"NUMBA_CACHE_DIR": os.path.abspath("cache")} if compiling else {}
    with running("solve", DEMO, "--json", env=os.environ | cache) as process:
        events_until(process, lambda event: event.get("moves") or (compiling and any(Path().rglob("*.nbc"))))
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert len(children) >= 2
    assert not any(outlives(child) for child in children)


def test_runs_that_are_stopped_early_share_the_compiling():
    def compiled():
        return len(list(Path().rglob("*.nbc")))

    searched = []
    while not any(searched):
        enough = compiled() + 6
        with running("solve", DEMO, "--json", env=os.environ | {"NUMBA_CACHE_DIR": "cache"}) as process:
            events = events_until(process, lambda event, enough=enough: event.get("moves") or compiled() >= enough)
            process.terminate()
            _, complaint = process.communicate()
        assert any(event.get("source") == "repair" for event in events)
        searched.append(bool(events[-1].get("moves")))
        if len(searched) == 1:
            assert "Run `anytime warm`" in complaint
    assert len(searched) > 2


def test_the_command_itself_never_loads_the_compiler():
    code = (
        "import sys; from anytime_client.__main__ import main\n"
        "sys.argv = ['anytime', 'demo', '--iterations', '1']\n"
        "assert main() == 0 and not {'numba', 'numpy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=PATIENCE).returncode == 0


async def test_an_engine_that_fails_ends_with_its_cause_whatever_pythons_exit_would_do(worked, monkeypatch):
    crash_at_exit = "import atexit, os, runpy; atexit.register(os.abort)"
    script = f"{crash_at_exit}; runpy.run_module('anytime.engines', run_name='__main__')"
    monkeypatch.setattr(worker, "command", lambda engine: [sys.executable, "-c", script, engine])
    with pytest.raises(worker.EngineFailed, match=r"^KeyError: 'nothing'$"):
        await worker.Worker("nothing", EngineSetup(worked, Options())).run(None)


@pytest.mark.parametrize("change", ["none", "other problem", "damaged", "gone"])
def test_an_engine_uses_the_file_only_if_it_holds_the_solvers_problem(worked, change):
    path, setup = Path("problem.json"), EngineSetup(worked, Options(seed=3))
    if change != "gone":
        content = encode(replace(worked, name="other") if change == "other problem" else worked)
        path.write_bytes(content[:-1] if change == "damaged" else content)
    lines = BytesIO(b"\n".join([encode(worked), encode(replace(setup, problem=NO_PROBLEM)), b""]))
    read = read_setup(lines, str(path))
    assert (read, len(built_ahead)) == (setup, change == "none")
    assert read.network().problem is read.problem
    assert not built_ahead


def test_a_network_that_was_built_ahead_is_not_used_with_a_start_plan(worked):
    built_ahead.append(EngineSetup(worked, Options()).network())
    assert EngineSetup(worked, Options(start=anytime.Plan([], [], []))).network().start is not None
    assert not built_ahead


@pytest.mark.parametrize("used", [False, True])
def test_a_process_with_a_head_start_serves_the_run_or_is_ended(worked, used, monkeypatch):
    monkeypatch.setattr(worker, "_LARGE_FILE", 0)
    before = set(psutil.Process().children())
    with worker.head_start(str(WORKED_EXAMPLE)):
        (child,) = set(psutil.Process().children()) - before
        if used:
            monkeypatch.setattr(worker, "command", lambda _: ["false"])
            with anytime.solve(worked, method="paper", iterations=1) as run:
                assert list(run)[-1].reason == "iterations"
    assert not child.is_running()


@pytest.mark.usefixtures("warm")
def test_a_national_networks_repair_process_ends_beside_the_search_and_returns_if_that_dies():
    cells = [trx(f"t{n}", 1, "c") for n in range(200)]
    given = problem([ctr("c", 150), ctr("d", 150)], cells, periods=500, priorities=["safety", "reconnection"])
    anytime.save_problem(given, "national.json")
    with running("solve", "national.json", "--json") as process:
        events_until(process, lambda event: event["type"] == "incumbent")
        events_until(process, lambda event: event.get("engines", {}).get("search") == "running")
        (search,) = psutil.Process(process.pid).children()
        assert search.cmdline()[-1] == "search"
        search.kill()
        events_until(process, lambda event: event.get("iterations"))
        process.terminate()
