"""Moves on connections: put a mover on another controller for some periods, exchange two, or trade their routes.

A cluster may move as one, too.
"""

from anytime.engines.anneal.attempts import attempt_if_allowed, attempt_routes, draft, may_use
from anytime.engines.anneal.evaluator import copy_row
from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.state import DRAFT, GIVEN, MOST_GUESTS, NOWHERE, PRESENT, State
from anytime.engines.anneal.walk import below, chance, draw_ceiling
from anytime.engines.network import NONE

# How much of its stay on a controller a mover gives up, by a draw from 0 to 7.
_ALL, _FROM_NOW_ON, _UNTIL_NOW, _SHAPES = 0, 4, 7, 8
# A stay is tried in several places before the next is drawn. Drawing is much of the work, and a processor predicts
# the loops over one stay far better than those over a new one.
_TRIES = 6
_MOST_EXCESS = 1.2  # In typical loads. A move of a cluster that goes further above a capacity is not worth counting.


@kernel
def list_suspects(s: State) -> None:
    """Note who is absent, away, or on a controller with a fault. Blind draws would seldom meet them."""
    s.walk.suspects = 0
    for c in range(len(s.controllers)):
        s.controllers[c].guests = 0
    for n in range(len(s.draws)):
        t = s.draws[n]
        period = _some_period(s, t)
        c = s.plans[PRESENT, t, period]
        if s.slots[c, period].faults or s.controllers[c].area != s.movers[t].area:
            s.suspects[s.walk.suspects].t, s.suspects[s.walk.suspects].period = t, period
            s.walk.suspects += 1
        if s.controllers[c].area != s.movers[t].area:
            s.guests[c, s.controllers[c].guests % MOST_GUESTS] = t
            s.controllers[c].guests += 1


@inlined
def _some_period(s: State, t: int) -> int:
    period: int = s.movers[t].first + below(s, s.movers[t].last - s.movers[t].first + 1)
    return period


@inlined
def _some_mover(s: State) -> tuple[int, int]:
    """A mover, and a period in which it is in service."""
    if s.walk.suspects and chance(s, s.recipe.suspicion):
        suspect = s.suspects[below(s, s.walk.suspects)]
        return suspect.t, suspect.period
    t = s.draws[below(s, len(s.draws))]
    return t, _some_period(s, t)


@inlined
def _some_neighbour(s: State, t: int) -> int:
    other: int = s.borders[s.movers[t].first_border + below(s, s.movers[t].borders)].other
    return other


@inlined
def _some_partner(s: State, t: int, c: int) -> int:
    """For a mover that is on this controller. It may be one that cannot move."""
    mover = s.movers[t]
    if mover.borders and below(s, 2):
        near = _some_neighbour(s, t)
        return _some_neighbour(s, near) if s.movers[near].borders else near
    if s.controllers[c].area != mover.area and mover.local_options and below(s, 2):  # It may take a guest's place.
        home = s.options[mover.first_option + below(s, mover.local_options)]
        if s.controllers[home].guests:
            guest: int = s.guests[home, below(s, min(s.controllers[home].guests, MOST_GUESTS))]
            return guest
    local = below(s, 8) < (7 if s.controllers[c].area == mover.area else 5)
    other: int = s.draws[mover.first_peer + below(s, mover.peers) if local else below(s, len(s.draws))]
    return other


@inlined
def _can_pair(s: State, t: int, other: int) -> bool:
    party = s.movers[t].party
    return bool((other != t) & (s.movers[other].options > 0) & ((party == NONE) | (party != s.movers[other].party)))


@inlined
def _stay(s: State, t: int, period: int, shape: int) -> tuple[int, int]:
    """The periods around this one in which the mover has the same controller, or a part of them."""
    c, first, last = s.plans[PRESENT, t, period], period, period
    if not _FROM_NOW_ON <= shape < _UNTIL_NOW:
        while first > s.movers[t].first and s.plans[PRESENT, t, first - 1] == c:
            first -= 1
    if shape != _UNTIL_NOW:
        while last < s.movers[t].last and s.plans[PRESENT, t, last + 1] == c:
            last += 1
    return first, last


@inlined
def _draft_stay(s: State, t: int, first: int, last: int, c: int) -> bool:
    """Send a mover to a controller for as much of these periods as that is open. False if it never is."""
    first, last = max(first, s.controllers[c].opens), min(last, s.controllers[c].closes)
    if first > last or not may_use(s, t, c, last):
        return False
    draft(s, t)
    for period in range(first, last + 1):
        s.plans[DRAFT, t, period] = c
    return True


@inlined
def _some_target(s: State, t: int, period: int, first: int, last: int) -> int:
    mover, draw = s.movers[t], below(s, 16)
    if mover.borders and below(s, 2):
        c: int = s.plans[PRESENT, _some_neighbour(s, t), period]
    elif draw == 0:  # Perhaps a controller outside the subproblem, which no other draw would give.
        c = s.plans[GIVEN, t, period]
    elif draw < 12:
        c = s.options[
            mover.first_option + below(s, mover.local_options if draw < 9 and mover.local_options else mover.options)
        ]
    elif draw < 14:  # Undo a reconnection, or delay it.
        c = s.plans[PRESENT, t, first - 1 if first > mover.first else 0]
    elif draw < 15:  # Bring one forward.
        c = s.plans[PRESENT, t, min(last + 1, mover.last)]
    else:
        c = NOWHERE
    return c


@kernel
def try_transfers(s: State, count: int) -> None:
    for _ in range(count // _TRIES + 1):
        t, period = _some_mover(s)
        shape, exchange = below(s, _SHAPES), chance(s, s.recipe.exchanges)
        a, (first, last), (start, end) = (
            s.plans[PRESENT, t, period],
            _stay(s, t, period, shape),
            _stay(s, t, period, _ALL),
        )
        for _ in range(_TRIES):
            other, since, until = NONE, first, last
            if exchange:
                other = _some_partner(s, t, a)
                if not _can_pair(s, t, other):
                    continue
                then = min(max(period, s.movers[other].first), s.movers[other].last)
                b = s.plans[PRESENT, other, then]
                since, until = _stay(s, other, then, shape if below(s, 4) else below(s, _SHAPES))
            else:
                b = _some_target(s, t, period, start, end)
            if a != b and _draft_stay(s, t, first, last, b):
                if other != NONE and not _draft_stay(s, other, since, until, a):
                    other = NONE
                if attempt_routes(s, t, other, min(first, since), max(last, until)):
                    break


@kernel
def _draft_cluster(s: State, t: int, period: int, shape: int, a: int, b: int) -> None:
    """Send all of a mover's cluster that is on one controller to another."""
    for n in range(s.movers[t].first_mate, s.movers[t].first_mate + s.movers[t].mates):
        mate = s.mates[n]
        then = min(max(period, s.movers[mate].first), s.movers[mate].last)
        if s.plans[PRESENT, mate, then] == a and (shape == _ALL or period <= then):
            first, last = _stay(s, mate, then, shape)
            _draft_stay(s, mate, first, last, b)


@kernel
def _overfills(s: State, a: int, b: int, period: int) -> bool:
    """Whether the move in hand, between these two controllers, would put one far above its capacity."""
    for r in range(len(s.per_load)):
        onto_b = 0
        for n in range(s.walk.drafted):
            t = s.drafted[n]
            onto_b += s.loads[t, period, r] * (
                int(s.plans[DRAFT, t, period] == b) - int(s.plans[PRESENT, t, period] == b)
            )
        usage = s.usage[b if onto_b > 0 else a, period, r]
        if onto_b and (usage.load + abs(onto_b) - usage.capacity) * s.per_load[r] > _MOST_EXCESS:
            return True
    return False


@kernel
def try_clusters(s: State, count: int) -> None:
    """One mover at a time would have to split a cluster on the way, and gains nothing until the last has followed."""
    for _ in range(count):
        (t, period), shape, other = _some_mover(s), _ALL if below(s, 2) else _FROM_NOW_ON, NONE
        mover, a, draw = s.movers[t], s.plans[PRESENT, t, period], below(s, 4)
        if not mover.mates:
            continue
        b = _some_target(s, t, period, period, period)
        if draw < 3:
            other = _some_partner(s, t, a) if draw else s.mates[mover.first_mate + below(s, mover.mates)]
            b = s.plans[PRESENT, other, min(max(period, s.movers[other].first), s.movers[other].last)]
        if a != b and b != NOWHERE:
            _draft_cluster(s, t, period, shape, a, b)
            if other != NONE and s.movers[other].cluster != mover.cluster:
                _draft_cluster(s, other, period, shape, b, a)
            s.walk.moves += 1
            if _overfills(s, a, b, period) or _overfills(s, a, b, mover.last):
                s.walk.drafted = 0
            else:
                attempt_if_allowed(s, NONE, NONE, draw_ceiling(s))


@inlined
def _try_given_route(s: State, t: int) -> None:
    """The given plan overloads no controller, so its routes are a way out of a fault."""
    differs = False
    for period in range(s.movers[t].first, s.movers[t].last + 1):
        differs |= s.plans[PRESENT, t, period] != s.plans[GIVEN, t, period]
    if differs:
        draft(s, t)
        copy_row(s, GIVEN, DRAFT, t)
        attempt_routes(s, t, NONE, s.movers[t].first, s.movers[t].last)


@kernel
def try_routes(s: State, count: int) -> None:
    """Let a mover take another's route, and that one perhaps its own.

    One that waits for a purchase and one that is served at once cannot change places by transfers alone, without
    reconnections on the way.
    """
    for _ in range(count // _TRIES):
        (unsettled, period), gives, trade = _some_mover(s), below(s, 2), below(s, 2)
        if s.walk.faults and not below(s, 4):
            _try_given_route(s, unsettled)
        for _ in range(_TRIES):
            partner = _some_partner(s, unsettled, s.plans[PRESENT, unsettled, period])
            if not _can_pair(s, unsettled, partner):
                continue
            t, other = (partner, unsettled) if gives else (unsettled, partner)
            first, last = max(s.movers[t].first, s.movers[other].first), min(s.movers[t].last, s.movers[other].last)
            differs = False
            for p in range(first, last + 1):
                differs |= s.plans[PRESENT, t, p] != s.plans[PRESENT, other, p]
            if differs and may_use(s, t, s.plans[PRESENT, other, last], last):
                for n in range(1 + trade):
                    taker, giver = (other, t) if n else (t, other)
                    draft(s, taker)
                    for p in range(first, last + 1):
                        s.plans[DRAFT, taker, p] = s.plans[PRESENT, giver, p]
                attempt_routes(s, t, other if trade else NONE, first, last)
