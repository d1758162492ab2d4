"""An engine's process: `python -m anytime.engines NAME`, started by the solver.

On its channel, it reads an EngineSetup and then SolverUpdates, and writes EngineReports and then an empty line.
It ends when the solver closes the channel or is gone, and soon after the time limit if the solver is suspended.
"""

import gc
import os
import sys
import threading
import time
import traceback
from importlib import import_module
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

import msgspec

from anytime.engines.messages import EngineSetup, SolverUpdate
from anytime.errors import InputError
from anytime.posix.channel import open_channel

_MODULES = {"repair": "repair.planify", "search": "search_process", "repeatable": "repeatable"}
_LOOK_SECONDS = 0.2


class Listener:
    """Reads the solver's lines in a thread, so that it notices their end whatever the engine is doing."""

    def __init__(self, lines: BinaryIO) -> None:
        self.latest = SolverUpdate()
        self.setups: SimpleQueue[EngineSetup] = SimpleQueue()
        self._fresh = threading.Event()
        threading.Thread(target=self._listen, args=(lines,), daemon=True).start()
        threading.Thread(target=self._keep_time, daemon=True).start()

    def wait(self, seconds: float | None = None) -> None:
        self._fresh.wait(seconds)
        self._fresh.clear()

    def _keep_time(self) -> None:
        while (ends_at := self.latest.ends_at) is None or time.monotonic() < ends_at:
            time.sleep(_LOOK_SECONDS)
        os._exit(1)

    def _listen(self, lines: BinaryIO) -> None:
        try:
            self.setups.put(msgspec.json.decode(lines.readline(), type=EngineSetup))
            for line in lines:
                self.latest = msgspec.json.decode(line, type=SolverUpdate)
                self._fresh.set()
        finally:
            os._exit(1)


def main(name: str) -> None:
    gc.set_threshold(1_000_000)  # Collect seldom: a network has millions of long-lived objects, and few cycles.
    lines, reports = open_channel()
    listener = Listener(lines)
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
        main(sys.argv[1])
    except InputError as error:  # In a criterion of the user's.
        _fail(str(error))
    except Exception:
        _fail(traceback.format_exc())
