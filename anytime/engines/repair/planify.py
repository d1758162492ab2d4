"""The `repair` engine: the paper's outer loop, as an anytime algorithm."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from random import Random

from anytime.engines.messages import REPORT_INTERVAL, EngineReport, EngineSetup, Inbox
from anytime.engines.network import NONE, Group, Network
from anytime.engines.repair.construct import planify_from
from anytime.engines.repair.ladder import ladder
from anytime.engines.repair.orders import reorder, static_order
from anytime.engines.repair.sketch import sketch
from anytime.engines.schedule import Schedule, from_plan
from anytime.engines.tidy import tidy_plan
from anytime.model.plan import Plan
from anytime.model.priorities import Vector
from anytime.model.score import check
from anytime.options import Options

_REST_PER_WORK = 19  # Giving way leaves this engine a twentieth of a core.
_NATIONAL = 30_000  # Transceivers times periods. An iteration then takes a second or more.
_VAST_SITE = 500  # Transceivers of one whole site, which slow it as much.


def run(setup: EngineSetup, inbox: Inbox) -> Iterator[EngineReport]:
    """The engine's process: `planify`, with its iterations reported, and with rests while it gives way."""
    network, limit = setup.network(), setup.options.iterations
    national = _is_national(network, setup.options)
    if setup.best is not None:  # It may have been tidied under other priorities.
        yield EngineReport(plan=tidy_plan(network, from_plan(network, setup.best)), dispensable=national)
    elif _begins_with_sketch(network, setup.options):
        yield EngineReport(iterations=1, plan=tidy_plan(network, sketch(network)), dispensable=national)
    mending = setup.best is None and network.start is not None
    pause = partial(_stand_aside, inbox) if national and not mending else None
    iterations = 0
    reported = begun = time.monotonic()
    for plan in islice(planify(network, setup.options, setup.best, pause), None if limit is None else max(limit, 1)):
        iterations += 1
        now = time.monotonic()
        if plan is not None or now - reported >= REPORT_INTERVAL:
            yield EngineReport(iterations=iterations, plan=plan, dispensable=national)
            iterations, reported = 0, now
        rested = now + _REST_PER_WORK * (now - begun)
        while inbox.latest.give_way and (left := rested - time.monotonic()) > 0:
            inbox.wait(left)
        begun = time.monotonic()
    yield EngineReport(iterations=iterations)


def first_plan(network: Network, options: Options) -> Plan:
    """The one that `run` begins with."""
    if _begins_with_sketch(network, options):
        return tidy_plan(network, sketch(network))
    return next(filter(None, planify(network, options)))


def _may_sketch(network: Network, options: Options) -> bool:
    """Unless the user wants iterations, or has criteria that they repair."""
    return not (options.method == "paper" or options.iterations is not None or network.criteria)


def _begins_with_sketch(network: Network, options: Options) -> bool:
    vast_site = max(map(len, network.whole_sites), default=0) >= _VAST_SITE and _may_sketch(network, options)
    # Repairs look for room by capacity, so they try a great deal in vain where they must keep the margins.
    for_headroom = network.ranks("overload") and _may_sketch(network, options)
    return network.start is None and (vast_site or for_headroom or _is_national(network, options))


def _is_national(network: Network, options: Options) -> bool:
    """Whether iterations are too slow to wait for."""
    return _may_sketch(network, options) and len(network.transceivers) * network.periods >= _NATIONAL


def _stand_aside(inbox: Inbox) -> None:
    """The search is far ahead before an iteration ends, so none is worth its time."""
    while inbox.latest.give_way:
        inbox.wait()


def planify(
    network: Network, options: Options, known: Plan | None = None, pause: Callable[[], None] | None = None
) -> Iterator[Plan | None]:
    """Plan again and again in other orders. Each iteration yields its plan if it is the best yet, or None.

    Where there is a start plan, the first iteration mends it, or follows a better one that is `known`.
    `pause` is called before each period.
    """
    rng = Random(options.seed)
    rungs = ladder(network)
    order = static_order(network, options.order, rng)
    best: Vector | None = None
    guide = loose = from_plan(network, known or network.start) if network.start else None
    # Switching off cannot see what later periods will need, so every other iteration does without.
    for switching_off in cycle((guide is None, guide is not None)):
        draft = planify_from(network, order, rungs, loose, switching_off=switching_off, pause=pause)
        plan = tidy_plan(network, draft.schedule)
        if best is None:
            yield plan  # Scoring a large plan takes a while, and the first needs no score to be the best.
        vector = check(network.problem, plan, criteria=network.criteria).vector
        if best is not None:
            yield plan if vector < best else None
        if guide is not None and network.groups:
            guide = from_plan(network, plan) if best is None or vector < best else guide
            loose = _without_group(network, guide, rng.choice(list(network.groups)))
        if best is None or vector <= best:  # On a tie, go on from the new order, so that more orders get tried.
            best, best_order, allocated = vector, order, draft.allocated
        order = reorder(best_order, allocated, options.reordering, rng)


def plan_without_repairs(network: Network) -> Plan:
    """A valid plan with no repairs in it, for a run that ends before its first iteration does."""
    guide = from_plan(network, network.start) if network.start else None
    return tidy_plan(network, planify_from(network, range(len(network.transceivers)), (), guide).schedule)


def _without_group(network: Network, guide: Schedule, group: Group) -> Schedule:
    """The guide without one group's connections and hardware, so that an iteration plans only those afresh."""
    own = {c for c, ctr in enumerate(guide.fleet) if (ctr.area, ctr.provider) == group}
    fleet = [replace(ctr, last=0) if c in own and ctr.model != NONE else ctr for c, ctr in enumerate(guide.fleet)]
    links = [list(row) for row in guide.links]
    for t in network.groups[group]:
        for row in links:
            row[t] = links[0][t]
    upgrades = [[] if c in own else periods for c, periods in enumerate(guide.upgrades)]
    return Schedule(fleet, upgrades, links, guide.early_deliveries)
