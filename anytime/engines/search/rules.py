"""The rules that no move may break, at any price: pins, reach, and whole sites.

Each counts its breaches as a criterion would. A forced change may make some for a moment, and those count as faults.
"""

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined, inner
from anytime.engines.search.sites import is_sibling, link_cost, on
from anytime.engines.search.tables import Edit, State


@inlined
def count(s: State, edit: Edit) -> None:
    walk, trx = s.walk[0], s.movers[edit.t]
    if trx.pinned:
        walk.pending_forbidden += _strays(edit, edit.new) - _strays(edit, edit.old)
    if trx.restricted:
        change = int(out_of_reach(s, edit.t, edit.new)) - int(out_of_reach(s, edit.t, edit.old))
        walk.pending_forbidden += change * (edit.last - edit.first + 1)
    if trx.siblings:
        walk.pending_forbidden += _splits(s, edit)


@inlined
def _strays(edit: Edit, c: int) -> int:
    """How often the mover takes another controller around the edit, with `c` in its span. A pin allows none."""
    held = edit.earlier if c == NONE else c
    before = (edit.earlier != NONE) & (held != edit.earlier)
    return int(before) + int((held != NONE) & (edit.later != NONE) & (held != edit.later))


@inlined
def out_of_reach(s: State, t: int, c: int) -> bool:
    trx = s.movers[t]
    return bool(trx.restricted and c != NONE and s.controllers[c].area != trx.area and link_cost(s, t, c) == NONE)


@inner
def _splits(s: State, edit: Edit) -> int:
    """The change in pairs of siblings that are on different controllers, over the periods."""
    change = 0
    for n in range(s.movers[edit.t].first_mate, s.movers[edit.t].last_mate):
        for period in range(edit.first, edit.last + 1 if is_sibling(s, edit.t, s.mates[n]) else 0):
            c = on(s, s.mates[n], period)
            if c != NONE:
                change += int((edit.new != NONE) & (edit.new != c)) - int((edit.old != NONE) & (edit.old != c))
    return change
