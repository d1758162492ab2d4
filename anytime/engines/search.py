"""A thread for each core, all taking their work from one scheduler and improving one shared plan.

Kernels and HiGHS release the interpreter's lock, so threads run side by side, and share one copy of the network.
"""

import threading
import time
from collections.abc import Collection
from queue import SimpleQueue
from random import Random

from anytime.engines.scheduler import Scheduler
from anytime.engines.shared_plan import SharedPlan

_IDLE_SECONDS = 0.05


class Search:
    """It starts at once, and plans for so many `seconds`. Operators that are `off` are left out."""

    def __init__(
        self, shared: SharedPlan, workers: int, seconds: float | None, seed: int, off: Collection[str] = ()
    ) -> None:
        # The links of a controller or an area are seldom the same twice, so most such counts are made in Python.
        # More threads would only wait for the interpreter.
        in_python = any(criterion.per in ("controller", "area") for criterion in shared.network.criteria)
        self.cores = workers = 1 if in_python else workers  # Lower this, and the other threads rest.
        self.scheduler = Scheduler(shared, workers, seconds, off)
        self.errors: SimpleQueue[Exception] = SimpleQueue()
        self._ended, rng = threading.Event(), Random(seed)
        self._threads = [
            threading.Thread(target=self._work, args=(n, Random(rng.getrandbits(64))), daemon=True)
            for n in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    def end(self) -> None:
        """Once each thread has done the work in hand."""
        self._ended.set()
        for thread in self._threads:
            thread.join()

    def _work(self, n: int, rng: Random) -> None:
        try:
            while not self._ended.is_set():
                if n >= self.cores or not self.scheduler.step(rng):
                    time.sleep(_IDLE_SECONDS)
        except Exception as error:
            self.errors.put(error)
