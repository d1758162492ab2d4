import csv
import os
import re
import runpy
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import anytime
from anytime_client import Client
from support.problems import DEMO, ROOT, WORKED_EXAMPLE
from support.programs import ANYTIME, PATIENCE, server

pytestmark = pytest.mark.usefixtures("warm")


@pytest.fixture(scope="module")
def url():
    with server(env=os.environ | {"ANYTIME_TOKEN": "sesame"}) as (_, url):
        yield url


def example(name, *arguments, status=0):
    words = [sys.executable, ROOT / "examples" / f"{name}.py", *map(str, arguments)]
    environment = os.environ | {"ANYTIME_TOKEN": "sesame"}
    result = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, env=environment)
    assert (result.returncode, "Traceback" in result.stderr) == (status, False), result.stderr
    return result.stdout + result.stderr


def test_stop_within_budget(url, demo):
    assert "buys 6 of 6" in example("stop_within_budget", url, DEMO, 6)
    assert anytime.check(demo, anytime.load_plan("within-budget.plan.json")).violations["purchase"] == 6
    assert Client(url, token="sesame").jobs()[-1].reason == "stopped"
    assert "No plan fits" in example("stop_within_budget", url, WORKED_EXAMPLE, -1, status=1)


def test_log_and_plot(url, demo):
    planner = Client(url, token="sesame")
    job = planner.submit(demo, method="paper", iterations=20)
    example("log_and_plot", url, job)
    heading, *rows = csv.reader(Path(f"{job}.csv").read_text().splitlines())
    best = planner.best(job)
    assert (heading[:3], len(rows)) == (["seconds", "source", "dropped"], best.seq)
    assert list(map(int, rows[-1][2:])) == best.vector
    assert Path(f"{job}.png").read_bytes().startswith(b"\x89PNG")


def test_log_and_plot_after_a_change_of_priorities(url, worked, monkeypatch):
    with Client(url, token="sesame").solve(worked, method="paper", time_limit=None) as run:
        next(event for event in run if isinstance(event, anytime.Incumbent))
        run.reprioritize(["upgrade", "purchase"])
        next(event for event in run if isinstance(event, anytime.Started))
    monkeypatch.setenv("ANYTIME_TOKEN", "sesame")
    monkeypatch.setattr(sys, "argv", ["", url, run.job])
    figure = runpy.run_path(str(ROOT / "examples" / "log_and_plot.py"))["figure"]
    assert [(axes.get_title("left"), set(axes.lines[0].get_ydata())) for axes in figure.axes[2:]] == [
        ("upgrade", {1}),
        ("purchase", {0}),
    ]


def test_race_priorities(url):
    output = example("race_priorities", url, WORKED_EXAMPLE, 10)
    assert re.search(r"buy least +move least\n(.*\n)*upgrade +1 +1\n", output)
    rivals = Client(url, token="sesame").jobs()[-2:]
    assert {job.levels[2][0] for job in rivals} == {"purchase", "reconnection"}


def test_bare_websocket(url):
    assert "[0, 0, 0, 0, 1, 0, 0, 0]\nThe best plan has 0 purchases" in example(
        "bare_websocket", url, WORKED_EXAMPLE, 60
    )
    assert not re.search(r"(import|from) anytime", (ROOT / "examples" / "bare_websocket.py").read_text())


def test_three_quarters():
    environment = os.environ | {"PATH": f"{Path(ANYTIME).parent}{os.pathsep}{os.environ['PATH']}"}
    script = ["sh", ROOT / "examples" / "quarters" / "plan.sh"]
    result = subprocess.run(script, capture_output=True, text=True, timeout=PATIENCE, env=environment)
    assert result.returncode == 0, result.stderr
    _, _, second, third = result.stdout.split("== Q")
    assert "Late: 1\n  Morlaix: connect to BSC-W2 in Q1 2031 (now due in Q2 2031)" in second
    assert "moved from BSC-W2 to BSC-W1: Lorient" in second
    assert "BSC-E2 is taken for new-1" in third
    assert re.search(r"erlang in Q3 2031: .* was forecast \(\+", third)
    assert re.search(r"departs from the baseline in .*\n  BSC-W2: upgrade in Q3 2031", third)
    q2, q3, plan = anytime.load("q2.xlsx"), anytime.load("q3.xlsx"), anytime.load_plan("q3.plan.json")
    assert (q2.budget, q3.budget) == ([40, 130, 50, 50], [130, 50, 50, 50])
    assert [(c.id, c.first_period) for c in q2.controllers[3:]] == [("new-1", 2)]
    assert [(c.id, c.first_period, c.safety_margin) for c in q3.controllers[3:]] == [("BSC-E2", 0, Decimal("0.9"))]
    assert [rule.rule for rule in q3.rules] == ["never", "only"]
    assert anytime.check(q3, plan).vector[:2] == [0, 0]
    assert "new-1" not in [purchase.id for purchase in plan.purchases]
    assert not list(Path().glob("*.before*"))
