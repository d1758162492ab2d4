"""The one way to ask what a move costs, and to make it.

A move on connections is a few edits, each of one mover for a span of periods. They are counted one after the
other, each on the tables as the ones before it left them, so a criterion need only say what a single edit does. The
last edit is not written to the tables unless the move is made, and most moves have no other.
"""

import math

from anytime.engines.network import NONE
from anytime.engines.search import capacity, rules
from anytime.engines.search.criteria import cost, count_edit, custom, margin, place_edit, upgrade
from anytime.engines.search.jit import inlined, inner, separate
from anytime.engines.search.sites import is_sibling, on
from anytime.engines.search.tables import FIRST_CUSTOM, Edit, State, Table


@inlined
def add_edit(s: State, t: int, first: int, last: int, new: int) -> None:
    """Add to the move in hand. The mover has one controller in these periods, and no other edit there."""
    walk = s.walk[0]
    row = s.edits[walk.edit_count]
    row.t, row.first, row.last, row.old, row.new = t, first, last, s.links[t, first].controller, new
    walk.edit_count += 1


@inlined
def add_transfer(s: State, t: int, first: int, last: int, new: int, together: bool) -> None:
    """As `add_edit`, but its siblings come along to the new controller, wherever they are connected.

    `together` takes the rest of its site along too, as far as that is on the same controller.
    """
    add_edit(s, t, first, last, new)
    if s.movers[t].last_mate and new != NONE:
        _add_mates(s, t, first, last, new, together)


@inner
def _add_mates(s: State, t: int, first: int, last: int, new: int, together: bool) -> None:
    trx, old = s.movers[t], s.links[t, first].controller
    for n in range(trx.first_mate, trx.last_mate):
        other, start = s.mates[n], first
        sibling = is_sibling(s, t, other)
        comes = sibling or (together and other != t and s.movers[other].provider == trx.provider)
        for period in range(first, last + 1 if comes else 0):
            c = on(s, other, period)
            if period == last or on(s, other, period + 1) != c:
                if c != new and (c != NONE if sibling else c == old and c != NONE):
                    add_edit(s, other, start, period, new)
                start = period + 1


@separate
def _place(s: State, n: int, old: int, new: int) -> None:
    """Write the nth edit to the tables, or take it back. No count changes."""
    row = s.edits[n]
    t, first, last = row.t, row.first, row.last
    for period in range(first, last + 1):
        s.links[t, period].controller = new
    if old != NONE:
        capacity.carry(s, old, t, first, last, -1)
    if new != NONE:
        capacity.carry(s, new, t, first, last, +1)
    place_edit(s, t, first, last, old, new)


@separate
def evaluate(s: State, ceiling: float) -> float:
    """The change in energy from the move in hand, but for the user's own criteria. Then `commit` or `discard` it.

    Once the change is sure to be above the `ceiling`, the rest is not counted, and the move must be discarded.
    """
    walk = s.walk[0]
    for n in range(walk.edit_count):
        if n:
            _place(s, n - 1, s.edits[n - 1].old, s.edits[n - 1].new)
        _count(s, n, ceiling if n == walk.edit_count - 1 else math.inf)
    return math.inf if walk.pending_forbidden > 0 else float(walk.pending_energy)


@inlined
def _count(s: State, n: int, ceiling: float) -> None:
    edit = _in_context(s, s.edits[n])
    rules.count(s, edit)
    count_edit(s, edit)
    if edit.old != NONE:
        margin.count(s, capacity.count_departure(s, edit, n == 0))
    if edit.new != NONE and s.walk[0].pending_energy <= ceiling:  # More load can only add to the energy.
        margin.count(s, capacity.count_arrival(s, edit))


@separate
def commit(s: State) -> None:
    walk = s.walk[0]
    for n in range(walk.edit_count):
        row = s.edits[n]
        if n == walk.edit_count - 1:
            _place(s, n, row.old, row.new)
        capacity.list_needs(s, row)
        if len(s.criteria) > FIRST_CUSTOM:
            custom.touch(s, row)
    capacity.forget_departure(s)
    walk.faults += walk.pending_faults + walk.pending_forbidden
    for criterion in range(FIRST_CUSTOM):
        s.criteria[criterion].count += s.criteria[criterion].pending
    for period in range(1, len(s.reconnections)):
        for quota in (s.reconnections[period], s.upgrades[period], s.budgets[period]):
            quota.count, quota.pending = quota.count + quota.pending, 0
    _forget(s)


@inlined
def discard(s: State) -> None:
    for n in range(s.walk[0].edit_count - 1):
        _place(s, n, s.edits[n].new, s.edits[n].old)
    _forget(s)


@separate
def force(s: State) -> None:
    """Make the move in hand, whatever it costs."""
    evaluate(s, math.inf)
    commit(s)


@inner
def undo(s: State, edit_count: int) -> None:
    """Take back the move that was last committed, which had this many edits."""
    for n in range(edit_count):
        row = s.edits[n]
        row.old, row.new = row.new, row.old
    s.walk[0].edit_count = edit_count
    force(s)


@inner
def connect(s: State, t: int, first: int, last: int, c: int) -> None:
    """Make one edit, whatever it costs."""
    add_edit(s, t, first, last, c)
    force(s)


@separate
def toggle_upgrade(s: State, c: int, period: int) -> None:
    """Add an upgrade in this period, or remove the one there. Its counts are pending; toggling again takes it back."""
    ctr, change = s.controllers[c], 1 - 2 * s.slots[c, period].upgraded
    upgrade.count(s, period, change)
    if s.walk[0].has_money:
        cost.count_hardware(s, c, -1)
    s.slots[c, period].upgraded += change
    ctr.steps_taken += change
    step = 0
    for p in range(1, s.slots.shape[1]):
        step += s.slots[c, p].upgraded
        if p >= period:  # Half-way through a move, there may be more upgrades than steps.
            _count_slot(s, c, p, -1)
            capacity.set_version(s, c, p, ctr.first_version + min(step, ctr.steps))
            _count_slot(s, c, p, +1)
    if s.walk[0].has_money:
        cost.count_hardware(s, c, +1)


@separate
def set_due(s: State, c: int, period: int) -> None:
    """Have a spare delivered by this period. Its counts are pending, as for `toggle_upgrade`."""
    cost.count_hardware(s, c, -1)
    s.controllers[c].due = period
    cost.count_hardware(s, c, +1)


@inlined
def _count_slot(s: State, c: int, period: int, sign: int) -> None:
    capacity.count_slot(s, c, period, sign)
    margin.count_slot(s, c, period, sign)


@inlined
def _in_context(s: State, row: Table) -> Edit:
    t, end = row.t, s.movers[row.t].last
    before, resumes = row.first - 1, row.last + 1
    while before > 0 and s.links[t, before].controller == NONE:
        before -= 1
    while resumes <= end and s.links[t, resumes].controller == NONE:
        resumes += 1
    later = s.links[t, resumes].controller if resumes <= end else NONE
    return Edit(t, row.first, row.last, row.old, row.new, s.links[t, before].controller, later, resumes)


@inlined
def _forget(s: State) -> None:
    walk = s.walk[0]
    walk.edit_count = walk.pending_faults = walk.pending_forbidden = walk.pending_energy = 0
    for criterion in range(FIRST_CUSTOM):
        s.criteria[criterion].pending = 0
    for period in range(1, len(s.reconnections)):
        s.reconnections[period].pending = 0
    for period in range(1, len(s.budgets) if walk.has_money else 0):
        s.budgets[period].pending = 0
