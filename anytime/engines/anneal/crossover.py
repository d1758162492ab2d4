"""Take from another plan the parts that are better.

The rows in which two plans differ fall into *parts* that touch no common controller. So bad luck in one area takes
nothing from good luck in another.
"""

from anytime.engines.anneal.custom import recount
from anytime.engines.anneal.evaluator import swap_row
from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.slots import life_of, periods
from anytime.engines.anneal.state import NOWHERE, PRESENT, TRIAL, State
from anytime.engines.anneal.walk import appraise
from anytime.engines.network import NONE

EVERY_PART = -2


@inlined
def _root(s: State, row: int) -> int:
    while s.parts[row] != row:
        s.parts[row] = s.parts[s.parts[row]]
        row = s.parts[row]
    return row


@inlined
def _join(s: State, row: int, other: int) -> None:
    if s.parts[other] == NONE:
        s.parts[other] = other
    s.parts[_root(s, row)] = _root(s, other)


@kernel
def find_parts(s: State) -> None:
    """Give each row of the scope the number of its part, or NONE if the TRIAL has it as it is."""
    for row in range(len(s.parts)):
        s.parts[row] = NONE
    for n in range(len(s.scope)):
        row = s.scope[n]
        for period in range(1, periods(s) + 1):
            old, new = s.plans[PRESENT, row, period], s.plans[TRIAL, row, period]
            if old != new:
                _join(s, row, row)
                for side in range(2 if row < len(s.movers) else 0):
                    c = new if side else old
                    if c != NOWHERE:
                        _join(s, row, life_of(s, c))
    for n in range(len(s.scope)):
        if s.parts[s.scope[n]] != NONE:
            s.parts[s.scope[n]] = _root(s, s.scope[n])


@kernel
def swap_part(s: State, part: int) -> None:
    """Swap its rows between the present plan and the TRIAL. Doing so again takes that back."""
    for n in range(len(s.scope)):
        own = s.parts[s.scope[n]]
        if own != NONE and (part == own) | (part == EVERY_PART):
            swap_row(s, TRIAL, s.scope[n])
    recount(s)
    appraise(s)


def take(s: State, plan: int = TRIAL) -> None:
    """Make another plan the present one. The TRIAL gets the one that was."""
    s.plans[TRIAL, s.scope] = s.plans[plan, s.scope]
    find_parts(s)
    swap_part(s, EVERY_PART)


def parts_of(s: State) -> list[int]:
    """Those in which the TRIAL differs."""
    find_parts(s)
    return sorted(set(s.parts[s.scope].tolist()) - {NONE})


def cross(s: State, plan: int = TRIAL, depth: int | None = None, ties: bool = False) -> list[int]:
    """Take the parts of another plan that lower the rank, down to this many entries. Returns the others."""
    s.plans[TRIAL, s.scope] = s.plans[plan, s.scope]
    left = parts_of(s)
    for _ in range(2):  # One part may free what another needs of a limit.
        waiting, left = left, []
        for part in waiting:
            before = s.rank[:depth].tolist()
            swap_part(s, part)
            if (after := s.rank[:depth].tolist()) > before or (after == before and not ties):
                swap_part(s, part)
                left.append(part)
        if len(left) == len(waiting):
            break
    return left
