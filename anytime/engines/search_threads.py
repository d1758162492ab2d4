"""A thread for each core, all improving one shared plan: rounds of the search, with work for HiGHS between them.

Kernels and HiGHS release the interpreter's lock, so threads run side by side, and share one copy of the network.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue
from random import Random

from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.proposer import LARGEST_BLOCK, Proposer
from anytime.engines.network import Group
from anytime.engines.prover import Prover
from anytime.engines.search.annealing.rounds import Rounds
from anytime.engines.search.shared_plan import SharedPlan


@dataclass
class MipTask:
    """Work for HiGHS that a thread does between rounds. It returns how long to leave it, in multiples of its time."""

    work: Callable[[], float]
    due: float = 0.0


class Turns:
    """Only so many threads work at once. They take turns in order, as each has work for HiGHS of its own."""

    def __init__(self, places: int) -> None:
        self._places, self._asked, self._ended = places, 0, 0
        self._changed = threading.Condition()

    def allow(self, places: int) -> None:
        with self._changed:
            self._places = places
            self._changed.notify_all()

    def take(self) -> None:
        with self._changed:
            ticket, self._asked = self._asked, self._asked + 1
            self._changed.wait_for(lambda: ticket < self._ended + self._places)

    def give_way(self) -> None:
        with self._changed:
            self._ended += 1
            self._changed.notify_all()
            self.take()


class SearchThreads:
    def __init__(self, shared: SharedPlan, workers: int, rng: Random) -> None:
        self.errors: SimpleQueue[Exception] = SimpleQueue()  # Any one ends the process.
        self.hardware_failure: str | None = None
        self.turns = Turns(workers)
        self._rounds = Rounds(shared)
        self._least_rest = 0.5 if workers == 1 else 0  # A lone thread must find time to search too.
        demands = Demands(shared.network)
        self.prover = Prover(demands, shared, Random(rng.getrandbits(64)))
        tasks: list[list[MipTask]] = [[] for _ in range(workers)]
        visits: Counter[Group] = Counter()
        for own in tasks[: len(shared.groups) // LARGEST_BLOCK + 1]:
            own.append(MipTask(Proposer(demands, shared, visits, Random(rng.getrandbits(64))).attempt))
        tasks[0].append(MipTask(self.prover.improve_block))
        tasks[-1] += [MipTask(self.prover.relax), MipTask(self.prover.prove_parts), MipTask(self.prover.solve_exactly)]
        for own in tasks:
            threading.Thread(target=self._work, args=(own, Random(rng.getrandbits(64))), daemon=True).start()

    def _work(self, tasks: list[MipTask], rng: Random) -> None:
        try:
            self.turns.take()
            for _ in self._rounds.run(rng):
                self.turns.give_way()
                for task in tasks:
                    if self.hardware_failure is None and time.monotonic() >= task.due:
                        self._carry_out(task)
        except Exception as error:
            self.errors.put(error)

    def _carry_out(self, task: MipTask) -> None:
        begun = time.monotonic()
        try:
            rest = task.work()
        except Exception as error:  # The search can go on alone: a fork that fails is never merged.
            self.hardware_failure = f"{type(error).__name__}: {error}"
        else:
            task.due = (now := time.monotonic()) + max(rest, self._least_rest) * (now - begun)
