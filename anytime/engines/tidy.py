"""Make a plan tidy: with its connections as they are, keep only the hardware it needs, as late as it can be."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from anytime.engines.budget import Budget, for_steps, refund
from anytime.engines.capacity import holds, loads_on, over_margin
from anytime.engines.loads import Array, Load, as_loads
from anytime.engines.network import NONE, Network
from anytime.engines.schedule import Schedule, changes_in, deliveries_in, first_need, to_plan
from anytime.model.plan import Plan
from anytime.model.priorities import Vector

# Of one controller, for each period in which it has a transceiver: its load, and the newest release that is needed.
Usage = dict[int, tuple[Load, int]]


def tidy_plan(network: Network, schedule: Schedule) -> Plan:
    """The tidy plan of a valid schedule. Its vector is no worse."""
    links = schedule.table()
    hardware = _Hardware(network, schedule, links)
    changed = True
    while changed:  # Moving one upgrade or purchase can free a period, or its money, for another.
        changed = False
        for c in hardware.usages:
            while hardware.trim_upgrades(c) or hardware.delay_purchase(c):
                changed = True
    return to_plan(network, replace(schedule, upgrades=hardware.upgrades), hardware.deliveries, links)


class _Hardware:
    """The upgrades and purchases of the controllers that a schedule uses. They stay valid at every change."""

    def __init__(self, network: Network, schedule: Schedule, links: Array) -> None:
        self._network, self._fleet = network, schedule.fleet
        self.usages = _usages(network, schedule, links)
        self.upgrades = [list(periods) if c in self.usages else [] for c, periods in enumerate(schedule.upgrades)]
        self.deliveries = dict(sorted(deliveries_in(network, schedule, links).items()))
        self._vector: Callable[..., Vector] = cache(
            lambda *share: network.objective.change(dict(zip(("upgrade", "margin", "cost"), share, strict=True)))
        )
        self._steps_in = Counter(period for periods in self.upgrades for period in periods)
        self._budget = budget = Budget(network)
        for c in self.usages:
            budget.pay(for_steps(self._fleet[c], self.upgrades[c]))
        for c, delivery in self.deliveries.items():
            budget.pay(budget.for_purchase(self._fleet[c], delivery))
        if budget.limited and network.reconnection_price:
            budget.pay([(p, count * network.reconnection_price) for p, count in _reconnections(network, links)])

    def trim_upgrades(self, c: int) -> bool:
        """Change to fewer or later upgrades that do as well, if there are any."""
        now = self.upgrades[c]
        if not now or (share := self._share(c, now)) is None:
            return False
        for periods in self._fewer_or_later(c):
            other = self._share(c, periods)
            if other is None or self._vector(*other) > self._vector(*share):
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
        for later in range(first_need(min(self.usages[c]), self.upgrades[c]), now, -1):
            if budget.affords(payments := budget.for_purchase(ctr, later) + refund(budget.for_purchase(ctr, now))):
                budget.pay(payments)
                self.deliveries[c] = later
                return True
        return False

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

    def _share(self, c: int, upgrades: list[int]) -> tuple[int, int, int] | None:
        """One controller's upgrades, margins and prices, or None if it could not carry its transceivers."""
        ctr, margin = self._fleet[c], 0
        for period, (load, release) in reversed(self.usages[c].items()):
            version = ctr.version_in(period, upgrades)
            if not (holds(version, load) and version.runs(release)):
                return None
            margin += over_margin(version, load)
        return len(upgrades), margin, sum(step.price for step in ctr.versions[1 : len(upgrades) + 1])


def _usages(network: Network, schedule: Schedule, links: Array) -> dict[int, Usage]:
    """Of the controllers that are used, and bought or upgraded, in their order."""
    size, usages = len(schedule.fleet), dict[int, Usage]()
    hardware = zip(schedule.fleet, schedule.upgrades, strict=True)
    wanted = np.array(
        [*(ctr.model != NONE or bool(periods) for ctr, periods in hardware), False]
    )  # The last is NONE's.
    for period in range(1, network.periods + 1):
        t = np.flatnonzero(network.columns.active[period] & wanted[links[period]])
        hosts, newest = links[period, t], np.full(size, NONE)
        np.maximum.at(newest, hosts, network.releases[period, t])
        used = np.flatnonzero(newest != NONE)
        loads = as_loads(loads_on(network, t, hosts, size, period)[used])
        for c, carried in zip(used.tolist(), zip(loads, newest[used].tolist(), strict=True), strict=True):
            usages.setdefault(c, {})[period] = carried
    return dict(sorted(usages.items()))


def _reconnections(network: Network, links: Array) -> Iterator[tuple[int, int]]:
    """Each period, with how many it has. Those of a whole site are one."""
    for period, t, c, previous in changes_in(network, links):
        sites = network.columns.whole_site[t[(c != NONE) & (previous != NONE)]].tolist()
        yield period, sites.count(NONE) + len(set(sites) - {NONE})
