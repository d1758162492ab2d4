"""An engine's process: `python -m anytime.engines NAME [FILE]`, started by the solver.

On its channel, it reads an EngineSetup and then SolverUpdates, and writes EngineReports and then an empty line.
It ends when the solver closes the channel or is gone, and soon after the time limit if the solver is suspended.
FILE probably holds the problem, which is then prepared while the solver is still checking it.
"""

import gc
import os
import re
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

import msgspec

from anytime.engines.messages import EngineSetup, SolverUpdate, built_ahead
from anytime.errors import InputError
from anytime.model.problem import AnyProblem, long_lived
from anytime.options import Options
from anytime.posix.channel import open_channel

_MODULES = {"repair": "repair.planify", "search": "search_process", "repeatable": "repeatable"}
_LOOK_SECONDS = 0.2
_VAST_NUMBER = re.compile(rb"E(?<=\dE)[-+]\d\d")  # Written out in full, a load such as 1E+99999 could fill the memory.


class Listener:
    """Reads the solver's lines in a thread, so that it notices their end whatever the engine is doing."""

    def __init__(self, lines: BinaryIO, path: str | None) -> None:
        self.latest = SolverUpdate()
        self.setups: SimpleQueue[EngineSetup] = SimpleQueue()
        self._fresh = threading.Event()
        threading.Thread(target=self._listen, args=(lines, path), daemon=True).start()
        threading.Thread(target=self._keep_time, daemon=True).start()

    def wait(self, seconds: float | None = None) -> None:
        self._fresh.wait(seconds)
        self._fresh.clear()

    def _keep_time(self) -> None:
        while (ends_at := self.latest.ends_at) is None or time.monotonic() < ends_at:
            time.sleep(_LOOK_SECONDS)
        os._exit(1)

    def _listen(self, lines: BinaryIO, path: str | None) -> None:
        try:
            with long_lived():
                self.setups.put(read_setup(lines, path))
            for line in lines:
                self.latest = msgspec.json.decode(line, type=SolverUpdate)
                self._fresh.set()
        finally:
            os._exit(1)


def read_setup(lines: BinaryIO, path: str | None) -> EngineSetup:
    """The problem in the file is used only if it is the solver's, byte for byte."""
    problem, expected = None, None
    if path is not None:
        with suppress(Exception):  # Nobody has checked the file yet. The solver reports what is wrong with it.
            problem = msgspec.json.decode(Path(path).read_bytes(), type=AnyProblem)
            expected = msgspec.json.encode(problem) + b"\n"
            if not _VAST_NUMBER.search(expected):
                built_ahead.append(EngineSetup(problem, Options()).network())
    if (line := lines.readline()) != expected:
        built_ahead.clear()
        del problem  # Free the file's problem before the solver's is decoded.
        problem = msgspec.json.decode(line, type=AnyProblem)
    return msgspec.structs.replace(msgspec.json.decode(lines.readline(), type=EngineSetup), problem=problem)


def main(name: str, path: str | None = None) -> None:
    gc.set_threshold(1_000_000)  # Collect seldom: a network has millions of long-lived objects, and few cycles.
    lines, reports = open_channel()
    listener = Listener(lines, path)
    engine = import_module(f"anytime.engines.{_MODULES[name]}")
    for report in engine.run(listener.setups.get(), listener):
        reports.write(msgspec.json.encode(report) + b"\n")
        reports.flush()
    reports.write(b"\n")
    reports.flush()


def _fail(report: str) -> NoReturn:
    """The solver passes on the last line. Python's own exit may abort while a thread is in compiled code."""
    print(report.rstrip(), file=sys.stderr, flush=True)
    os._exit(1)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except InputError as error:  # In a criterion of the user's.
        _fail(str(error))
    except Exception:
        _fail(traceback.format_exc())
