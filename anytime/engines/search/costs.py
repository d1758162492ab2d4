"""The terms of the energy: weighted violations, plus a price on each broken rule."""

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import RECONNECTION, State, Table


@inlined
def slot_cost(s: State, slot: Table, load: int, misfits: int) -> float:
    """The price of one controller's faults in one period, were this its load."""
    overload = (load > slot.capacity) * (s.walk[0].overload_fee + (load - slot.capacity) * s.walk[0].per_load)
    cost: float = slot.price * (misfits + overload)
    return cost


@inlined
def charge(s: State, criterion: int, change: int) -> float:
    """The energy of this many more violations of a criterion."""
    report = s.criteria[criterion]
    cost: float = report.weight * change + report.price * excess_change(report, change)
    return cost


@inlined
def slot_faults(slot: Table) -> int:
    return slot.misfits + (slot.load > slot.capacity)  # type: ignore[no-any-return]


@inlined
def excess_change(quota: Table, change: int) -> int:
    """How much further over its limit a quota or a criterion would be."""
    return max(quota.count + change - quota.limit, 0) - max(quota.count - quota.limit, 0)


@inlined
def exposure_change(site: Table, old: int, new: int) -> int:
    """The change in safety violations if one of a site's transceivers went from `old` to `new`."""
    connected = site.connected + (new != NONE) - (old != NONE)
    total = site.total + (new + 1) - (old + 1)  # NONE + 1 is 0.
    squares = site.squares + (new + 1) * (new + 1) - (old + 1) * (old + 1)
    before = (site.connected > 1) & (site.connected * site.squares == site.total * site.total)
    return int((connected > 1) & (connected * squares == total * total)) - int(before)


@inlined
def drift_change(link: Table, old: int, new: int) -> int:
    return int(link.anchor != NONE) * (int(old == link.anchor) - int(new == link.anchor))


@inlined
def service_change(s: State, t: int, first: int, last: int, c: int, giver: int) -> tuple[int, int, bool]:
    """What would change if from `first` to `last` a transceiver had the giver's route, or if NONE were on `c`.

    Returns how many more periods it is dropped and unserved, and whether a pin breaks. Leaves the reconnections
    pending. The loop has no branch on a controller, which a processor could not predict.
    """
    trx = s.transceivers[t]
    absent = dropped = 0
    strays = False
    old_before = old_latest = before = latest = s.links[t, 0].controller
    for period in range(trx.first, trx.last + 1):
        old = s.links[t, period].controller
        offered = c if giver == NONE else s.links[giver, period].controller
        new = offered if (first <= period) & (period <= last) else old
        absent += int(new == NONE) - int(old == NONE)
        dropped += int((new == NONE) & (latest != NONE)) - int((old == NONE) & (old_latest != NONE))
        reconnects = (new != NONE) & (new != before) & (latest != NONE)
        reconnected = (old != NONE) & (old != old_before) & (old_latest != NONE)
        s.reconnections[period].pending += int(reconnects) - int(reconnected)
        strays |= reconnects & (new != latest)
        before, latest = new, latest if new == NONE else new
        old_before, old_latest = old, old_latest if old == NONE else old
    return dropped, absent - dropped, strays & (trx.pinned > 0)


@inlined
def settle_reconnections(s: State) -> float:
    """The energy of the pending reconnections, which are then forgotten."""
    delta, change = 0.0, 0
    for period in range(1, len(s.reconnections)):
        quota = s.reconnections[period]
        change += quota.pending
        delta += quota.price * excess_change(quota, quota.pending)
        quota.pending = 0
    return delta + charge(s, RECONNECTION, change)
