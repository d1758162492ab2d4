"""Whatever state the program around the library is in, the results are the same, and no engine is left behind."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import anytime
from support.problems import DEMO, WORKED_EXAMPLE
from support.programs import PATIENCE, command, engines, events_until, outlives, running, server

SPOIL_DECIMALS = """
import decimal
for context in (decimal.DefaultContext, decimal.getcontext()):
    context.prec, context.rounding, context.Emax, context.capitals = 1, decimal.ROUND_UP, 2, 0
    context.traps = dict.fromkeys(context.traps, True)
"""
SPOIL_THE_REST = """
import os, signal, sys, warnings
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
warnings.simplefilter("error")
sys.setrecursionlimit(10**7)
sys.set_int_max_str_digits(0)
os.environ["PYTHONWARNINGS"] = "error"
os.mkdir("gone"); os.chdir("gone"); os.rmdir("../gone")
os.closerange(0, 3)
sys.stdin = sys.stdout = sys.stderr = None
"""
EVERY_CALL = """
import sys, traceback
from pathlib import Path
source, out = Path(sys.argv[1]), Path(sys.argv[2])
try:
    import anytime
    problem = anytime.load(source)
    with anytime.solve(problem, method="paper", iterations=1) as run:
        *_, finished = run
    plan = finished.plan
    results = [finished.reason, plan, run.best.fullest, run.best.warnings, anytime.check(problem, plan)]
    results += [anytime.explain(problem, plan), anytime.tables(problem, plan), anytime.advance(problem, plan)]
    anytime.export(problem, plan, out.with_suffix(".csv"))
    anytime.save_problem(problem, out.with_suffix(".xlsx"))
    results += [out.with_suffix(".csv").read_text(), anytime.load(out.with_suffix(".xlsx"))]
    for faulty in ('{"sites": [{"attributes": ' + "[" * 10**6, '{"periods": ' + "9" * 5000 + "}"):
        out.write_text(faulty)
        try:
            anytime.load(out)
        except anytime.InputError:
            results.append("refused")
    out.write_text("\\n".join(map(repr, results)))
except BaseException:
    out.write_text(traceback.format_exc())
"""


def site(code):
    """An environment in which every Python process begins with this code."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(code)
    return os.environ | {"PYTHONPATH": os.pathsep.join([os.path.abspath("site"), *sys.path])}


def test_no_setting_of_the_callers_changes_a_result():
    results = []
    for name, settings in {"usual": "", "spoilt": SPOIL_DECIMALS + SPOIL_THE_REST}.items():
        out, source = Path(f"{name}.json").absolute(), Path(anytime.__file__).parent / "io/operator.json"
        subprocess.run([sys.executable, "-c", settings + EVERY_CALL, source, out], check=True, timeout=PATIENCE)
        results.append(out.read_text().splitlines())
    assert (results[0][0], results[0][-2:]) == ("'iterations'", ["'refused'"] * 2)
    assert results[1] == results[0]


def test_a_sitecustomize_harms_neither_an_engine_nor_an_errand():
    noise = "import sys\nif '-P' in sys.orig_argv:\n print('hi' * 10**5, flush=True); sys.stderr.write('oh' * 10**5)\n"
    with server(env=site(noise + f" exec({SPOIL_DECIMALS!r})")) as (_, url):
        result = command("solve", DEMO, "--server", url, "--json", "--method", "paper", "--iterations", 1)
    assert (json.loads(result.stdout.splitlines()[-1])["reason"], result.stderr) == ("iterations", "")


@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_failed_run_says_so_even_if_its_engines_have_no_status(flags):
    result = command(
        *("solve", WORKED_EXAMPLE, "--method", "paper", *flags),
        env=site("import os, sys\nif 'anytime.engines' in sys.orig_argv: os.write(2, b'no room'); os._exit(1)"),
        preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN),
    )
    assert result.stderr.splitlines() == [
        "anytime: the run failed; its plan is valid, but may be far from the best",
        "  a repair engine died, and the run goes on without it: no room",
    ]


def test_engines_end_with_a_killed_script_whose_fork_lives_on():
    script = f"""
import anytime, os, signal, sys
with anytime.solve(anytime.load({str(DEMO)!r}), time_limit=None) as run:
    next(event for event in run if isinstance(event, anytime.Incumbent))
    if not (leaving := os.fork()):
        sys.exit()
    os.waitpid(leaving, 0)
    if fork := os.fork():
        print(fork, flush=True)
    signal.pause()
"""
    with running("-c", script, program=sys.executable) as process:
        fork = psutil.Process(int(process.stdout.readline()))
        try:
            children = engines(parent=process.pid)
            process.kill()
            assert len(children) == 2
            assert not any(map(outlives, children))
        finally:
            fork.kill()


def test_engines_end_at_the_time_limit_of_a_suspended_run():
    with running("solve", DEMO, "--json", "--method", "paper", "--time-limit", 3) as process:
        events_until(process, lambda event: event["type"] == "incumbent")
        children = engines(parent=process.pid)
        process.send_signal(signal.SIGSTOP)
        assert not any(map(outlives, children))
        process.send_signal(signal.SIGCONT)
        events = events_until(process, lambda event: event["type"] == "finished")
    assert events[-1]["reason"] == "time_limit"
    assert not any("died" in event.get("message", "") for event in events)
