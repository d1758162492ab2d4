"""Moves on routes, a transceiver's controllers through the periods: copy another's, or trade two.

One that waits for a purchase and one that is served at once cannot change places by transfers alone, without
reconnections on the way.
"""

from anytime.engines.network import NONE
from anytime.engines.search.evaluator import add_transfer
from anytime.engines.search.jit import inlined, separate
from anytime.engines.search.keeping import attempt
from anytime.engines.search.sites import are_mates
from anytime.engines.search.tables import State
from anytime.engines.search.walk import below

_DRAWS = 8  # To find a transceiver that waits, moves or is away.
_PARTNERS = 8  # To try it with.


@separate
def try_routes(s: State, count: int) -> None:
    walk = s.walk[0]
    for _ in range(count // _PARTNERS):
        unsettled, gives, trade = _unsettled(s), below(walk, 2) == 0, below(walk, 2) == 0
        trx, together = s.movers[unsettled], len(s.mates) > 0 and below(walk, 3) > 0
        for _ in range(_PARTNERS):
            local = below(walk, 2)
            partner = s.focus[trx.first_peer + below(walk, trx.peers) if local else below(walk, walk.focus_count)]
            t, other = (partner, unsettled) if gives else (unsettled, partner)
            first, last = max(trx.first, s.movers[partner].first), min(trx.last, s.movers[partner].last)
            if trx.provider == s.movers[partner].provider and not are_mates(s, t, other):
                add_route(s, t, other, first, last, trade, together)
                if walk.edit_count:
                    attempt(s)


@inlined
def _unsettled(s: State) -> int:
    """A transceiver that waits, moves or is away, if one turns up."""
    for _ in range(_DRAWS):
        t: int = s.focus[below(s.walk[0], s.walk[0].focus_count)]
        trx = s.movers[t]
        c = s.links[t, trx.first].controller
        if c == NONE or c != s.links[t, trx.last].controller or s.controllers[c].area != trx.area:
            break
    return t


@inlined
def add_route(s: State, t: int, other: int, first: int, last: int, trade: bool, together: bool) -> None:
    """The edits by which `t` takes the other's route from `first` to `last`; in a trade, the other takes its."""
    start = first
    for period in range(first, last + 1):
        a, b = s.links[t, period].controller, s.links[other, period].controller
        if period == last or a != s.links[t, period + 1].controller or b != s.links[other, period + 1].controller:
            if a != b:
                add_transfer(s, t, start, period, b, together)
                if trade:
                    add_transfer(s, other, start, period, a, together)
            start = period + 1
