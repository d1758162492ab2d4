"""The process of a run with a limit on work. It is all three engines in one thread, and never looks at the time.

So the same problem, options and seed give the same plans, however slow or busy the machine is.
"""

from collections.abc import Iterator
from random import Random

from anytime.engines import clock
from anytime.engines.anneal.compiling import warming
from anytime.engines.messages import EngineReport, EngineSetup, Inbox
from anytime.engines.repair.planify import first_plan
from anytime.engines.schedule import from_plan
from anytime.engines.scheduler import Scheduler
from anytime.engines.shared_plan import SharedPlan
from anytime.engines.tidy import tidy_plan

_IDLE_SECONDS = 0.05
_PAUSE_PER_CONNECTION = 1.5e-5  # The seconds of work between two plans, for each transceiver and period.


def run(setup: EngineSetup, _: Inbox) -> Iterator[EngineReport]:
    network, limit = setup.network(), setup.options.work_limit
    assert limit is not None
    plan = setup.best or first_plan(network, setup.options)
    yield EngineReport(iterations=1, plan=plan, source="repair", compiled=0)
    for share in warming(cores=2):
        yield EngineReport(compiled=share)
    with clock.counting_work(limit):
        shared, rng = SharedPlan(network, from_plan(network, plan)), Random(setup.options.seed)
        scheduler = Scheduler(shared, 1, limit)
        offered, moves, due = shared.standing, 0, 0.0
        while clock.now() < limit:
            if not scheduler.step(rng):
                clock.spend(_IDLE_SECONDS)
            while scheduler.tolerances.cheapest:
                yield EngineReport(
                    plan=tidy_plan(network, scheduler.tolerances.cheapest.popleft()), source=shared.source
                )
            better, proven = None, scheduler.tolerances.proven()
            if shared.standing != offered and (clock.now() >= min(due, limit) or shared.vector == proven.bound):
                scheduler.break_ties(rng)
                offered, better = shared.standing, shared.plan()
                due = clock.now() + _PAUSE_PER_CONNECTION * len(network.transceivers) * network.periods
            failure = scheduler.hardware_failure
            yield EngineReport(
                0, scheduler.moves - moves, better, shared.source, *proven, hardware_failure=failure, work=clock.now()
            )
            moves = scheduler.moves
