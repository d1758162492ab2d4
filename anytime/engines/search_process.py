"""The `search` and `hardware` engines: a thread for each core, all improving one shared plan.

Kernels and HiGHS release the interpreter's lock, so threads run side by side, and share one copy of the network.
"""

import math
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from queue import SimpleQueue
from random import Random

from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.proposer import LARGEST_BLOCK, Proposer
from anytime.engines.messages import REPORT_INTERVAL, EngineReport, EngineSetup, Inbox
from anytime.engines.network import Group
from anytime.engines.prover import Prover
from anytime.engines.schedule import from_plan
from anytime.engines.search.annealing.drift_reducer import DriftReducer
from anytime.engines.search.annealing.rounds import rounds
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.warm import warm_up
from anytime.engines.search.working_plan import WorkingPlan
from anytime.engines.tidy import tidy_plan

_SEARCH_PER_REPORT = 15  # A large plan is slow to write out, and four times as slow to score.
_WRITINGS_TO_DEADLINE = 6  # Time for it to be written out, passed on and scored.
_SWITCH_INTERVAL = 0.0005  # Seconds that a thread back from a kernel may wait for one that is in Python.


@dataclass
class MipTask:
    """Work for HiGHS that a thread does between rounds. It returns how long to leave it, in multiples of its time."""

    work: Callable[[], float]
    due: float = 0.0


class SearchThreads:
    def __init__(self, shared: SharedPlan, workers: int, rng: Random) -> None:
        self.errors: SimpleQueue[Exception] = SimpleQueue()  # Any one ends the process.
        self.hardware_failure: str | None = None
        self._shared = shared
        self._least_rest = 0.5 if workers == 1 else 0  # A lone thread must find time to search too.
        demands = Demands(shared.network)
        self.prover = Prover(demands, shared, Random(rng.getrandbits(64)))
        tasks: list[list[MipTask]] = [[] for _ in range(workers)]
        visits: Counter[Group] = Counter()
        for own in tasks[: len(shared.groups) // LARGEST_BLOCK + 1]:
            own.append(MipTask(Proposer(demands, shared, visits, Random(rng.getrandbits(64))).attempt))
        tasks[0].append(MipTask(self.prover.improve_block))
        tasks[-1] += [MipTask(self.prover.relax), MipTask(self.prover.solve_exactly)]
        for own in tasks:
            threading.Thread(target=self._work, args=(own, Random(rng.getrandbits(64))), daemon=True).start()

    def _work(self, tasks: list[MipTask], rng: Random) -> None:
        try:
            for _ in rounds(self._shared, rng):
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


def run(setup: EngineSetup, inbox: Inbox) -> Iterator[EngineReport]:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    warm_up()
    yield EngineReport()
    network = setup.network()
    while (adopted := inbox.latest).plan is None:
        inbox.wait()
    shared = SharedPlan(WorkingPlan(network, from_plan(network, adopted.plan)))
    offered, reported_moves, due = shared.vector, 0, 0.0  # Before any thread can improve on it.
    # The links of a controller or an area are seldom the same twice, so most such counts are made in Python.
    # More threads would only wait for the interpreter.
    in_python = any(criterion.per in ("controller", "area") for criterion in network.criteria)
    threads = SearchThreads(shared, 1 if in_python else setup.options.workers or 1, Random(setup.options.seed))
    reducer = network.start and DriftReducer(shared, Random(setup.options.seed))
    while threads.errors.empty():
        update = inbox.latest
        if update is not adopted and update.plan and update.vector and update.vector < shared.vector:
            adopted = update
            shared.replace(WorkingPlan(network, from_plan(network, update.plan)))
        plan, source, moves = None, None, shared.moves
        shared.improved.clear()
        if shared.vector != offered and time.monotonic() >= due:
            working, source = shared.take()
            working, begun = reducer.reduce() if reducer else working, time.monotonic()
            # Only rounded loads can make a valid plan seem to have faults.
            plan, offered = None if working.rank()[0] else tidy_plan(network, working.schedule()), working.vector()
            shared.merge_sites_again()
            due = time.monotonic() + _pause(time.monotonic() - begun, update.deadline)
        bound, failure = threads.prover.bound, threads.hardware_failure
        yield EngineReport(
            moves=moves - reported_moves, plan=plan, source=source, bound=bound, hardware_failure=failure
        )
        reported_moves = moves
        shared.improved.wait(REPORT_INTERVAL)
    raise threads.errors.get()


def _pause(writing: float, deadline: float | None) -> float:
    """How long to wait after a plan that took this long to write out. One more should just beat the deadline."""
    last_call = math.inf if deadline is None else deadline - time.time() - _WRITINGS_TO_DEADLINE * writing
    return min(_SEARCH_PER_REPORT * writing, last_call if last_call > _WRITINGS_TO_DEADLINE * writing else math.inf)
