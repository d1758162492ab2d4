"""The paper's outer loop, as an anytime algorithm."""

from collections.abc import Iterator
from random import Random

from anytime.engines.network import Network
from anytime.engines.repair.construct import planify_from
from anytime.engines.repair.guides import loosened
from anytime.engines.repair.ladder import ladder
from anytime.engines.repair.orders import reorder, static_order
from anytime.engines.schedule import from_plan
from anytime.engines.tidy import tidy_plan
from anytime.model.plan import Plan
from anytime.model.priorities import Vector
from anytime.model.score import check
from anytime.options import Options


def planify(network: Network, options: Options, known: Plan | None = None) -> Iterator[Plan | None]:
    """Plan again and again in other orders. Each iteration yields its plan if it is the best yet, or None.

    Where there is a start plan, the first iteration mends it, or follows a better one that is `known`.
    """
    rng = Random(options.seed)
    rungs = ladder(network.levels)
    order = static_order(network, options.order, rng)
    best: Vector | None = None
    guide = loose = from_plan(network, known or network.start) if network.start else None
    while True:
        draft = planify_from(network, order, rungs, loose)
        plan = tidy_plan(network, draft.schedule)
        if best is None:
            yield plan  # Scoring a large plan takes a while, and the first needs no score to be the best.
        vector = check(network.problem, plan, criteria=network.criteria).vector
        if best is not None:
            yield plan if vector < best else None
        if guide is not None and network.groups:
            guide = from_plan(network, plan) if best is None or vector < best else guide
            loose = loosened(network, guide, rng.choice(list(network.groups)))
        if best is None or vector <= best:  # Keeping ties lets the order drift across a plateau.
            best, best_order, allocated = vector, order, draft.allocated
        order = reorder(best_order, allocated, options.reordering, rng)


def plan_without_repairs(network: Network) -> Plan:
    """A valid plan with no repairs in it, for a run that ends before its first iteration does."""
    guide = from_plan(network, network.start) if network.start else None
    return tidy_plan(network, planify_from(network, range(len(network.transceivers)), (), guide).schedule)
