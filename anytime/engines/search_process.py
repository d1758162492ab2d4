"""The process of the `search` and `hardware` engines: it starts their threads, and sends out the plans they find."""

import math
import sys
import time
from collections.abc import Iterator
from random import Random

from anytime.engines.anneal.compiling import warming
from anytime.engines.messages import REPORT_INTERVAL, EngineReport, EngineSetup, Inbox
from anytime.engines.schedule import from_plan
from anytime.engines.search import Search
from anytime.engines.shared_plan import SharedPlan
from anytime.engines.tidy import tidy_plan

# The pause between two plans, in multiples of the time that it takes to write one out. It is the first of these as
# long as that is under the longest pause in seconds, and never less than the second.
_SEARCH_PER_REPORT, _LEAST_SEARCH_PER_REPORT, _LONGEST_PAUSE = 60, 15, 1.6
_WRITINGS_TO_DEADLINE = 5  # In the same multiples: how long a plan takes to be written out, passed on and scored.
_SWITCH_INTERVAL = 0.0005  # Seconds that a thread back from a kernel may wait for one that is in Python.


def run(setup: EngineSetup, inbox: Inbox) -> Iterator[EngineReport]:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    for share in warming(setup.options.workers or 1):
        yield EngineReport(compiled=share)
    yield EngineReport()
    network = setup.network()
    network.drop_forecasts()
    while (adopted := inbox.latest).plan is None:
        inbox.wait()
    shared = SharedPlan(network, from_plan(network, adopted.plan))
    offered, reported_moves, due = shared.standing, 0, 0.0  # Before any thread can improve on it.
    seconds = None if adopted.deadline is None else max(adopted.deadline - time.time(), REPORT_INTERVAL)
    search = Search(shared, setup.options.workers or 1, seconds, setup.options.seed)
    scheduler, rng = search.scheduler, Random(setup.options.seed)
    scheduler.tolerances.patience = (setup.options.stall or math.inf) / 3
    tolerant = bool(network.objective.tolerances)  # The solver's goals may differ, so its vectors do not compare.
    while search.errors.empty():
        proven = scheduler.tolerances.proven()
        while scheduler.tolerances.cheapest:
            yield EngineReport(plan=tidy_plan(network, scheduler.tolerances.cheapest.popleft()), source=shared.source)
        update = inbox.latest
        search.cores, scheduler.tolerances.told = update.cores or search.cores, update.standing
        if (
            update.vector != adopted.vector
            and update.plan
            and update.vector
            and (tolerant or update.vector < shared.vector)
        ):
            adopted = update
            shared.adopt(from_plan(network, update.plan), "search")
        plan, source, moves = None, None, scheduler.moves
        shared.improved.clear()
        if shared.standing != offered and time.monotonic() >= due:
            scheduler.break_ties(rng)
            offered, source, begun, used = shared.standing, shared.source, time.monotonic(), time.thread_time()
            plan = shared.plan()
            due = time.monotonic() + _pause(time.monotonic() - begun, time.thread_time() - used, update.deadline)
        failure = scheduler.hardware_failure
        yield EngineReport(0, moves - reported_moves, plan, source, *proven, hardware_failure=failure)
        reported_moves = moves
        shared.improved.wait(REPORT_INTERVAL)
    raise search.errors.get()


def _pause(writing: float, work: float, deadline: float | None) -> float:
    """How long to wait after a plan that took this long to write out, and this much CPU time.

    One more should just beat the deadline.
    """
    last_call = math.inf if deadline is None else deadline - time.time() - _WRITINGS_TO_DEADLINE * writing
    pause = min(_SEARCH_PER_REPORT * work, max(_LONGEST_PAUSE - writing, _LEAST_SEARCH_PER_REPORT * work))
    return min(pause, last_call if last_call > _WRITINGS_TO_DEADLINE * writing else math.inf)
