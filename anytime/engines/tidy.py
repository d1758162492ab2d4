"""Make a plan tidy: with its connections as they are, keep only the hardware it needs, as late as it can be."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from anytime.engines.budget import Budget, for_steps, refund
from anytime.engines.capacity import holds, load_from, over_margin
from anytime.engines.loads import Load
from anytime.engines.network import NONE, IndexedTransceiver, Network
from anytime.engines.schedule import Schedule, to_plan
from anytime.model.plan import Plan
from anytime.model.priorities import Vector, vector_of_change


class Carried(NamedTuple):
    """What is on a controller in one period."""

    load: Load
    newest_release: int


Usage = dict[int, Carried]  # Of one controller, for each period in which it has a transceiver.


def tidy_plan(network: Network, schedule: Schedule) -> Plan:
    """The tidy plan of a valid schedule. Its vector is no worse."""
    hardware = _Hardware(network, schedule)
    changed = True
    while changed:  # Moving one upgrade or purchase can free a period, or its money, for another.
        changed = False
        for c in range(len(schedule.fleet)):
            while hardware.trim_upgrades(c) or hardware.delay_purchase(c):
                changed = True
    return to_plan(network, replace(schedule, upgrades=hardware.upgrades), hardware.deliveries)


class _Hardware:
    """The upgrades and purchases of the controllers that a schedule uses. They stay valid at every change."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._network, self._fleet = network, schedule.fleet
        self._usages = _usages(network, schedule)
        self.upgrades = [list(periods) if self._usages[c] else [] for c, periods in enumerate(schedule.upgrades)]
        self.deliveries = {
            c: min(self._first_need(c), schedule.early_deliveries.get(c, network.periods))
            for c, ctr in enumerate(self._fleet)
            if ctr.model != NONE and self._usages[c]
        }
        self._steps_in = Counter(period for periods in self.upgrades for period in periods)
        self._budget = budget = Budget(network)
        for ctr, periods in zip(self._fleet, self.upgrades, strict=True):
            budget.pay(for_steps(ctr, periods))
        for c, delivery in self.deliveries.items():
            budget.pay(budget.for_purchase(self._fleet[c], delivery))
        if budget.limited and network.reconnection_price:
            budget.pay([(period, network.reconnection_price) for period, _ in _reconnections(network, schedule)])

    def trim_upgrades(self, c: int) -> bool:
        """Change to fewer or later upgrades that do as well, if there are any."""
        now = self.upgrades[c]
        if not now or (share := self._share_of_vector(c, now)) is None:
            return False
        for periods in self._fewer_or_later(c):
            other = self._share_of_vector(c, periods)
            if other is None or other > share:
                continue
            if self._budget.affords(payments := for_steps(self._fleet[c], periods, instead_of=now)):
                self._budget.pay(payments)
                self._steps_in.subtract(now)
                self._steps_in.update(periods)
                self.upgrades[c] = periods
                return True
        return False

    def delay_purchase(self, c: int) -> bool:
        """To the latest period that the budget allows, which can only save running costs."""
        if c not in self.deliveries:
            return False
        budget, ctr, now = self._budget, self._fleet[c], self.deliveries[c]
        for later in range(self._first_need(c), now, -1):
            if budget.affords(payments := budget.for_purchase(ctr, later) + refund(budget.for_purchase(ctr, now))):
                budget.pay(payments)
                self.deliveries[c] = later
                return True
        return False

    def _first_need(self, c: int) -> int:
        return min([*self._usages[c], *(period - 1 for period in self.upgrades[c])])

    def _fewer_or_later(self, c: int) -> Iterator[list[int]]:
        ctr, now = self._fleet[c], self.upgrades[c]
        for steps in range(len(now)):
            yield now[:steps]
        for period in reversed(now):
            others = [other for other in now if other != period]
            yield others
            for later in range(ctr.last, period, -1):
                if ctr.may_upgrade_in(later, now) and self._steps_in[later] < self._network.max_upgrades[later]:
                    yield sorted([*others, later])

    def _share_of_vector(self, c: int, upgrades: list[int]) -> Vector | None:
        """One controller's, under these upgrades, or None if it could not carry its transceivers."""
        ctr, margin = self._fleet[c], 0
        for period, (load, release) in self._usages[c].items():
            version = ctr.version_in(period, upgrades)
            if not (holds(version, load) and version.runs(release)):
                return None
            margin += over_margin(version, load)
        prices = sum(step.price for step in ctr.versions[1 : len(upgrades) + 1])
        return vector_of_change(self._network.levels, {"upgrade": len(upgrades), "margin": margin, "cost": prices})


def _usages(network: Network, schedule: Schedule) -> list[Usage]:
    usages: list[Usage] = [{} for _ in schedule.fleet]
    for period in range(1, network.periods + 1):
        members: dict[int, list[IndexedTransceiver]] = defaultdict(list)
        for trx, c in zip(network.transceivers, schedule.links[period], strict=True):
            if c != NONE and trx.in_service(period):
                members[c].append(trx)
        for c, on in members.items():
            usages[c][period] = Carried(load_from(network, on, period), max([t.releases[period] for t in on]))
    return usages


def _reconnections(network: Network, schedule: Schedule) -> set[tuple[int, int]]:
    """Each as its period and its transceiver. The first transceiver of a whole site stands for all of them."""
    found = set()
    for t, trx in enumerate(network.transceivers):
        link, has_been_connected = trx.today, trx.today != NONE
        for period in range(trx.first, trx.last + 1):
            before, link = link, schedule.links[period][t]
            if link not in (before, NONE):
                if has_been_connected:
                    found.add((period, t if trx.whole_site == NONE else network.whole_sites[trx.whole_site][0]))
                has_been_connected = True
    return found
