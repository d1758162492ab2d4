"""What a controller can carry: its capacity in every resource, and its release. Nothing else reads `State.usage`.

The walk may break these rules, at a price. An overloaded slot is one fault, and so is each misfit on it.
"""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined, inner
from anytime.engines.search.sites import has_mate_on
from anytime.engines.search.tables import NEVER, Edit, State, Table


@inlined
def excess(s: State, c: int, period: int) -> float:
    """A slot's overload, in typical loads."""
    total = 0.0
    for r in range(len(s.per_load)):
        usage = s.usage[c, period, r]
        total += max(usage.load - usage.capacity, 0) * s.per_load[r]
    return total


@inlined
def exceeds_margin(s: State, c: int, period: int) -> bool:
    over = False
    for r in range(len(s.per_load)):
        over |= s.usage[c, period, r].load > s.usage[c, period, r].safe_load
    return over


@inlined
def has_fault(s: State, c: int, period: int) -> bool:
    return bool(s.slots[c, period].misfits or excess(s, c, period))


@inlined
def count_arrival(s: State, edit: Edit) -> int:
    """Note the change in faults on an edit's new controller. Returns how many more of its slots exceed their margin."""
    faults, margins, price = _effect(s, edit.new, edit, +1)
    s.walk[0].pending_faults += faults
    s.walk[0].pending_energy += price
    return margins


@inlined
def count_departure(s: State, edit: Edit, is_first: bool) -> int:
    """Likewise on its old one. A mover is tried in several places in a row, so a first edit's result is remembered."""
    known = s.departure[0]
    if is_first & (known.t == edit.t) & (known.first == edit.first) & (known.last == edit.last):
        faults, margins, price = known.faults, known.margins, known.price
    else:
        faults, margins, price = _effect(s, edit.old, edit, -1)
        if is_first:
            known.t, known.first, known.last = edit.t, edit.first, edit.last
            known.faults, known.margins, known.price = faults, margins, price
    s.walk[0].pending_faults += faults
    s.walk[0].pending_energy += price
    return int(margins)


@inlined
def forget_departure(s: State) -> None:
    """For when the plan or the prices change."""
    s.departure[0].t = NONE


@inlined
def _effect(s: State, c: int, edit: Edit, sign: int) -> tuple[int, int, float]:
    """On the faults, the margins and the price, if an edit's mover came to a controller (`sign` 1) or left it (-1)."""
    if len(s.per_load) == 1 and s.movers[edit.t].site_load == NONE:  # With constants, the compiler drops the loop.
        return _sum_effect(s, c, edit, sign, 1, NONE)
    return _effect_in_general(s, c, edit, sign)


@inner
def _effect_in_general(s: State, c: int, edit: Edit, sign: int) -> tuple[int, int, float]:
    return _sum_effect(s, c, edit, sign, len(s.per_load), s.movers[edit.t].site_load)


@inlined
def _sum_effect(s: State, c: int, edit: Edit, sign: int, resources: int, site_load: int) -> tuple[int, int, float]:
    walk, faults, margins, price = s.walk[0], 0, 0, 0.0
    for period in range(edit.first, edit.last + 1):
        slot, growth = s.slots[c, period], 0.0
        with_site = site_load != NONE and not has_mate_on(s, edit.t, c, period)
        was_over = is_over = was_unsafe = is_unsafe = False
        for r in range(resources):
            usage = s.usage[c, period, r]
            load = usage.load + sign * (
                s.loads[edit.t, period, r] + (s.site_loads[site_load, period, r] if with_site else 0)
            )
            growth += (max(load, usage.capacity) - max(usage.load, usage.capacity)) * s.per_load[r]
            was_over, is_over = was_over | (usage.load > usage.capacity), is_over | (load > usage.capacity)
            was_unsafe, is_unsafe = was_unsafe | (usage.load > usage.safe_load), is_unsafe | (load > usage.safe_load)
        misfits, overloads = sign * int(s.links[edit.t, period].release > slot.release), int(is_over) - int(was_over)
        faults += misfits + overloads
        margins += int(is_unsafe) - int(was_unsafe)
        price += slot.price * (misfits + walk.overload_fee * overloads + growth)
    return faults, margins, price


@inlined
def carry(s: State, c: int, t: int, first: int, last: int, sign: int) -> None:
    """Add a mover to a controller in these periods, or take it off."""
    for period in range(first, last + 1):
        slot = s.slots[c, period]
        slot.misfits += sign * int(s.links[t, period].release > slot.release)
        s.usage[c, period, 0].load += sign * s.loads[t, period, 0]
        for r in range(1, len(s.per_load)):
            s.usage[c, period, r].load += sign * s.loads[t, period, r]
    if s.movers[t].site_load != NONE:
        _carry_site(s, c, t, first, last, sign)


@inner
def _carry_site(s: State, c: int, t: int, first: int, last: int, sign: int) -> None:
    """A site's own load comes with its first mover on a controller, and goes with its last."""
    for period in range(first, last + 1):
        for r in range(0 if has_mate_on(s, t, c, period) else len(s.per_load)):
            s.usage[c, period, r].load += sign * s.site_loads[s.movers[t].site_load, period, r]


@inlined
def list_needs(s: State, edit: Table) -> None:
    """For an edit that is made. Only a change of version reads these."""
    for period in range(edit.first, edit.last + 1):
        for c, sign in ((edit.old, -1), (edit.new, +1)):
            if c != NONE:
                s.needs[c, period, s.links[edit.t, period].release] += sign


@inlined
def count_slot(s: State, c: int, period: int, sign: int) -> None:
    """Note a slot's faults as coming (`sign` 1) or going (-1), around a change of its version."""
    walk, slot, over = s.walk[0], s.slots[c, period], excess(s, c, period)
    walk.pending_faults += sign * (slot.misfits + (over > 0))
    walk.pending_energy += sign * slot.price * (slot.misfits + walk.overload_fee * (over > 0) + over)


@inlined
def set_version(s: State, c: int, period: int, version: int) -> None:
    slot = s.slots[c, period]
    slot.release, slot.misfits = s.versions[version].release, 0
    for release in range(slot.release + 1, s.needs.shape[2]):
        slot.misfits += s.needs[c, period, release]
    for r in range(len(s.per_load)):
        usage, limit = s.usage[c, period, r], s.limits[version, r]
        usage.capacity, usage.safe_load = limit.capacity, limit.safe_load


def faulty_slots(s: State) -> Table:
    """By controller and period."""
    return (s.usage["load"] > s.usage["capacity"]).any(axis=2) | (s.slots["misfits"] > 0)


def slots_over_margin(s: State, controllers: Table) -> Table:
    usage = s.usage[controllers]
    return (usage["load"] > usage["safe_load"]).any(axis=2)


def capacities(s: State, controllers: Table) -> Table:
    """By controller, period and resource, in typical loads. One that is out of service, or not bought, has none."""
    own, period = s.controllers[controllers], np.arange(s.slots.shape[1])
    there = (own["first"][:, None] <= period) & (period <= own["last"][:, None])
    there &= ((own["spare"] == 0) | (own["users"] > 0))[:, None]
    return s.usage["capacity"][controllers] * s.per_load * there[:, :, None]


def room(s: State) -> Table:
    """By controller and period, in typical loads of its fullest resource."""
    left = capacities(s, slice(None)) - s.usage["load"] * s.per_load
    return left.min(axis=2).clip(0)


def cap_at_present_load(s: State, controllers: Table) -> None:
    """For a fork, so that it leaves the rest of these controllers, and their upgrades, to others."""
    s.usage["capacity"][controllers] = np.minimum(s.usage["capacity"][controllers], s.usage["load"][controllers])
    s.controllers["first_upgrade"][controllers] = NEVER


def fullness(s: State, c: int) -> float:
    """A controller's load over all periods, in typical loads."""
    return float((s.usage["load"][c] * s.per_load).sum())
