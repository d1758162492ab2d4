"""Which controllers of a pool lack cover, as `exposure` counts them, were one or two of them otherwise.

A pool may hold the whole network, and each move asks. So controllers of equal capacity are counted together.
"""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import NO_LOAD, Capacity, Load, limit_in, load_in, minus, plus, scaled, total
from anytime.model.problem import Controller

Size = tuple[Decimal, ...]  # A capacity, by resource.


class Part(NamedTuple):
    """That of one controller in one period. It has no `capacity` unless it runs, and no `load` if it is empty."""

    capacity: Capacity | None
    load: Load | None


class Tally(NamedTuple):
    load: Load
    running: Counter[Size]
    carrying: Counter[Size]


class Cover:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._resources = timeline, timeline.problem.resources or [""]
        self._planned: dict[tuple[str, int], tuple[Tally, set[Size]]] = {}

    def part(self, controller: Controller, period: int) -> Part:
        """As planned."""
        timeline = self._timeline
        runs = controller.first_period <= period <= timeline.last_uses.get(controller.id, 0)
        capacity = timeline.version(controller, period).capacity if runs else None
        return Part(capacity, timeline.load(controller, period) if timeline.members(controller, period) else None)

    def more_exposed(self, period: int, instead: list[tuple[Controller, Part]]) -> int:
        """How many more would be, if these controllers of one pool had these parts."""
        planned, bare = self._as_planned(instead[0][0], period)
        tally = self._changed(planned, [self.part(c, period) for c, _ in instead], [part for _, part in instead])
        return sum(tally.carrying[size] for size in self._exposed(tally)) - sum(planned.carrying[s] for s in bare)

    def relying_on(self, controller: Controller, period: int, instead: Capacity | None) -> list[str]:
        """The others that would lose their cover if it had this capacity, or none. The pool's load stays."""
        (planned, bare), own = self._as_planned(controller, period), self.part(controller, period)
        if own.capacity is None:
            return []
        if not (sizes := self._exposed(self._changed(planned, [own], [own._replace(capacity=instead)])) - bare):
            return []
        parts = ((c.id, self.part(c, period)) for c in self._timeline.pool(controller) if c is not controller)
        return [
            name for name, (most, load) in parts if load is not None and most is not None and self._size(most) in sizes
        ]

    def _as_planned(self, controller: Controller, period: int) -> tuple[Tally, set[Size]]:
        pool = self._timeline.pool(controller)
        if (key := (pool[0].id, period)) not in self._planned:
            tally = self._changed(Tally(NO_LOAD, Counter(), Counter()), [], (self.part(c, period) for c in pool))
            self._planned[key] = tally, self._exposed(tally)
        return self._planned[key]

    def _changed(self, tally: Tally, gone: Iterable[Part], added: Iterable[Part]) -> Tally:
        load, running, carrying = tally.load, tally.running.copy(), tally.carrying.copy()
        for sign, shift, parts in ((-1, minus, gone), (1, plus, added)):
            for part in parts:
                load = load if part.load is None else shift(load, part.load)
                if part.capacity is not None:
                    running[size := self._size(part.capacity)] += sign
                    carrying[size] += sign * (part.load is not None)
        return Tally(load, +running, +carrying)

    def _exposed(self, tally: Tally) -> set[Size]:
        found = set[Size]()
        for n, resource in enumerate(self._resources):
            unlimited = sum(count for size, count in tally.running.items() if size[n].is_infinite())
            limits = (scaled(size[n], Decimal(count)) for size, count in tally.running.items() if size[n].is_finite())
            spare = load_in(minus(total(limits), load_in(tally.load, resource)), resource)
            if not unlimited:
                found.update(size for size in tally.carrying if size[n] > spare)
            elif unlimited == 1 and spare < 0:
                found.update(size for size in tally.carrying if size[n].is_infinite())
        return found

    def _size(self, capacity: Capacity) -> Size:
        return tuple(limit_in(capacity, resource) for resource in self._resources)
