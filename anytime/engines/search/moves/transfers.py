"""Moves on connections: put a mover on another controller for a span of periods, or exchange two."""

from typing import NamedTuple

from anytime.engines.network import NONE
from anytime.engines.search.capacity import has_fault
from anytime.engines.search.evaluator import add_transfer
from anytime.engines.search.jit import inlined, inner, separate
from anytime.engines.search.keeping import attempt
from anytime.engines.search.sites import are_mates
from anytime.engines.search.tables import State
from anytime.engines.search.walk import below

# How much of its stay on a controller a transceiver gives up, by a draw from 0 to 7.
_FROM_NOW_ON, _UNTIL_NOW, _SHAPES = 4, 7, 8
# A stay is tried in several places before the next is drawn. Drawing is a third of the work, and a processor
# predicts the loops over one stay far better than those over a new one.
_REASSIGNMENTS, _EXCHANGES = 4, 8


class Span(NamedTuple):
    """Periods through which a mover has one controller. Empty if `first` is past `last`."""

    t: int
    first: int
    last: int


@separate
def try_transfers(s: State, count: int) -> None:
    walk = s.walk[0]
    until_listing = 0
    while count > 0:
        if until_listing <= 0:
            _list_suspects(s)
            until_listing = 2 * walk.focus_count
        t, period = _mover(s)
        shape, exchange = below(walk, _SHAPES), below(walk, 4) == 0
        together = len(s.mates) > 0 and below(walk, 3) > 0
        a, stay = s.links[t, period].controller, _stay(s, t, period, shape)
        for _ in range(_EXCHANGES if exchange else _REASSIGNMENTS):
            count, until_listing = count - 1, until_listing - 1
            b, there, back = _exchange(s, stay, period, shape) if exchange else _reassignment(s, stay, period)
            if a != b and there.first <= there.last:
                add_transfer(s, there.t, there.first, there.last, b, together)
                if back.first <= back.last:
                    add_transfer(s, back.t, back.first, back.last, a, together)
                if attempt(s):
                    break


@inner
def _list_suspects(s: State) -> None:
    """Note who is on a controller with a fault. On a large network, blind draws would seldom meet them."""
    walk = s.walk[0]
    walk.suspect_count = 0
    for n in range(walk.focus_count if walk.faults else 0):
        t = s.focus[n]
        trx = s.movers[t]
        period = trx.first + below(walk, trx.last - trx.first + 1)
        c = s.links[t, period].controller
        if c != NONE and has_fault(s, c, period):
            suspect = s.suspects[walk.suspect_count]
            suspect.t, suspect.period = t, period
            walk.suspect_count += 1


@inlined
def _mover(s: State) -> tuple[int, int]:
    """A mover, and a period in which it is in service."""
    walk = s.walk[0]
    if walk.suspect_count and below(walk, 2):
        suspect = s.suspects[below(walk, walk.suspect_count)]
        return suspect.t, suspect.period
    t = s.focus[below(walk, walk.focus_count)]
    trx = s.movers[t]
    return t, trx.first + below(walk, trx.last - trx.first + 1)


@inlined
def _reassignment(s: State, stay: Span, period: int) -> tuple[int, Span, Span]:
    t = stay.t
    walk, trx = s.walk[0], s.movers[t]
    draw = below(walk, 16)
    if trx.neighbours and below(walk, 2):
        c = s.links[_some_neighbour(s, t), period].controller
    elif draw < 10 and trx.targets:
        c = s.targets[trx.first_target + below(walk, trx.targets)]
    elif draw < 12:
        c = s.targets[below(walk, walk.target_count)]
    elif draw < 14:  # Undo a reconnection, or delay it.
        c = s.links[t, _stay(s, t, period, 0).first - 1].controller
    elif draw < 15:  # Bring one forward.
        c = s.links[t, min(_stay(s, t, period, 0).last + 1, trx.last)].controller
    else:
        c = NONE
    there = _servable(s, stay, c)
    return c, there, Span(t, there.last + 1, there.last)


@inlined
def _exchange(s: State, stay: Span, period: int, shape: int) -> tuple[int, Span, Span]:
    t = stay.t
    walk, trx = s.walk[0], s.movers[t]
    local = below(walk, 8) > 0
    other = s.focus[trx.first_peer + below(walk, trx.peers) if local else below(walk, walk.focus_count)]
    if trx.neighbours and below(walk, 2):  # One that may be on a neighbour's controller.
        near = _some_neighbour(s, _some_neighbour(s, t))
        other = near if s.movers[near].focused == walk.focus_serial else other
    then = min(max(period, s.movers[other].first), s.movers[other].last)
    a, b = s.links[t, period].controller, s.links[other, then].controller
    if a == b or other == t or are_mates(s, t, other):
        return a, Span(t, 1, 0), Span(t, 1, 0)
    there = _servable(s, stay, b)
    back = _servable(s, _stay(s, other, then, shape if below(walk, 4) else below(walk, _SHAPES)), a)
    return b, there, back


@inlined
def _some_neighbour(s: State, t: int) -> int:
    other: int = s.neighbours[s.movers[t].first_neighbour + below(s.walk[0], s.movers[t].neighbours)].other
    return other


@inlined
def _stay(s: State, t: int, period: int, shape: int) -> Span:
    """The periods around this one in which the mover has the same controller, or a part of them."""
    trx, c = s.movers[t], s.links[t, period].controller
    first = last = period
    if not _FROM_NOW_ON <= shape < _UNTIL_NOW:
        while first > trx.first and s.links[t, first - 1].controller == c:
            first -= 1
    if shape != _UNTIL_NOW:
        while last < trx.last and s.links[t, last + 1].controller == c:
            last += 1
    return Span(t, first, last)


@inlined
def _servable(s: State, span: Span, c: int) -> Span:
    """The part of a span in which the mover could be on this controller."""
    if c == NONE:
        return span
    ctr = s.controllers[c]
    last = min(span.last, ctr.last) if ctr.provider == s.movers[span.t].provider else 0
    return Span(span.t, max(span.first, ctr.first), last)
