"""The repair functions (section 5.2). Each finds transceiver `t` a controller, or changes nothing.

`may` holds the criteria that the repair may violate, so one function serves several rungs of the ladder.
"""

import heapq
from collections.abc import Iterator

from anytime.engines.repair.attempts import attempt
from anytime.engines.repair.draft import Draft, Leeway, Upgrading

# Repairs that move neighbours try only this many controllers, the roomiest, to stay fast on any network.
WIDTH = 8


def connect(draft: Draft, t: int, may: Leeway) -> bool:
    """Take the first controller that will do."""
    return any(draft.room(c) >= draft.load[t] and attempt(draft, may, [(t, c)]) for c in draft.domain(t, may))


def reallocate(draft: Draft, t: int, may: Leeway) -> bool:
    """Figure 3: make room by moving one neighbour to another controller."""
    refuges = _roomiest(draft, draft.within_reach(t, may))
    for c in _hosts(draft, t, may, refuges[:1]):
        for neighbour in _neighbours(draft, c, draft.load[t], may):
            for refuge in _with_room(draft, refuges, draft.load[neighbour]):
                if refuge != c and attempt(draft, may, [(neighbour, refuge), (t, c)]):
                    return True
    return False


def exchange(draft: Draft, t: int, may: Leeway) -> bool:
    """Make room by exchanging a neighbour with a lighter transceiver of another controller."""
    refuges = _roomiest(draft, draft.within_reach(t, may))
    for c in _hosts(draft, t, may, refuges[:1]):
        for heavy in _neighbours(draft, c, draft.load[t], may):
            heaviest_return = draft.room(c) + draft.load[heavy] - draft.load[t]
            for other in _with_room(draft, refuges, draft.load[t] - draft.room(c)):
                for light in _neighbours(draft, other, draft.load[heavy], may) if other != c else ():
                    moves = [(heavy, other), (light, c), (t, c)]
                    if draft.load[light] <= heaviest_return and attempt(draft, may, moves):
                        return True
    return False


def chain(draft: Draft, t: int, may: Leeway) -> bool:
    """Move a neighbour to a second controller, and one of that controller's transceivers to a third."""
    refuges = _roomiest(draft, draft.within_reach(t, may))
    for c in _hosts(draft, t, may, refuges[:2]):
        for first in _neighbours(draft, c, draft.load[t], may):
            for middle in refuges:
                ends = [end for end in refuges if end not in (c, middle)]
                if middle == c or not ends or draft.room(middle) + draft.room(ends[0]) < draft.load[first]:
                    continue
                for second in _neighbours(draft, middle, draft.load[first], may):
                    for end in _with_room(draft, ends, draft.load[second]):
                        if attempt(draft, may, [(second, end), (first, middle), (t, c)]):
                            return True
    return False


def upgrade(draft: Draft, t: int, may: Leeway) -> bool:
    """Figure 4: upgrade a controller, and connect to it."""
    upgradings = _fewest_steps_first(draft, draft.domain(t, may))
    return any(attempt(draft, may, [(t, upgrading.controller)], upgrading) for upgrading in upgradings)


def upgrade_and_reconnect(draft: Draft, t: int, may: Leeway) -> bool:
    """Upgrade one controller, and make room on another by moving a neighbour onto the first."""
    hosts = _hosts(draft, t, may)
    for upgrading in _fewest_steps_first(draft, draft.within_reach(t, may))[:WIDTH]:
        refuge = upgrading.controller
        for c in hosts:
            for neighbour in _neighbours(draft, c, draft.load[t], may) if c != refuge else ():
                if attempt(draft, may, [(neighbour, refuge), (t, c)], upgrading):
                    return True
    return False


def buy(draft: Draft, t: int, may: Leeway) -> bool:
    """Buy the largest model that can be delivered by now; one that must be upgraded too is the last resort."""
    trx = draft.transceivers[t]
    models = [m for m in draft.network.catalog if m.provider == trx.provider and m.first <= draft.period]
    models.sort(key=lambda m: (m.versions[0].release < draft.release[t], -m.versions[0].capacity))
    for model in models:
        c = draft.buy(draft.network.bought(model.model, trx.area))
        if any(attempt(draft, may, [(t, c)], upgrading) for upgrading in (None, *draft.upgradings(c))):
            return True
        draft.cancel_last_purchase()
    return False


def _roomiest(draft: Draft, controllers: list[int]) -> list[int]:
    return heapq.nlargest(WIDTH, controllers, key=draft.room)


def _with_room(draft: Draft, roomiest: list[int], load: int) -> Iterator[int]:
    for c in roomiest:
        if draft.room(c) < load:
            return
        yield c


def _hosts(draft: Draft, t: int, may: Leeway, helpers: list[int] | None = None) -> list[int]:
    """The controllers that could take `t` if load moved away; at most the room that `helpers` have."""
    relief = draft.load[t] if helpers is None else sum(map(draft.room, helpers))
    return _roomiest(
        draft,
        [
            c
            for c in draft.domain(t, may)
            if draft.version[c].release >= draft.release[t] and draft.room(c) + relief >= draft.load[t]
        ],
    )


def _neighbours(draft: Draft, c: int, room: int, may: Leeway) -> Iterator[int]:
    """The transceivers that can leave `c` so that it has this much room; one of each kind."""
    missing = room - draft.room(c)
    seen = set()
    for t in draft.members[c]:
        if draft.load[t] < missing:
            continue
        costly = draft.has_been_connected(t) and not draft.reconnects(t, c)
        if (costly and "reconnection" not in may) or draft.is_stuck(t):
            continue
        trx = draft.transceivers[t]
        kind = draft.load[t], draft.release[t], trx.unsafe_site, trx.area, costly
        if kind not in seen:
            seen.add(kind)
            yield t


def _fewest_steps_first(draft: Draft, controllers: list[int]) -> list[Upgrading]:
    return sorted((way for c in controllers for way in draft.upgradings(c)), key=lambda way: len(way.periods))
