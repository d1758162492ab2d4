"""The required rules as rows, and the way back from a solution to a schedule."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial

from anytime.engines.domain import Domain
from anytime.engines.loads import Load, amounts
from anytime.engines.mip.exact.connections import Choice, Connections
from anytime.engines.mip.exact.rows import Rows, constant
from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.mip.program import Terms, times
from anytime.engines.network import NONE, IndexedController, Network, Version
from anytime.engines.schedule import Schedule

Slot = tuple[int, int]  # A controller and a period.


class ExactModel:
    """Its solutions are the valid plans that buy only what is on offer, and violate nothing that is `ruled_out`."""

    def __init__(
        self, network: Network, domain: Domain, offers: Iterable[IndexedController], ruled_out: Collection[str]
    ) -> None:
        self.network, self.rows, self.periods = network, Rows(), range(1, network.periods + 1)
        self.fleet = [ControllerKind(self.rows, network, ctr, c) for c, ctr in enumerate(network.controllers)]
        self.fleet += [ControllerKind(self.rows, network, ctr, single=True) for ctr in offers]
        self.connections = Connections(self.rows, network, domain, self.fleet, ruled_out)
        self._carried: dict[Slot, list[Choice]] = defaultdict(list)  # What may be on each.
        for choice in self.connections.all:
            for c in choice.on:
                self._carried[c, choice.period].append(choice)
        self._presences: dict[tuple[int, Slot], Terms] = {}
        self.loads = {slot: self._loads(slot) for slot in self._carried}
        for slot in self._carried:
            self._keep_within_version(slot)
        self._keep_sites_whole()
        for name in sorted({kind.ctr.name for kind in self.fleet if kind.c == NONE} - {""}):
            self.rows.require(
                [term for kind in self.fleet if kind.ctr.name == name for term in kind.purchases()], constant(1)
            )
        for period in self.periods:
            self._keep_limits(period)

    def carried(self, slot: Slot) -> list[Choice]:
        """The choices that may fall on it."""
        return self._carried.get(slot, [])

    def sites_on(self, slot: Slot) -> list[int]:
        """Those that may have a transceiver there."""
        return list(dict.fromkeys(map(self._site_of, self._carried[slot])))

    def presence(self, site: int, slot: Slot) -> Terms:
        """At least 1 if the slot carries any of the site's transceivers."""
        if (site, slot) not in self._presences:
            (c, period), transceivers = slot, self.network.transceivers
            members = (t for t in self.network.sites[site].members if transceivers[t].in_service(period))
            self._presences[site, slot] = self.rows.flag(self.connections.of[t, period].at(c) for t in members)
        return self._presences[site, slot]

    def limit(self, slot: Slot, resource: int, of: Callable[[Version], Load], version: Version) -> int:
        """A version's limit, cut down to all that could be on the slot, which tightens the rows."""
        return min(amounts(of(version))[resource], sum(int(amount) for _, amount in self.loads[slot][resource]))

    def room(self, slot: Slot, resource: int, of: Callable[[Version], Load]) -> Terms:
        """That limit of the version that the controller has, or none if it is not running."""
        return self.fleet[slot[0]].sum(slot[1], partial(self.limit, slot, resource, of))

    def schedule(self, values: list[int]) -> Schedule:
        schedule, positions = Schedule.today(self.network), {NONE: NONE}
        for c, kind in enumerate(self.fleet):
            for life in kind.lives(list(map(float, values))):
                positions[c] = c if kind.c != NONE else _place_of(kind.ctr, schedule)
                schedule.upgrades[positions[c]] = life.upgrades
                if kind.may_come_late:
                    schedule.early_deliveries[positions[c]] = life.first
        schedule.links += [list(schedule.links[0]) for _ in self.periods]
        for choice in self.connections.all:
            c = next((c for c, variable in choice.on.items() if values[variable]), NONE)
            for t in choice.members:
                schedule.links[choice.period][t] = positions[c]
        return schedule

    def _site_of(self, choice: Choice) -> int:
        return self.network.transceivers[choice.members[0]].site

    def _loads(self, slot: Slot) -> list[Terms]:
        """By resource."""
        c, period = slot
        parts = [(choice.at(c), choice.load) for choice in self._carried[slot]]
        for site in self.sites_on(slot):
            if (loads := self.network.sites[site].loads) is not None:
                parts.append((self.presence(site, slot), loads[period]))
        return [
            [term for there, load in parts for term in times(amounts(load)[resource], there)]
            for resource in range(len(self.network.units.resources))
        ]

    def _keep_within_version(self, slot: Slot) -> None:
        c, period = slot
        for choice in self._carried[slot]:
            self.rows.require(choice.at(c), self.fleet[c].sum(period, partial(self.connections.suits, choice)))
        for resource, load in enumerate(self.loads[slot]):
            self.rows.require(load, self.room(slot, resource, lambda version: version.capacity))

    def _keep_sites_whole(self) -> None:
        parts = defaultdict(list)
        for choice in self.connections.all:
            parts[self.network.moves_as(choice.members[0]), choice.period].append(choice)
        for (_, period), choices in parts.items():
            if len(choices) > 1:
                site, options = self._site_of(choices[0]), sorted({c for choice in choices for c in choice.on})
                self.rows.require([term for c in options for term in self.presence(site, (c, period))], constant(1))

    def _keep_limits(self, period: int) -> None:
        network, moves = self.network, self.connections.reconnections[period]
        orders = [(network.reconnection_price, moves), *(order for kind in self.fleet for order in kind.orders(period))]
        spent = [term for price, number in orders for term in times(price, number)]
        upgrades = [term for kind in self.fleet for term in kind.upgrades(period)]
        for used, limits in zip((moves, upgrades, spent), network.limits, strict=True):
            self.rows.require(used, constant(limits[period]))


def _place_of(purchase: IndexedController, schedule: Schedule) -> int:
    """An id never changes its meaning, so one that the baseline has for something else is given up."""
    promised = purchase.name and purchase in schedule.fleet
    return schedule.fleet.index(purchase) if promised else schedule.add(replace(purchase, name=""))
