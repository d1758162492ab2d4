"""Time `anytime solve` from outside, from its launch to its exit."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from benchmarks.setting import Setting, Trace


@dataclass
class Launch(Trace):
    seconds: float = 0.0  # Until the exit.
    memory: int = 0  # The peak, in bytes.
    counts: list[dict[str, int]] = field(default_factory=list)  # Each plan's violations.


def launch(setting: Setting, path: Path, seconds: float, *flags: object, cores: int | None = None) -> Launch:
    """Fails unless the referee accepts the last plan, and its counts."""
    result, launched = Launch(), time.perf_counter()
    with _command(setting, path, seconds, *flags) as (process, events):
        if cores:
            process.cpu_affinity(process.cpu_affinity()[:cores])
        for event in events:
            if event["type"] in ("incumbent", "bound"):
                arrivals = result.bounds if event["type"] == "bound" else result.plans
                arrivals.append((time.perf_counter() - launched, event["vector"]))
                result.counts += [event["violations"]] if event["type"] == "incumbent" else []
                result.memory = max(result.memory, _memory(process))
    result.seconds = time.perf_counter() - launched
    setting.script("referee.py", path, setting.scratch / "plan.json")
    return result


def stop(setting: Setting, path: Path, seconds: float) -> float:
    """Seconds from a SIGTERM, sent as the second plan arrives, to the exit."""
    with _command(setting, path, seconds) as (process, events):
        next(event for event in events if event.get("seq") == 2 or event["type"] == "finished")
        begun = time.perf_counter()
        process.terminate()
        for _ in process.stdout:
            pass
    return time.perf_counter() - begun


@contextmanager
def _command(setting: Setting, path: Path, seconds: float, *flags: object) -> Iterator[tuple[Any, Iterator[Any]]]:
    flags += ("--json", "--time-limit", seconds, "--output", setting.scratch / "plan.json")
    command = [sys.executable, "-m", "anytime_client", "solve", str(path), *map(str, flags)]
    with psutil.Popen(command, stdout=subprocess.PIPE) as process:
        yield process, map(json.loads, process.stdout)


def _memory(process: psutil.Process) -> int:
    """Resident, in all its processes. Pages that they share count for each."""
    with suppress(psutil.NoSuchProcess):
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0
