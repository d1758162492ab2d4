"""The `repair` engine: `planify`, counted and paced."""

import time
from collections.abc import Iterator
from itertools import islice

from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.engines.reports import TALLY_INTERVAL, Brief, Inbox, Tally

_REST_PER_WORK = 19  # Giving way leaves this engine a twentieth of a core.


def run(brief: Brief, inbox: Inbox) -> Iterator[Tally]:
    limit = brief.options.iterations
    iterations = 0
    reported = begun = time.monotonic()
    for plan in islice(planify(Network(brief.problem), brief.options), None if limit is None else max(limit, 1)):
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
