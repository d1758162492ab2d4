"""The `repair` engine: `planify`, counted and paced."""

import time
from collections.abc import Iterator
from itertools import islice

from anytime.engines.repair.planify import planify
from anytime.engines.reports import TALLY_INTERVAL, Brief, Inbox, Tally
from anytime.engines.schedule import from_plan
from anytime.engines.tidy import tidy_plan

_REST_PER_WORK = 19  # Giving way leaves this engine a twentieth of a core.


def run(brief: Brief, inbox: Inbox) -> Iterator[Tally]:
    network, limit = brief.network(), brief.options.iterations
    if brief.best is not None:  # It may have been tidied under other priorities.
        yield Tally(plan=tidy_plan(network, from_plan(network, brief.best)))
    iterations = 0
    reported = begun = time.monotonic()
    for plan in islice(planify(network, brief.options, brief.best), None if limit is None else max(limit, 1)):
        iterations += 1
        now = time.monotonic()
        if plan is not None or now - reported >= TALLY_INTERVAL:
            yield Tally(iterations=iterations, plan=plan)
            iterations, reported = 0, now
        rested = now + _REST_PER_WORK * (now - begun)
        while inbox.latest.give_way and (left := rested - time.monotonic()) > 0:
            inbox.wait(left)
        begun = time.monotonic()
    yield Tally(iterations=iterations)
