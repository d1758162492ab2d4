"""The controllers' loads part of the way through a period's moves. Use it under the `EXACT` decimal context."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import Load, limit_in, load_in, load_of, total_load
from anytime.model.problem import Transceiver, in_service

Amounts = tuple[Decimal, ...]  # By resource.


@dataclass(eq=False)
class Move:
    """Transceivers that go from one controller to another at once. None stands for no controller."""

    source: str | None
    target: str | None
    cluster: str | None
    transceivers: Sequence[Transceiver]
    load: Amounts  # With that of each site that goes along whole, and could not go in parts.
    shared: tuple[tuple[str, int], ...]  # The other sites with a load of their own, and how many of theirs move.
    most: Amounts  # With the load of those sites too.


class Loading:
    """It begins with the plan's loads in the period, as if every move were made."""

    def __init__(self, timeline: Timeline, period: int) -> None:
        self._timeline, self._period = timeline, period
        self._resources = timeline.problem.resources or [""]
        self._loads: dict[str, list[Decimal]] = {}
        self._limits: dict[str, Amounts] = {}
        self._site_loads: dict[str, Amounts] = {}
        self._hosts: dict[str, Counter[str]] = {}  # By shared site, how many of its transceivers each controller has.

    def move(
        self, source: str | None, target: str | None, cluster: str | None, transceivers: Sequence[Transceiver]
    ) -> Move:
        timeline, period = self._timeline, self._period
        for name in (source, target):
            if name is not None and name not in self._loads:
                capacity = timeline.version(controller := timeline.controllers[name], period).capacity
                self._loads[name] = [*self._amounts(timeline.load(controller, period))]
                self._limits[name] = tuple(limit_in(capacity, resource) for resource in self._resources)
        along, shared = [], {}
        for site, count in Counter(t.site for t in transceivers if timeline.sites[t.site].load is not None).items():
            inseparable = count == 1 or site in timeline.rules.whole
            if inseparable and count == sum(in_service(t, period) for t in timeline.on_site[site]):
                along.append(timeline.sites[site])
                continue
            shared[site] = count
            if site not in self._hosts:
                self._hosts[site] = Counter(timeline.site_controllers(site, period))
                self._site_loads[site] = self._amounts(load_of(timeline.sites[site], period))
        load = self._amounts(total_load([*transceivers, *along], period))
        most = _sum([load, *(self._site_loads[site] for site in shared)])
        return Move(source, target, cluster, transceivers, load, tuple(shared.items()), most)

    def parts(self, move: Move) -> list[Move]:
        """The least that can go alone: a whole site, or else a transceiver."""
        movers: dict[object, list[Transceiver]] = {}
        for transceiver in move.transceivers:
            movers.setdefault(self._timeline.rules.moves_as(transceiver), []).append(transceiver)
        return [self.move(move.source, move.target, move.cluster, each) for each in movers.values()]

    def make(self, move: Move) -> None:
        self._add(move, move.source, -1)
        self._add(move, move.target, 1)

    def undo(self, move: Move) -> None:
        self._add(move, move.target, -1)
        self._add(move, move.source, 1)

    def has_overfilled(self, move: Move) -> bool:
        """For one that is made. An overload in a resource that it has none of is not its doing."""
        if move.target is None:
            return False
        figures = zip(move.most, self._loads[move.target], self._limits[move.target], strict=True)
        return any(brought and load > limit for brought, load, limit in figures)

    def has_room_for(self, move: Move) -> bool:
        self._add(move, move.target, 1)
        overfilled = self.has_overfilled(move)
        self._add(move, move.target, -1)
        return not overfilled

    def has_room_for_all(self, controller: str, arrivals: Iterable[Move]) -> bool:
        """It errs towards no, as it counts a shared site's load with each arrival."""
        loads = _sum([self._loads[controller], *(move.most for move in arrivals)])
        return all(load <= limit for load, limit in zip(loads, self._limits[controller], strict=True))

    def load_on(self, controller: str) -> Load:
        loads = dict(zip(self._resources, self._loads[controller], strict=True))
        return loads.get("", loads)

    def _add(self, move: Move, controller: str | None, sign: int) -> None:
        if controller is None:
            return
        loads, changes = self._loads[controller], [move.load]
        for site, count in move.shared:
            hosts = self._hosts[site]
            was_there = hosts[controller] > 0
            hosts[controller] += sign * count
            if was_there != (hosts[controller] > 0):
                changes.append(self._site_loads[site])
        for change in changes:
            for n, amount in enumerate(change):
                loads[n] += sign * amount

    def _amounts(self, load: Load) -> Amounts:
        return tuple(load_in(load, resource) for resource in self._resources)


def _sum(amounts: Iterable[Sequence[Decimal]]) -> Amounts:
    return tuple(sum(column, Decimal(0)) for column in zip(*amounts, strict=True))
