"""Moves on routes, a transceiver's controllers through the periods: copy another's, or trade two.

One that waits for a purchase and one that is served at once cannot change places by transfers alone, without
reconnections on the way.
"""

import math

from anytime.engines.network import NONE
from anytime.engines.search.chance import accepts, below
from anytime.engines.search.changes import connect
from anytime.engines.search.costs import (
    charge,
    drift_change,
    exposure_change,
    service_change,
    settle_reconnections,
    slot_cost,
)
from anytime.engines.search.jit import inlined, inner
from anytime.engines.search.memory import keep_if_better
from anytime.engines.search.parts import at_stake, confirms, recount
from anytime.engines.search.tables import DRIFT, DROPPED, LOCALITY, MARGIN, SAFETY, UNSERVED, State

_DRAWS = 8  # To find a transceiver that is not plainly served.
_PARTNERS = 8  # To try it with.


@inner
def try_routes(s: State, count: int) -> None:
    walk = s.walk[0]
    for _ in range(count // _PARTNERS):
        odd, gives, trade = _odd_one(s), below(walk, 2) == 0, below(walk, 2) == 0
        trx = s.transceivers[odd]
        for _ in range(_PARTNERS):
            local = below(walk, 2)
            partner = s.movers[trx.first_peer + below(walk, trx.peers) if local else below(walk, walk.mover_count)]
            t, other = (partner, odd) if gives else (odd, partner)
            first, last = max(trx.first, s.transceivers[partner].first), min(trx.last, s.transceivers[partner].last)
            if trx.provider == s.transceivers[partner].provider and _differ(s, t, other, first, last):
                walk.moves += 1
                _try(s, t, other, first, last, trade or walk.steered > 0)  # Only a trade can be undone.


@inlined
def _try(s: State, t: int, other: int, first: int, last: int, trade: bool) -> None:
    walk = s.walk[0]
    delta = route_delta(s, t, other, first, last, trade)
    stake = at_stake(s, t, first, last, NONE) + at_stake(s, other, first, last, NONE) if walk.steered else 0.0
    if accepts(walk, delta - stake):
        take_route(s, t, other, first, last, trade)
        if walk.steered and not confirms(s, delta, stake):
            take_route(s, t, other, first, last, trade)
            recount(s)
        elif walk.faults <= walk.kept_faults:
            keep_if_better(s, False)


@inlined
def _odd_one(s: State) -> int:
    """A transceiver that waits, moves or is away, if one turns up."""
    for _ in range(_DRAWS):
        t: int = s.movers[below(s.walk[0], s.walk[0].mover_count)]
        trx = s.transceivers[t]
        c = s.links[t, trx.first].controller
        if c == NONE or c != s.links[t, trx.last].controller or s.controllers[c].area != trx.area:
            break
    return t


@inlined
def _differ(s: State, t: int, other: int, first: int, last: int) -> bool:
    differ = False
    for period in range(first, last + 1):
        differ |= s.links[t, period].controller != s.links[other, period].controller
    return differ


@inner
def take_route(s: State, t: int, other: int, first: int, last: int, trade: bool) -> None:
    """From `first` to `last`, `t` takes the other's route, and in a trade the other takes its."""
    start = first
    for period in range(first, last + 1):
        a, b = s.links[t, period].controller, s.links[other, period].controller
        if period == last or a != s.links[t, period + 1].controller or b != s.links[other, period + 1].controller:
            if a != b:
                connect(s, t, start, period, b)
                if trade:
                    connect(s, other, start, period, a)
            start = period + 1


@inlined
def route_delta(s: State, t: int, other: int, first: int, last: int, trade: bool) -> float:
    """The change in energy from `take_route`, but for the gain if that happens to empty a purchase."""
    dropped, unserved, unpins = service_change(s, t, first, last, NONE, other)
    if trade:
        also_dropped, also_unserved, also_unpins = service_change(s, other, first, last, NONE, t)
        dropped, unserved, unpins = dropped + also_dropped, unserved + also_unserved, unpins or also_unpins
    delta = settle_reconnections(s) + charge(s, DROPPED, dropped) + charge(s, UNSERVED, unserved)
    site, other_site = s.transceivers[t].unsafe_site, s.transceivers[other].unsafe_site
    locality = safety = margin = drift = 0
    for period in range(first, last + 1):
        a, b = s.links[t, period].controller, s.links[other, period].controller
        if a != b:
            cost_a, margin_a, away_a = _slot(s, a, period, t, other if trade else NONE)
            cost_b, margin_b, away_b = _slot(s, b, period, other if trade else NONE, t)
            delta, margin, locality = delta + cost_a + cost_b, margin + margin_a + margin_b, locality + away_a + away_b
            drift += drift_change(s.links[t, period], a, b) + trade * drift_change(s.links[other, period], b, a)
            if site != NONE and not (trade and site == other_site):
                safety += exposure_change(s.sites[site, period], a, b)
            if trade and other_site != NONE and site != other_site:
                safety += exposure_change(s.sites[other_site, period], b, a)
    delta += charge(s, LOCALITY, locality) + charge(s, SAFETY, safety) + charge(s, MARGIN, margin)
    return math.inf if unpins else delta + charge(s, DRIFT, drift)


@inlined
def _slot(s: State, c: int, period: int, leaving: int, coming: int) -> tuple[float, int, int]:
    """The changes in the price of a controller's faults, and in violations of its margin and of locality."""
    if c == NONE:
        return 0.0, 0, 0
    slot = s.slots[c, period]
    load, misfits, away = slot.load, slot.misfits, 0
    for t, sign in ((leaving, -1), (coming, +1)):
        if t != NONE:
            load += sign * s.links[t, period].load
            misfits += sign * (s.links[t, period].release > slot.release)
            away += sign * (s.transceivers[t].area != s.controllers[c].area)
    cost = slot_cost(s, slot, load, misfits) - slot_cost(s, slot, slot.load, slot.misfits)
    return cost, int(load > slot.safe_load) - int(slot.load > slot.safe_load), away
