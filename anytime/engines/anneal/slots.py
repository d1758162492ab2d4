"""What a controller carries in one period, and whether it can: its capacity in every resource, and its release."""

from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.pools import mark_pool
from anytime.engines.anneal.state import COST, MARGIN, OVERLOAD, PRESENT, State
from anytime.engines.network import NONE


@inlined
def periods(s: State) -> int:
    return s.walk.periods  # type: ignore[no-any-return]


@inlined
def life_of(s: State, c: int) -> int:
    """A controller's row in a plan."""
    return len(s.movers) + c


@inlined
def points_over(s: State, version: int, r: int, load: int) -> int:
    """Those that `overload` counts, if this resource is the fullest."""
    limit = s.limits[version, r]
    points: int = (
        (100 * load - limit.threshold + limit.size - 1) // limit.size if limit.size and load > limit.safe_load else 0
    )
    return points


@kernel
def _count_overload(s: State, c: int, period: int) -> None:
    """On a slot that is shrunk, it is a fault instead."""
    slot, points = s.slots[c, period], 0
    for r in range(0 if slot.shrunk else len(s.per_load)):
        points = max(points, points_over(s, slot.version, r, s.usage[c, period, r].load))
    s.counts[OVERLOAD] += points - slot.overload
    slot.overload = points


@inlined
def assess(s: State, c: int, period: int) -> None:
    """Count a slot's faults and its margin afresh. An overload is one fault, and so is each misfit."""
    slot, excess, over_margin = s.slots[c, period], 0.0, False
    for r in range(len(s.per_load)):
        usage = s.usage[c, period, r]
        excess += max(usage.load - usage.capacity, 0) * s.per_load[r]
        over_margin |= usage.load > usage.safe_load
    faults, burden = slot.misfits + (excess > 0), slot.misfits + s.recipe.overload_fee * (excess > 0) + excess
    s.walk.faults += faults - slot.faults
    s.walk.penalty += slot.price * (burden - slot.burden)
    s.counts[MARGIN] += over_margin - slot.over_margin
    slot.faults, slot.burden, slot.over_margin = faults, burden, over_margin
    if s.walk.counts_overload and (over_margin or slot.overload):
        _count_overload(s, c, period)


@kernel
def count_bill(s: State, c: int) -> None:
    """A controller's running cost is paid from its first period to the last in which it carries a transceiver."""
    controller, until = s.controllers[c], s.controllers[c].paid_until
    for period in range(until + 1, periods(s) + 1):
        until = period if s.slots[c, period].users else until
    bill = controller.running_cost * max(until - controller.opens + 1, 0)
    s.counts[COST] += bill - controller.bill
    controller.bill, controller.last_use = bill, until
    for period in range(1, periods(s) + 1 if len(s.pools) else 0):
        mark_pool(s, c, period)


@kernel
def equip(s: State, c: int) -> None:
    """Give each of a controller's slots the version that its life says. A closed one has no capacity and no release."""
    controller = s.controllers[c]
    controller.opens = controller.first
    for period in range(1, periods(s) + 1):
        slot, step = s.slots[c, period], s.plans[PRESENT, life_of(s, c), period]
        controller.opens = max(controller.opens, period + 1) if step == NONE else controller.opens
        is_open = (step != NONE) & (controller.first <= period) & (period <= controller.closes)
        slot.version = version = controller.first_version + max(step, 0)
        slot.release, slot.misfits = s.versions[version].release if is_open else NONE, 0
        for release in range(slot.release + 1, s.walk.releases):
            slot.misfits += s.needs[c, period, release]
        for r in range(len(s.per_load)):
            usage, limit = s.usage[c, period, r], s.limits[version, r]
            usage.capacity = (limit.safe_load if slot.shrunk else limit.capacity) * is_open
            usage.safe_load = limit.safe_load
        assess(s, c, period)
    count_bill(s, c)
