"""Moves on upgrades: add or remove one, shift one in time or to another controller, or trade two dates.

Under a budget, a purchase may be ordered earlier than it is needed, too.
"""

from anytime.engines.network import NONE
from anytime.engines.search.evaluator import commit, discard, set_due, toggle_upgrade
from anytime.engines.search.jit import inner, separate
from anytime.engines.search.keeping import keep_if_better
from anytime.engines.search.tables import NEVER, State
from anytime.engines.search.walk import below, draw_ceiling

# Four pairs of a controller and a period whose upgrade is toggled. A period of NONE pads the move.
Move = tuple[tuple[int, int], ...]


@separate
def try_upgrades(s: State, count: int) -> None:
    walk = s.walk[0]
    for _ in range(count):
        if walk.budgeted and not below(walk, 3):
            _try_delivery(s)
        move = _draw_move(s)
        if _in_time(s, move):
            walk.moves += 1
            _toggle_all(s, move)
            if _within_steps(s, move) and walk.pending_energy <= draw_ceiling(walk):
                commit(s)
                keep_if_better(s, False)
            else:
                _toggle_all(s, move)
                discard(s)


@inner
def _try_delivery(s: State) -> None:
    walk = s.walk[0]
    c = s.targets[below(walk, walk.target_count)]
    ctr, before = s.controllers[c], s.controllers[c].due
    if ctr.price and ctr.users:
        period = ctr.earliest + below(walk, s.slots.shape[1] - ctr.earliest + 1)
        set_due(s, c, period if period < s.slots.shape[1] else NEVER)
        if walk.pending_energy <= draw_ceiling(walk):
            commit(s)
            keep_if_better(s, False)
        else:
            set_due(s, c, before)
            discard(s)


@inner
def _draw_move(s: State) -> Move:
    walk = s.walk[0]
    c, other = s.targets[below(walk, walk.target_count)], s.targets[below(walk, walk.target_count)]
    own, others = _some_upgrade(s, c), _some_upgrade(s, other)
    period, draw = 1 + below(walk, s.slots.shape[1] - 1), below(walk, 8)
    pad = c, NONE
    if own == NONE or draw == 0:
        return (c, period), pad, pad, pad
    if draw == 1:
        return (c, own), pad, pad, pad
    if draw < 4:
        return (c, own), (c, period), pad, pad
    if draw < 6 or others == NONE:
        return (c, own), (other, own if draw == 4 else period), pad, pad
    return (c, own), (c, others), (other, others), (other, own)


@inner
def _some_upgrade(s: State, c: int) -> int:
    """The period of one of a controller's upgrades, or NONE."""
    skip = below(s.walk[0], s.controllers[c].steps_taken)
    for period in range(1, s.slots.shape[1]):
        skip -= s.slots[c, period].upgraded
        if skip < 0:
            return period
    return NONE


@inner
def _in_time(s: State, move: Move) -> bool:
    possible = True
    for c, period in move:
        ctr = s.controllers[c]
        possible &= period == NONE or (ctr.steps > 0 and ctr.first_upgrade <= period <= ctr.last)
    return possible


@inner
def _within_steps(s: State, move: Move) -> bool:
    possible = True
    for c, _ in move:
        possible &= s.controllers[c].steps_taken <= s.controllers[c].steps
    return possible


@inner
def _toggle_all(s: State, move: Move) -> None:
    for c, period in move:
        if period != NONE:
            toggle_upgrade(s, c, period)
