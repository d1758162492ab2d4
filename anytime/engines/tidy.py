"""Make a plan tidy: with its connections as they are, keep only the hardware it needs, as late as it can be."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from operator import sub
from typing import NamedTuple

import numpy as np

from anytime.engines.budget import Budget, Payments, for_steps, refund
from anytime.engines.capacity import holds, loads_on, over_margin
from anytime.engines.exposure import Exposure
from anytime.engines.loads import Array, Load, as_loads
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.schedule import Schedule, changes_in, deliveries_in, first_need, to_plan
from anytime.model.plan import Plan, Upgrade
from anytime.model.signability import Action

_AFFECTED = "purchase", "upgrade", "margin", "cost", "overload", "deviation"  # By one controller's dates alone.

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
            while hardware.improve(c):
                changed = True
    return to_plan(network, replace(schedule, upgrades=hardware.upgrades), hardware.deliveries, links)


class _Dates(NamedTuple):
    """Of one controller's steps and its delivery, which is None unless it is bought."""

    upgrades: list[int]
    delivery: int | None


class _Hardware:
    """The upgrades and purchases that a schedule has a use for. They stay valid at every change."""

    def __init__(self, network: Network, schedule: Schedule, links: Array) -> None:
        self._network, self._fleet = network, schedule.fleet
        self.usages = _usages(network, schedule, links)
        self.deliveries = dict(sorted(deliveries_in(network, schedule, links).items()))
        for c, ctr in enumerate(self._fleet if network.problem.rules or network.baseline is not None else ()):
            if c in self.deliveries or (ctr.model == NONE and schedule.upgrades[c]):
                self.usages.setdefault(c, {})  # A rule or the baseline may want it, though it carries nothing.
        self.upgrades = [list(periods) if c in self.usages else [] for c, periods in enumerate(schedule.upgrades)]
        self._harmless: Callable[[tuple[int, ...]], bool] = cache(
            lambda added: network.objective.cannot_harm(dict(zip((*_AFFECTED, "exposure"), added, strict=True)))
        )
        self._exposure = None
        if network.ranks("exposure"):
            self._exposure = Exposure(network, replace(schedule, upgrades=self.upgrades), links, self.deliveries)
        self._steps_in = Counter(period for periods in self.upgrades for period in periods)
        self._budget = budget = Budget(network)
        for c in self.usages:
            budget.pay(self._payments(c, _Dates(self.upgrades[c], self.deliveries.get(c))))
        if budget.limited and network.reconnection_price:
            budget.pay([(p, count * network.reconnection_price) for p, count in _reconnections(network, links)])

    def improve(self, c: int) -> bool:
        """Change to fewer or later actions that do as well, if there are any."""
        now = _Dates(self.upgrades[c], self.deliveries.get(c))
        if now == ([], None) or (counts := self._counts(c, now)) is None:
            return False
        for dates in self._fewer_or_later(c, now):
            if (other := self._counts(c, dates)) is None:
                continue
            exposed = self._exposure.change(c, *dates) if self._exposure else 0
            payments = self._payments(c, dates) + refund(self._payments(c, now))
            if self._harmless((*map(sub, other, counts), exposed)) and self._budget.affords(payments):
                self._budget.pay(payments)
                self._take(c, dates)
                return True
        return False

    def _take(self, c: int, dates: _Dates) -> None:
        self._steps_in.subtract(self.upgrades[c])
        self._steps_in.update(dates.upgrades)
        self.upgrades[c] = dates.upgrades
        if dates.delivery is None:
            self.deliveries.pop(c, None)
        else:
            self.deliveries[c] = dates.delivery
        if self._exposure:
            self._exposure.take(c, *dates)

    def _payments(self, c: int, dates: _Dates) -> Payments:
        purchase = [] if dates.delivery is None else self._budget.for_purchase(self._fleet[c], dates.delivery)
        return for_steps(self._fleet[c], dates.upgrades) + purchase

    def _fewer_or_later(self, c: int, now: _Dates) -> Iterator[_Dates]:
        ctr, usage = self._fleet[c], self.usages[c]
        for upgrades in self._fewer_or_later_steps(ctr, now.upgrades):
            if all(period in upgrades for period in ctr.due_steps):
                yield _Dates(upgrades, now.delivery)
        if now.delivery is not None:
            if not usage:
                yield _Dates([], None)
            for later in range(first_need(min(usage, default=ctr.last), now.upgrades), now.delivery, -1):
                if later not in ctr.no_deliveries:
                    yield _Dates(now.upgrades, later)

    def _fewer_or_later_steps(self, ctr: IndexedController, now: list[int]) -> Iterator[list[int]]:
        for steps in range(len(now)):
            yield now[:steps]
        for period in reversed(now):
            others = [other for other in now if other != period]
            yield others
            for later in range(ctr.last, period, -1):
                if ctr.may_upgrade_in(later, now) and self._steps_in[later] < self._network.max_upgrades[later]:
                    yield sorted([*others, later])

    def _counts(self, c: int, dates: _Dates) -> tuple[int, ...] | None:
        """One controller's part in each of `_AFFECTED`, or None if it could not carry its transceivers."""
        ctr, (upgrades, delivery), margin, overload = self._fleet[c], dates, 0, 0
        for period, (load, release) in reversed(self.usages[c].items()):
            version = ctr.version_in(period, upgrades)
            if not (holds(version, load) and version.runs(release)):
                return None
            if over_margin(version, load):
                margin, overload = margin + 1, overload + version.points_over(load)
        cost = sum(step.price for step in ctr.versions[1 : len(upgrades) + 1])
        if delivery is not None:
            cost += ctr.versions[0].price + ctr.running_cost * max(max(self.usages[c], default=0) - delivery + 1, 0)
        return delivery is not None, len(upgrades), margin, cost, overload, self._deviation(ctr, dates)

    def _deviation(self, ctr: IndexedController, dates: _Dates) -> int:
        if (approved := self._network.baseline) is None:
            return 0
        actions: list[Action] = [Upgrade(ctr.name, period) for period in dates.upgrades]
        actions += [] if dates.delivery is None else [self._network.purchase_of(ctr, dates.delivery)]
        return sum(-1 if action in approved else 1 for action in actions)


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
