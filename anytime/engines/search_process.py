"""The process of the `search` and `hardware` engines: it starts their threads, and sends out the plans they find."""

import math
import sys
import time
from collections.abc import Iterator
from random import Random

from anytime.engines.messages import REPORT_INTERVAL, EngineReport, EngineSetup, Inbox
from anytime.engines.schedule import from_plan
from anytime.engines.search.annealing.drift_reducer import DriftReducer
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.warm import warming
from anytime.engines.search.working_plan import WorkingPlan
from anytime.engines.search_threads import SearchThreads
from anytime.engines.tidy import tidy_plan

_SEARCH_PER_REPORT = 60  # Writings. To score, pass on and save a plan takes about three more.
_LONGEST_PAUSE = 1.6  # Seconds.
_LEAST_SEARCH_PER_REPORT = 6  # This goes before the longest pause.
_SEARCH_PER_MERGE = 20  # Merging whole sites again may lay the whole network out afresh.
_WRITINGS_TO_DEADLINE = 5  # Time for it to be written out, passed on and scored.
_SWITCH_INTERVAL = 0.0005  # Seconds that a thread back from a kernel may wait for one that is in Python.


def run(setup: EngineSetup, inbox: Inbox) -> Iterator[EngineReport]:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    for share in warming(setup.options.workers or 1):
        yield EngineReport(compiled=share)
    yield EngineReport()
    network = setup.network()
    while (adopted := inbox.latest).plan is None:
        inbox.wait()
    shared = SharedPlan(WorkingPlan(network, from_plan(network, adopted.plan)))
    offered, reported_moves, due = shared.vector, 0, 0.0  # Before any thread can improve on it.
    merge_due = 0.0
    # The links of a controller or an area are seldom the same twice, so most such counts are made in Python.
    # More threads would only wait for the interpreter.
    in_python = any(criterion.per in ("controller", "area") for criterion in network.criteria)
    threads = SearchThreads(shared, 1 if in_python else setup.options.workers or 1, Random(setup.options.seed))
    reducer = network.start and DriftReducer(shared, Random(setup.options.seed))
    while threads.errors.empty():
        update = inbox.latest
        if update.cores is not None:
            threads.turns.allow(update.cores)
        if update.vector != adopted.vector and update.plan and update.vector and update.vector < shared.vector:
            adopted = update
            shared.replace(WorkingPlan(network, from_plan(network, update.plan)))
        plan, source, moves = None, None, shared.moves
        shared.improved.clear()
        if shared.vector != offered and time.monotonic() >= due:
            working, source = shared.take()
            working, begun = reducer.reduce() if reducer else working, time.monotonic()
            used = time.thread_time()
            # Only rounded loads can make a valid plan seem to have faults.
            plan, offered = None if working.rank()[0] else tidy_plan(network, working.schedule()), working.vector()
            due = time.monotonic() + _pause(time.monotonic() - begun, time.thread_time() - used, update.deadline)
        bound, failure = threads.prover.bound, threads.hardware_failure
        yield EngineReport(
            moves=moves - reported_moves, plan=plan, source=source, bound=bound, hardware_failure=failure
        )
        reported_moves = moves
        if (begun := time.monotonic()) >= merge_due:
            shared.merge_sites_again()
            merge_due = time.monotonic() + _SEARCH_PER_MERGE * (time.monotonic() - begun)
        shared.improved.wait(REPORT_INTERVAL)
    raise threads.errors.get()


def _pause(writing: float, work: float, deadline: float | None) -> float:
    """How long to wait after a plan that took this long to write out, and this much CPU time.

    One more should just beat the deadline.
    """
    last_call = math.inf if deadline is None else deadline - time.time() - _WRITINGS_TO_DEADLINE * writing
    pause = min(_SEARCH_PER_REPORT * work, max(_LONGEST_PAUSE - writing, _LEAST_SEARCH_PER_REPORT * work))
    return min(pause, last_call if last_call > _WRITINGS_TO_DEADLINE * writing else math.inf)
