"""What a transfer would do to the energy, worked out without making it."""

import math
from typing import NamedTuple

from anytime.engines.network import NONE
from anytime.engines.search.costs import (
    charge,
    drift_change,
    exposure_change,
    service_change,
    settle_reconnections,
    slot_cost,
)
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import (
    DRIFT,
    DROPPED,
    LOCALITY,
    MARGIN,
    PURCHASE,
    SAFETY,
    UNSERVED,
    State,
)


class Span(NamedTuple):
    """Periods through which a transceiver has one controller. Empty if `first` is past `last`."""

    t: int
    first: int
    last: int


@inlined
def transfer_delta(s: State, a: int, b: int, there: Span, back: Span) -> float:
    """The change in energy if `there` went from controller `a` to `b`, and `back` from `b` to `a`.

    Either controller may be NONE, and `back` may be empty. The user's own criteria are left out.
    """
    dropped, unserved, unpins = _service(s, there, a, b)
    also_dropped, also_unserved, also_unpins = _service(s, back, b, a)
    delta = settle_reconnections(s)
    if unpins or also_unpins:
        return math.inf
    if a == NONE or b == NONE:
        delta += charge(s, DROPPED, dropped + also_dropped) + charge(s, UNSERVED, unserved + also_unserved)
    delta += charge(s, LOCALITY, _locality(s, there, a, b) + _locality(s, back, b, a))
    delta += charge(s, SAFETY, _safety(s, there, back, a, b) + _safety(s, back, there, b, a))
    if s.walk[0].anchored:
        delta += charge(s, DRIFT, _drift(s, there, a, b) + _drift(s, back, b, a))
    cost_a, margin_a, purchase_a = _controller(s, a, there, back)
    cost_b, margin_b, purchase_b = _controller(s, b, back, there)
    delta += charge(s, MARGIN, margin_a + margin_b) + charge(s, PURCHASE, purchase_a + purchase_b)
    return delta + cost_a + cost_b


@inlined
def _service(s: State, span: Span, old: int, new: int) -> tuple[int, int, bool]:
    """More periods dropped and unserved, and whether a pin breaks. Leaves the reconnections pending."""
    t, first, last = span
    trx = s.transceivers[t]
    if first > last:
        return 0, 0, False
    if old == NONE or new == NONE or trx.pinned:
        return service_change(s, t, first, last, new, NONE)
    # It stays connected, so only the two ends of the span can gain or lose a reconnection.
    before = s.links[t, first - 1].controller
    s.reconnections[first].pending += int(before == old) - int(before == new)
    if last < trx.last:
        after = s.links[t, last + 1].controller
        s.reconnections[last + 1].pending += int(after == old) - int(after == new)
    return 0, 0, False


@inlined
def _locality(s: State, span: Span, old: int, new: int) -> int:
    area = s.transceivers[span.t].area
    away = int(new != NONE and s.controllers[new].area != area)
    was_away = int(old != NONE and s.controllers[old].area != area)
    return (away - was_away) * max(span.last - span.first + 1, 0)


@inlined
def _drift(s: State, span: Span, old: int, new: int) -> int:
    change = 0
    for period in range(span.first, span.last + 1):
        change += drift_change(s.links[span.t, period], old, new)
    return change


@inlined
def _safety(s: State, span: Span, opposite: Span, old: int, new: int) -> int:
    site = s.transceivers[span.t].unsafe_site
    if site == NONE:
        return 0
    same_site = s.transceivers[opposite.t].unsafe_site == site
    change = 0
    for period in range(span.first, span.last + 1):
        if not (same_site and opposite.first <= period <= opposite.last):  # Trading places changes nothing.
            change += exposure_change(s.sites[site, period], old, new)
    return change


@inlined
def _controller(s: State, c: int, leaving: Span, coming: Span) -> tuple[float, int, int]:
    """The changes in the price of its faults, in margin violations, and in purchases."""
    if c == NONE:
        return 0.0, 0, 0
    ctr = s.controllers[c]
    cost, margin, users = 0.0, 0, ctr.users
    for period in range(min(leaving.first, coming.first), max(leaving.last, coming.last) + 1):
        slot = s.slots[c, period]
        load, misfits = slot.load, slot.misfits
        if leaving.first <= period <= leaving.last:
            load -= s.links[leaving.t, period].load
            misfits -= s.links[leaving.t, period].release > slot.release
            users -= 1
        if coming.first <= period <= coming.last:
            load += s.links[coming.t, period].load
            misfits += s.links[coming.t, period].release > slot.release
            users += 1
        cost += slot_cost(s, slot, load, misfits) - slot_cost(s, slot, slot.load, slot.misfits)
        margin += int(load > slot.safe_load) - int(slot.load > slot.safe_load)
    return cost, margin, ctr.spare * (int(users > 0) - int(ctr.users > 0))
