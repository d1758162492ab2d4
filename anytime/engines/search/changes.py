"""The two ways to change the state. Both keep every count up to date, but those of `parts.py`."""

from anytime.engines.network import NONE
from anytime.engines.search.costs import (
    charge,
    drift_change,
    excess_change,
    exposure_change,
    service_change,
    slot_cost,
    slot_faults,
)
from anytime.engines.search.jit import inlined, inner
from anytime.engines.search.parts import touch
from anytime.engines.search.tables import (
    DRIFT,
    DROPPED,
    FIRST_CUSTOM,
    LOCALITY,
    MARGIN,
    PURCHASE,
    RECONNECTION,
    SAFETY,
    UNSERVED,
    UPGRADE,
    State,
    Table,
)


@inner
def connect(s: State, t: int, first: int, last: int, c: int) -> None:
    """Put a transceiver on controller `c`, or on NONE, from `first` to `last`."""
    _recount_history(s, t, first, last, c)
    site = s.transceivers[t].unsafe_site
    for period in range(first, last + 1):
        old, s.links[t, period].controller = s.links[t, period].controller, c
        _carry(s, old, t, period, -1)
        _carry(s, c, t, period, +1)
        s.criteria[DRIFT].count += drift_change(s.links[t, period], old, c)
        if len(s.criteria) > FIRST_CUSTOM:
            touch(s, t, period, old)
            touch(s, t, period, c)
        if site != NONE:
            sums = s.sites[site, period]
            s.criteria[SAFETY].count += exposure_change(sums, old, c)
            sums.connected += int(c != NONE) - int(old != NONE)
            sums.total += c - old
            sums.squares += (c + 1) * (c + 1) - (old + 1) * (old + 1)


@inner
def toggle_upgrade(s: State, c: int, period: int) -> float:
    """Add an upgrade in this period, or remove the one there. Returns the change in energy."""
    ctr, quota = s.controllers[c], s.upgrades[period]
    change = 1 - 2 * s.slots[c, period].upgraded
    s.slots[c, period].upgraded += change
    ctr.steps_taken += change
    delta: float = charge(s, UPGRADE, change) + quota.price * excess_change(quota, change)
    s.criteria[UPGRADE].count += change
    _use(s, quota, change)
    step = 0
    for p in range(1, s.slots.shape[1]):
        step += s.slots[c, p].upgraded
        if p >= period:  # Half-way through a move, there may be more upgrades than steps.
            delta += _set_version(s, c, p, s.versions[ctr.first_version + min(step, ctr.steps)])
    return delta


@inner
def _recount_history(s: State, t: int, first: int, last: int, c: int) -> None:
    dropped, unserved, _ = service_change(s, t, first, last, c, NONE)
    s.criteria[DROPPED].count += dropped
    s.criteria[UNSERVED].count += unserved
    for period in range(1, len(s.reconnections)):
        quota = s.reconnections[period]
        s.criteria[RECONNECTION].count += quota.pending
        _use(s, quota, quota.pending)
        quota.pending = 0


@inlined
def _carry(s: State, c: int, t: int, period: int, sign: int) -> None:
    if c == NONE:
        return
    ctr, slot, link = s.controllers[c], s.slots[c, period], s.links[t, period]
    _tally(s, slot, -1)
    slot.load += sign * link.load
    slot.misfits += sign * (link.release > slot.release)
    _tally(s, slot, +1)
    s.needs[c, period, link.release] += sign
    s.criteria[LOCALITY].count += sign * (ctr.area != s.transceivers[t].area)
    s.criteria[PURCHASE].count += ctr.spare * (int(ctr.users + sign > 0) - int(ctr.users > 0))
    ctr.users += sign


@inlined
def _set_version(s: State, c: int, period: int, version: Table) -> float:
    slot = s.slots[c, period]
    delta = charge(s, MARGIN, int(slot.load > version.safe_load) - int(slot.load > slot.safe_load))
    delta -= slot_cost(s, slot, slot.load, slot.misfits)
    _tally(s, slot, -1)
    slot.capacity, slot.safe_load, slot.release = version.capacity, version.safe_load, version.release
    slot.misfits = 0
    for release in range(version.release + 1, s.needs.shape[2]):
        slot.misfits += s.needs[c, period, release]
    _tally(s, slot, +1)
    return delta + slot_cost(s, slot, slot.load, slot.misfits)


@inlined
def _tally(s: State, slot: Table, sign: int) -> None:
    s.criteria[MARGIN].count += sign * (slot.load > slot.safe_load)
    s.walk[0].faults += sign * slot_faults(slot)


@inlined
def _use(s: State, quota: Table, change: int) -> None:
    s.walk[0].faults += excess_change(quota, change)
    quota.count += change
