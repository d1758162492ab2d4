"""Measure the search beside the plain scorer, and how soon the dashboard starts and stops.

    python benchmarks/speed.py [PROBLEM ...]

Prints Markdown tables. Run nothing else meanwhile.
"""

import argparse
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
from random import Random

import anytime
from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.engines.reports import News
from anytime.engines.search.engine import search
from anytime.engines.search.warm import warm_up
from anytime.options import Options
from anytime_client.arguments import DEMO

STOPS: dict[str, Callable[[int, int], object]] = {
    "q": lambda _, terminal: os.write(terminal, b"q"),
    "Ctrl-C": lambda _, terminal: os.write(terminal, b"\x03"),
    "SIGTERM": lambda process, _: os.kill(process, signal.SIGTERM),
}
LAUNCHES = 3  # For each way of stopping.


class FixedNews:
    def __init__(self, plan: anytime.Plan) -> None:
        self.latest = News(plan)

    def wait(self, seconds: float | None = None) -> None:
        raise AssertionError("the search has its plan already")


def throughput(path: Path, seconds: float) -> list[str]:
    """In this one process: whole rounds of the search, with their Python, against scoring a plan afresh."""
    network = Network(anytime.load(path))
    plan = next(planify(network, Options()))
    assert plan is not None
    scorings, end = 0, time.perf_counter() + 1
    while time.perf_counter() < end:
        first = anytime.check(network.problem, plan).vector
        scorings += 1
    moves, end = 0, time.perf_counter() + seconds
    for board in search(network, FixedNews(plan), Random(0)):
        moves += board.take_moves()
        if time.perf_counter() >= end:
            break
    vectors = (" ".join(map(str, vector)) for vector in (first, board.vector()))
    return [f"{len(network.transceivers):,}", f"{moves / seconds / 1e6:.1f} million", f"{scorings:,}", *vectors]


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


def compile_times() -> list[float]:
    """Seconds for a new process to have the search ready: with an empty cache, then with that cache."""
    command = [sys.executable, "-c", "from anytime.engines.search.warm import warm_up; warm_up()"]
    times = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            begun = time.perf_counter()
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            times.append(time.perf_counter() - begun)
    return times


def table(headings: list[str], paths: list[Path], measure: Callable[[Path], list[str]]) -> None:
    print(f"| network | {' | '.join(headings)} |\n|{'---|' * (len(headings) + 1)}")
    for path in paths:
        print(f"| {path.stem} | {' | '.join(measure(path))} |", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", type=Path, help="to measure besides the demo network")
    parser.add_argument("--seconds", type=float, default=10, help="of search on each (default: 10)")
    arguments = parser.parse_args()
    paths = [DEMO, *arguments.problems]
    warm_up()
    headings = ["transceivers", "search: moves/s", "scorer: plans/s", "first plan", f"after {arguments.seconds:g} s"]
    table(headings, paths, lambda path: throughput(path, arguments.seconds))
    table(["first plan on screen", *STOPS], paths, responsiveness)
    print("The search is ready in {:.1f} s with an empty cache, and {:.1f} s after that.".format(*compile_times()))


if __name__ == "__main__":
    main()
