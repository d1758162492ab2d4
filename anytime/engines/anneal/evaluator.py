"""The one way to change a plan: swap one of its rows for another plan's, and count all that follows from that.

Swapping it again takes the change back. Every count of the search comes from here, and the tests hold each to the
scorer's.
"""

from anytime.engines.anneal.custom import touch
from anytime.engines.anneal.families import extra_hosts, is_on_one, tally
from anytime.engines.anneal.jit import inlined, kernel, lengthy_kernel
from anytime.engines.anneal.pools import mark_pool
from anytime.engines.anneal.slots import assess, count_bill, equip, life_of, periods
from anytime.engines.anneal.state import (
    COST,
    DEVIATION,
    DISTANCE,
    DROPPED,
    FIRST_CUSTOM,
    GIVEN,
    HANDOVER,
    ISLAND,
    LOCALITY,
    NOWHERE,
    PRESENT,
    PURCHASE,
    RECONNECTION,
    SAFETY,
    SPLIT,
    TRIAL,
    UNSERVED,
    UPGRADE,
    State,
)
from anytime.engines.anneal.walk import use_quota
from anytime.engines.network import BUDGET, NONE, RECONNECTIONS, UPGRADES


@inlined
def link_cost(s: State, t: int, c: int) -> int:
    """For each period on this controller."""
    n, count, area = s.movers[t].first_tariff, s.movers[t].tariffs, s.controllers[c].area
    while count > 1:  # A binary search with no branch that a processor could mispredict.
        half = count >> 1
        n += half * (s.tariffs[n + half].area <= area)
        count -= half
    cost: int = s.tariffs[n].cost if count and s.tariffs[n].area == area else 0
    return cost


@inlined
def _carry(s: State, t: int, period: int, c: int, sign: int) -> None:
    """Put a mover on a controller in one period (`sign` 1), or take it off (-1)."""
    mover, demand, slot = s.movers[t], s.demands[t, period], s.slots[c, period]
    size, site = sign * demand.size, sign  # A site's load and link come with its first mover, and go with its last.
    if mover.site != NONE:
        s.counts[SAFETY] -= mover.unsafe * is_on_one(s, mover.site, period)
        site = tally(s, mover.site, period, c, size)
        s.counts[SAFETY] += mover.unsafe * is_on_one(s, mover.site, period)
    if mover.party != NONE:
        s.walk.breaches -= extra_hosts(s, mover.party, period)
        tally(s, mover.party, period, c, size)
        s.walk.breaches += extra_hosts(s, mover.party, period)
    if mover.cluster != NONE:
        s.counts[SPLIT] -= extra_hosts(s, mover.cluster, period)
        tally(s, mover.cluster, period, c, size)
        s.counts[SPLIT] += extra_hosts(s, mover.cluster, period)
    for r in range(len(s.per_load)):
        shared = 0 if mover.site_load == NONE else site * s.site_loads[mover.site_load, period, r]
        s.usage[c, period, r].load += sign * s.loads[t, period, r] + shared
    s.counts[LOCALITY] += size * (s.controllers[c].area != mover.area)
    if mover.tariffs:
        s.counts[COST] += site * link_cost(s, t, c)
    s.needs[c, period, demand.release] += sign
    slot.misfits += sign * (demand.release > slot.release)
    slot.users += sign
    assess(s, c, period)
    if len(s.pools):
        mark_pool(s, c, period)
    if (s.controllers[c].running_cost or len(s.pools)) and slot.users == (sign > 0):
        count_bill(s, c)
    if len(s.counts) > FIRST_CUSTOM:
        touch(s, t, period, c)


@inlined
def apart(a: int, b: int) -> int:
    return int((a != b) & (a != NOWHERE) & (b != NOWHERE))


@inlined
def _count_borders(s: State, t: int, plan: int) -> None:
    """For a mover that is about to take its route from this plan."""
    for n in range(s.movers[t].first_border, s.movers[t].first_border + s.movers[t].borders):
        border, change = s.borders[n], 0
        for period in range(border.first, border.last + 1):
            there = s.plans[PRESENT, border.other, period]
            change += apart(s.plans[plan, t, period], there) - apart(s.plans[PRESENT, t, period], there)
        s.counts[HANDOVER] += change * border.handovers


@inlined
def is_island(s: State, site: int, period: int) -> int:
    return int((s.shores[site, period].bordered > 0) & (s.shores[site, period].joined == 0))


@kernel
def _count_islands(s: State, t: int, plan: int) -> None:
    """As `_count_borders`."""
    for n in range(s.movers[t].first_border, s.movers[t].first_border + s.movers[t].borders):
        border = s.borders[n]
        for period in range(border.first, border.last + 1 if border.pairs else 0):
            old, new, there = (
                s.plans[PRESENT, t, period],
                s.plans[plan, t, period],
                s.plans[PRESENT, border.other, period],
            )
            bordered, joined = int(new != NOWHERE) - int(old != NOWHERE), int(new == there) - int(old == there)
            for end in range(2 if there != NOWHERE and (bordered or joined) else 0):
                site = s.movers[border.other if end else t].site_key
                s.counts[ISLAND] -= is_island(s, site, period)
                s.shores[site, period].bordered += bordered * border.pairs
                s.shores[site, period].joined += joined * border.pairs
                s.counts[ISLAND] += is_island(s, site, period)


@inlined
def distance(s: State, t: int, c: int) -> int:
    square = (s.movers[t].x - s.controllers[c].x) ** 2 + (s.movers[t].y - s.controllers[c].y) ** 2
    return int(square**0.5) if square > 0 else 0


@inlined
def is_approved(s: State, t: int, period: int, c: int) -> bool:
    n = s.demands[t, period].approved
    while s.approvals[n] != NOWHERE and s.approvals[n] != s.controllers[c].key:
        n += 1
    return bool(s.approvals[n] != NOWHERE)


@inlined
def _count_connection(s: State, t: int, period: int, c: int, again: bool, sign: int) -> None:
    """Those of a whole site in one period are one action, and one reconnection if any of them is made `again`."""
    mover = s.movers[t]
    actions = sign * (1 if mover.whole else s.demands[t, period].size)
    reconnections = actions * again
    if mover.arrivals != NONE:
        actions = tally(s, mover.arrivals, period, c, sign)
        reconnections = tally(s, mover.arrivals, period, NOWHERE, sign) if again else 0
    if s.walk.has_approvals:
        s.counts[DEVIATION] += -actions if is_approved(s, t, period, c) else actions
    if s.walk.counts_distance:
        s.counts[DISTANCE] += sign * s.demands[t, period].size * distance(s, t, c)
    if reconnections:
        s.counts[RECONNECTION] += reconnections
        use_quota(s, RECONNECTIONS, period, reconnections)
        _pay(s, period, reconnections * s.walk.reconnection_price)


@inlined
def _pay(s: State, period: int, amount: int) -> None:
    s.counts[COST] += amount
    use_quota(s, BUDGET, period, amount)


@kernel
def _count_route(s: State, t: int, sign: int) -> None:
    """Count in or out what depends on a mover's history: its absences, its connections, its pin and freezes."""
    mover = s.movers[t]
    before = latest = s.plans[PRESENT, t, 0]
    for period in range(mover.first, mover.last + 1):
        c = s.plans[PRESENT, t, period]
        if c == NOWHERE:
            s.counts[UNSERVED if latest == NOWHERE else DROPPED] += sign * s.demands[t, period].size
        elif c != before:
            _count_connection(s, t, period, c, latest != NOWHERE, sign)
            s.walk.breaches += sign * (mover.pinned & (latest != NOWHERE) & (latest != c))
            s.walk.breaches += sign * s.demands[t, period].frozen
            latest = c
        before = c


@kernel
def _count_life(s: State, c: int, sign: int) -> None:
    """Count a controller's delivery and its upgrades in or out."""
    controller, row = s.controllers[c], life_of(s, c)
    for period in range(1, periods(s) + 1):
        date, step = s.dates[c, period], s.plans[PRESENT, row, period]
        taken = step - s.plans[PRESENT, row, period - 1]
        arrives, upgraded = (taken != 0) & (step == 0), (taken != 0) & (step > 0)
        wrong = (arrives & (date.no_delivery > 0)) | ((date.no_upgrade if upgraded else date.due_upgrade) > 0)
        s.walk.breaches += sign * (wrong | (taken > 1))
        if taken:
            approved = date.approved_delivery if arrives else date.approved_upgrade
            s.counts[DEVIATION] += sign * s.walk.has_approvals * (1 - 2 * approved)
            s.counts[PURCHASE if arrives else UPGRADE] += sign
            use_quota(s, UPGRADES, period, sign * upgraded)
            paid_in = max(period - controller.lead_time, 1) if arrives else period
            _pay(s, paid_in, sign * s.versions[controller.first_version + step].price)


@kernel
def swap_row(s: State, plan: int, row: int) -> None:
    """The user's own criteria are left stale, and the rank too."""
    if row >= len(s.movers):
        c = row - len(s.movers)
        _count_life(s, c, -1)
        for period in range(1, periods(s) + 1):
            s.plans[PRESENT, row, period], s.plans[plan, row, period] = (
                s.plans[plan, row, period],
                s.plans[PRESENT, row, period],
            )
        _count_life(s, c, 1)
        equip(s, c)
        return
    _count_route(s, row, -1)
    _count_borders(s, row, plan)
    if len(s.shores):
        _count_islands(s, row, plan)
    for period in range(s.movers[row].first, s.movers[row].last + 1):
        old, new = s.plans[PRESENT, row, period], s.plans[plan, row, period]
        s.plans[PRESENT, row, period], s.plans[plan, row, period] = new, old
        for side in range(2 * (old != new)):
            c = new if side else old
            if c != NOWHERE:
                _carry(s, row, period, c, 2 * side - 1)
    _count_route(s, row, 1)


@inlined
def copy_row(s: State, source: int, target: int, row: int) -> None:
    for period in range(periods(s) + 1):
        s.plans[target, row, period] = s.plans[source, row, period]


@lengthy_kernel
def count_in(s: State, first: int, end: int) -> None:
    """Take these rows of the given plan. So far the tables do not count them, and they are empty in the present one."""
    for row in range(first, end):
        if row < len(s.movers):
            _count_route(s, row, 1)
        else:
            _count_life(s, row - len(s.movers), 1)
        copy_row(s, GIVEN, TRIAL, row)
        swap_row(s, TRIAL, row)
