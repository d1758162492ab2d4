"""The hardware, as every model states it: how many of a kind there are, have taken each step, and are still on."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from anytime.engines.mip.program import ONE, Program, Terms, times, total
from anytime.engines.network import NONE, IndexedController, Network, Version


class Life(NamedTuple):
    """One controller's first period, the periods of its upgrades, and the last period in which it is on."""

    first: int
    upgrades: list[int]
    last: int


class ControllerKind:
    """One of the problem's controllers, or any number of one model in one area.

    Purchases come in their earliest period, unless money or a rule may make a later one better.
    """

    def __init__(
        self, program: Program, network: Network, ctr: IndexedController, c: int = NONE, single: bool = False
    ) -> None:
        """`c` is the position of one of the problem's controllers. Of a `single` kind, at most one is bought."""
        self._most = 1 if single or c != NONE else math.inf
        self.ctr, self.c, self.group = ctr, c, ctr.group
        self.switches_off = network.ranks("cost") and ctr.running_cost > 0
        self.may_come_late = c == NONE and network.may_come_late(ctr)
        # By period and version: how many have reached that version, or a later one. The first is their delivery.
        self.reached: dict[int, list[int]] = {}
        self.on: dict[int, int] = {}  # By period: how many are delivered and not switched off.
        self._on_at: dict[int, list[int]] = {}  # The same by version, if they can be switched off.
        self.number = program.count(self._most) if c == NONE else ONE
        for period in range(ctr.first, ctr.last + 1):
            self._take_steps(program, period)
            self.on[period] = self._stay_on(program, period) if self.switches_off else self.reached[period][0]
            if period in ctr.no_deliveries:
                program.require(self.newly(period, 0), [])
            if period in ctr.no_steps:
                program.require(self.upgrades(period), [])
            if period in ctr.due_steps:
                program.require([(ONE, 1)], self.upgrades(period))

    def _take_steps(self, program: Program, period: int) -> None:
        before = self.reached.get(period - 1, [self.number])
        delivered = program.count(self._most) if self.may_come_late and period < self.ctr.last else self.number
        if period > self.ctr.first:
            program.require(total(before[:1]), total([delivered]))
        steps = range(1, self.ctr.reachable(period))
        self.reached[period] = now = [delivered, *(program.count(self._most) for _ in steps)]
        for step in steps:
            program.require(total(before[step : step + 1]), total([now[step]]))
            program.require(total([now[step]]), total([before[step - 1]]))

    def _stay_on(self, program: Program, period: int) -> int:
        """One that is switched off stays so."""
        on, reached = program.count(self._most), self.reached[period]
        before = total([self.on[period - 1]]) if period > self.ctr.first else []
        program.require(total([on]), before + self.newly(period, 0))
        self._on_at[period] = versions = [program.count(self._most) for _ in reached]
        for n, version in enumerate(versions):
            program.require(total([version, *reached[n + 1 : n + 2]]), total([reached[n]]))
        program.equate(total(versions), total([on]))
        return on

    def newly(self, period: int, version: int) -> Terms:
        """How many reach this version in this period."""
        now, before = (self.reached.get(p, [])[version : version + 1] for p in (period, period - 1))
        return total(now) + total(before, -1) if now else []

    def upgrades(self, period: int) -> Terms:
        return [term for step in range(1, len(self.ctr.versions)) for term in self.newly(period, step)]

    def purchases(self) -> Terms:
        return total([self.number]) if self.c == NONE else []

    def orders(self, period: int) -> list[tuple[int, Terms]]:
        """Each price that may be paid in this period, and how many times it is."""
        prices = [version.price for version in self.ctr.versions]
        # What is ordered in period 1 comes in the model's first period.
        orders = [(prices[0], self.newly(period + self.ctr.first - 1, 0))] if self.c == NONE else []
        return orders + [(prices[step], self.newly(period, step)) for step in range(1, len(prices))]

    def cost(self) -> Terms:
        """Its prices, and its running costs where those are ranked."""
        orders = (order for period in range(1, self.ctr.last + 1) for order in self.orders(period))
        running = total(self.on.values(), self.ctr.running_cost) if self.switches_off else []
        return running + [term for price, number in orders if price for term in times(price, number)]

    def sum(self, period: int, measure: Callable[[Version], float]) -> Terms:
        """A measure of the version that each has in this period, added up over those that are on."""
        amounts = [0, *map(measure, self.ctr.versions)]
        if self.switches_off:
            return list(zip(self._on_at.get(period, []), amounts[1:], strict=False))
        return [(reached, amounts[n + 1] - amounts[n]) for n, reached in enumerate(self.reached.get(period, []))]

    def lives(self, values: list[float]) -> list[Life]:
        """Those of a solution."""
        return [self._life(values, n) for n in range(round(values[self.number]))]

    def _life(self, values: list[float], n: int) -> Life:
        versions = {p: sum(round(values[each]) > n for each in reached) for p, reached in self.reached.items()}
        first = min((period for period, count in versions.items() if count), default=self.ctr.first)
        upgrades = [period for period, count in versions.items() if count > max(versions.get(period - 1, 0), 1)]
        on = [period for period, variable in self.on.items() if round(values[variable]) > n]
        return Life(first, upgrades, max(on, default=0) if self.switches_off else self.ctr.last)

    def distance(self, program: Program, lives: list[Life]) -> Terms:
        """How far a solution is from having one controller with each of these lives."""
        wanted = {self.number: len(lives)}
        for period, versions in self.reached.items():
            there = [life for life in lives if life.first <= period]
            for step, reached in enumerate(versions):
                wanted.setdefault(reached, sum(bisect_right(life.upgrades, period) >= step for life in there))
            wanted.setdefault(self.on[period], sum(period <= life.last for life in there))
        terms: Terms = []
        for variable, count in wanted.items():
            gap = total([program.amount()])
            program.require(total([variable]), [(ONE, count), *gap])
            program.require([(ONE, count)], total([variable]) + gap)
            terms += gap
        return terms
