"""The `repair` engine: `planify`, counted and paced."""

import time
from collections.abc import Iterator
from itertools import islice

from anytime.engines.messages import REPORT_INTERVAL, EngineReport, EngineSetup, Inbox
from anytime.engines.repair.planify import planify
from anytime.engines.schedule import from_plan
from anytime.engines.tidy import tidy_plan

_REST_PER_WORK = 19  # Giving way leaves this engine a twentieth of a core.


def run(setup: EngineSetup, inbox: Inbox) -> Iterator[EngineReport]:
    network, limit = setup.network(), setup.options.iterations
    if setup.best is not None:  # It may have been tidied under other priorities.
        yield EngineReport(plan=tidy_plan(network, from_plan(network, setup.best)))
    iterations = 0
    reported = begun = time.monotonic()
    for plan in islice(planify(network, setup.options, setup.best), None if limit is None else max(limit, 1)):
        iterations += 1
        now = time.monotonic()
        if plan is not None or now - reported >= REPORT_INTERVAL:
            yield EngineReport(iterations=iterations, plan=plan)
            iterations, reported = 0, now
        rested = now + _REST_PER_WORK * (now - begun)
        while inbox.latest.give_way and (left := rested - time.monotonic()) > 0:
            inbox.wait(left)
        begun = time.monotonic()
    yield EngineReport(iterations=iterations)
