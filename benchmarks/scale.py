"""How time, memory and plans go as a network grows, through the `anytime` command."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

import anytime
from benchmarks.setting import Setting, spaced, table

SECONDS, LONG_SECONDS = 60, 600
SIZES = {6: 10, 60: 20, 600: SECONDS}  # The seconds to run each number of areas for.


def run(setting: Setting) -> None:
    headings = ["areas", "transceivers", "first plan", "memory", "plans", "first", "last", "past the limit", "stop"]
    table(headings, (_growth(setting, areas, seconds * setting.share) for areas, seconds in SIZES.items()))
    path = setting.generate("rollout", 60, 1)
    table(["60 areas", "plan", "its first five entries came at", "bound"], _patience(setting, path))


def _growth(setting: Setting, areas: int, seconds: float) -> list[object]:
    path = setting.generate("rollout", areas, 1)
    arrivals, memory = [], 0
    with _command(setting, path, seconds) as (process, events):
        launched = time.perf_counter()
        for event in events:
            if event["type"] == "incumbent":
                arrivals.append((time.perf_counter() - launched, event["vector"]))
            memory = max(memory, _memory(process))
    setting.script("referee.py", path, setting.scratch / "plan.json")
    (first_time, first), (_, last) = arrivals[0], arrivals[-1]
    return [
        areas,
        f"{len(anytime.load(path).transceivers):,}",
        f"{first_time:.1f} s",
        f"{memory >> 20} MiB",
        f"{len(arrivals)} in {seconds:g} s",
        spaced(first),
        spaced(last),
        f"{max(event['elapsed'] - seconds, 0):.2f} s",
        f"{_stop(setting, path):.2f} s",
    ]


def _stop(setting: Setting, path: Path) -> float:
    """Seconds from a SIGTERM, sent as the second plan arrives, to the exit."""
    with _command(setting, path, SECONDS) as (process, events):
        next(event for event in events if event.get("seq") == 2)
        begun = time.perf_counter()
        process.terminate()
        list(events)
    return time.perf_counter() - begun


@contextmanager
def _command(setting: Setting, path: Path, seconds: float) -> Iterator[tuple[psutil.Process, Iterator[Any]]]:
    flags = ["--json", "--time-limit", str(seconds), "--output", str(setting.scratch / "plan.json")]
    command = [sys.executable, "-m", "anytime_client", "solve", str(path), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        yield psutil.Process(process.pid), map(json.loads, process.stdout)


def _memory(process: psutil.Process) -> int:
    """Resident, in all its processes. Pages that they share count for each."""
    with suppress(psutil.NoSuchProcess):
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0


def _patience(setting: Setting, path: Path) -> Iterator[list[str]]:
    """A minute's runs, then one of ten minutes with a seed of its own."""
    for seed in [*setting.seeds, len(setting.seeds)]:
        seconds = (SECONDS if seed in setting.seeds else LONG_SECONDS) * setting.share
        trace = setting.solve(path, time_limit=seconds, seed=seed)
        bound = spaced(trace.bounds[-1][1]) if trace.bounds else "none"
        yield [f"seed {seed}, {seconds:g} s", spaced(trace.best), f"{trace.reaches(trace.best[:5]):.0f} s", bound]
