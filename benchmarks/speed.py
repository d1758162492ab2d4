"""The search's moves beside the plain scorer, and how soon the dashboard and the search start and stop."""

import json
import os
import pty
import select
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.engines.scheduler import PROOFS
from anytime.io import OPERATOR_DEMO
from anytime.options import Options
from anytime_client.cli.parsing.arguments import DEMO
from benchmarks.ablation import search
from benchmarks.setting import Setting, table

STOPS: dict[str, Callable[[int, int], object]] = {
    "q": lambda _, terminal: os.write(terminal, b"q"),
    "Ctrl-C": lambda _, terminal: os.write(terminal, b"\x03"),
    "SIGTERM": lambda process, _: os.kill(process, signal.SIGTERM),
}
SECONDS = 10
LAUNCHES = 3  # For each way of stopping.


def run(setting: Setting) -> None:
    paths = list(setting.best_known())
    headings = ["network", "transceivers", "search: moves/s", "scorer: plans/s"]
    table(headings, ([path.stem, *throughput(path, SECONDS * setting.share)] for path in paths))
    table(["network", "first plan on screen", *STOPS], [[DEMO.stem, *responsiveness(DEMO)]])
    table(
        ["network", "first search plan: empty cache", "warm cache"],
        ([path.stem, *first_search_plans(path)] for path in (DEMO, OPERATOR_DEMO)),
    )


def throughput(path: Path, seconds: float) -> list[str]:
    """In this one process: the operators that need no MIP, with their Python, against scoring a plan afresh."""
    network = Network(anytime.load(path))
    plan = next(planify(network, Options()))
    assert plan is not None
    scorings, end = 0, time.perf_counter() + 1
    while time.perf_counter() < end:
        anytime.check(network.problem, plan)
        scorings += 1
    scheduler = search(network, seconds, "propose", "recombine", *PROOFS, workers=1)
    elapsed = sum(each.seconds for each in scheduler.statistics.values())
    return [f"{len(network.transceivers):,}", f"{scheduler.moves / elapsed / 1e6:.1f} million", f"{scorings:,}"]


def responsiveness(path: Path) -> list[str]:
    launches = {name: [launch(path, stop) for _ in range(LAUNCHES)] for name, stop in STOPS.items()}
    first_plans = [first for times in launches.values() for first, _ in times]
    columns = [first_plans, *([stop for _, stop in times] for times in launches.values())]
    return [f"{statistics.median(times):.2f} ({max(times):.2f})" for times in columns]


def launch(path: Path, stop: Callable[[int, int], object]) -> tuple[float, float]:
    """In a pseudo-terminal: seconds to the first plan on screen, and from a stop in mid-search to the exit."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "anytime_client", "solve", str(path), "--output", f"{folder}/plan.json"]
        begun = time.perf_counter()
        process, terminal = pty.fork()
        if process == 0:
            os.execve(sys.executable, command, os.environ | {"TERM": "xterm-256color"})
        _read_until(terminal, b"by repair")
        first_plan = time.perf_counter() - begun
        _read_until(terminal, b"M moves/s")
        begun = time.perf_counter()
        stop(process, terminal)
        _read_until(terminal, b"Saved in")
        os.waitpid(process, 0)
        os.close(terminal)
        return first_plan, time.perf_counter() - begun


def _read_until(terminal: int, phrase: bytes) -> None:
    seen = b""
    while phrase not in seen:
        if not select.select([terminal], [], [], 60)[0]:
            raise TimeoutError(f"the screen never showed {phrase!r}")
        seen = seen[-len(phrase) :] + os.read(terminal, 65536)


def first_search_plans(path: Path) -> list[str]:
    """Seconds from the command's start to a plan of the search's process: with an empty cache, then with that cache."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "anytime_client", "solve", str(path), "--json", "-o", f"{folder}/plan.json"]
        for _ in range(2):
            begun = time.perf_counter()
            with subprocess.Popen(command, env=os.environ | {"NUMBA_CACHE_DIR": folder}, stdout=subprocess.PIPE) as run:
                assert run.stdout is not None
                next(line for line in run.stdout if json.loads(line).get("source") in ("search", "hardware"))
                times.append(f"{time.perf_counter() - begun:.1f}")
                run.terminate()
                run.communicate()
    return times
