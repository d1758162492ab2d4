"""The part of a schedule that is planned afresh, and what the rest of the schedule leaves to it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from anytime.engines.network import NONE, Group, IndexedController, Network
from anytime.engines.schedule import Schedule

Offers = Mapping[IndexedController, int]  # How many of each purchase there may be, besides those in use.


class Block:
    """Some groups' transceivers, which are `free`, with the groups' controllers and any others that they are on.

    Other transceivers on those controllers are `guests`, and stay. `schedule` is a copy with the spares on offer.
    """

    def __init__(self, network: Network, schedule: Schedule, groups: Collection[Group], offers: Offers) -> None:
        self.network, self.periods = network, range(1, network.periods + 1)
        self.schedule = Schedule(
            list(schedule.fleet), list(schedule.upgrades), schedule.links, dict(schedule.early_deliveries)
        )
        self.free = {t for group in groups for t in network.groups.get(group, ())}
        self.deliveries = deliveries(network, schedule)
        chosen = {c for t in self.free for c in self.route(t)} - {NONE}
        spares = Counter(offers)
        for c, ctr in enumerate(schedule.fleet):
            if ctr.model == NONE or c in self.deliveries:
                if (ctr.area, ctr.provider) in groups:
                    chosen.add(c)
            elif spares[kind := replace(ctr, name="")] > 0:
                spares[kind] -= 1
                chosen.add(c)
        self.controllers = sorted(chosen) + [self.schedule.add(ctr) for ctr in spares.elements()]
        self.guests = {
            period: [
                t
                for t, c in enumerate(schedule.links[period])
                if c in chosen and t not in self.free and network.transceivers[t].in_service(period)
            ]
            for period in self.periods
        }
        self.upgrades_left, self.reconnections_left = list(network.max_upgrades), list(network.max_reconnections)
        self.budgets_left = list(network.budgets)
        self._leave_hardware(chosen)
        self._leave_reconnections()

    def route(self, t: int) -> list[int]:
        """A transceiver's present controller in each period of its service."""
        trx = self.network.transceivers[t]
        return [links[t] for links in self.schedule.links[trx.first : trx.last + 1]]

    def upgrades(self, c: int) -> list[int]:
        """A controller's present upgrades. A spare has none until it is bought."""
        return self.schedule.upgrades[c] if self.schedule.fleet[c].model == NONE or c in self.deliveries else []

    def twins(self) -> list[list[int]]:
        """Sets of controllers that can trade places in any plan."""
        transceivers, links = self.network.transceivers, self.schedule.links
        marked = {transceivers[t].today for t in self.free}
        marked |= {links[period][t] for period, guests in self.guests.items() for t in guests}
        alike = defaultdict(list)
        for c in self.controllers:
            if c not in marked:
                alike[replace(self.schedule.fleet[c], name="")].append(c)
        return [twins for twins in alike.values() if len(twins) > 1]

    def _leave_hardware(self, chosen: set[int]) -> None:
        for c, ctr in enumerate(self.schedule.fleet):
            if c in chosen:
                continue
            if c in self.deliveries:
                self.budgets_left[order_period(ctr, self.deliveries[c])] -= ctr.versions[0].price
            for period, version in zip(self.upgrades(c), ctr.versions[1:], strict=False):
                self.upgrades_left[period] -= 1
                self.budgets_left[period] -= version.price

    def _leave_reconnections(self) -> None:
        links, transceivers = self.schedule.links, self.network.transceivers
        for period in self.periods:
            changes = zip(links[period - 1], links[period], strict=True)
            moved = {
                moves_as(self.network, t)
                for t in [t for t, (old, new) in enumerate(changes) if old != new != NONE]
                if t not in self.free
                and transceivers[t].in_service(period)
                and any(earlier[t] != NONE for earlier in links[:period])
            }
            self.reconnections_left[period] -= len(moved)
            self.budgets_left[period] -= len(moved) * self.network.reconnection_price


def moves_as(network: Network, t: int) -> int:
    """One transceiver that stands for all that are reconnected as one with this."""
    whole_site = network.transceivers[t].whole_site
    return t if whole_site == NONE else network.whole_sites[whole_site][0]


def order_period(ctr: IndexedController, delivery: int) -> int:
    return delivery - ctr.first + 1


def deliveries(network: Network, schedule: Schedule) -> dict[int, int]:
    """The period in which each purchase that carries anything enters service."""
    found: dict[int, int] = {}
    owned = len(network.controllers)
    for period in range(1, network.periods + 1):
        for c, trx in zip(schedule.links[period], network.transceivers, strict=True):
            if c >= owned and c not in found and trx.in_service(period):
                before_upgrades = (upgrade - 1 for upgrade in schedule.upgrades[c])
                found[c] = min(period, schedule.early_deliveries.get(c, period), *before_upgrades)
    return found
