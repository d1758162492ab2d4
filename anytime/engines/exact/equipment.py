"""One controller's variables: when it is delivered, and when it takes each step."""

from collections.abc import Sequence
from itertools import pairwise

from anytime.engines.exact.block import Block, order_period
from anytime.engines.exact.rows import Rows, Sum, constant, minus, times, value
from anytime.engines.network import NONE, Version


class Equipment:
    """`reached[k][p]` is 1 if the controller has version `k` or a later one in period `p`. Version 0 is delivery."""

    def __init__(self, rows: Rows, block: Block, c: int, may_upgrade: bool) -> None:
        self.ctr = ctr = block.schedule.fleet[c]
        self.bought = ctr.model != NONE
        self._periods = periods = block.periods
        self.reached: list[list[Sum]] = []
        if self.bought:
            self._add_version(rows, range(ctr.first, ctr.last + 1), block.deliveries.get(c))
        else:
            self.reached.append([constant(1)] * periods.stop)
        present = dict(enumerate(block.upgrades(c), 1))
        for step in range(1, len(ctr.versions) if may_upgrade else 1):
            possible = range(ctr.first_upgrade + step - 1, ctr.last + 1)
            self._add_version(rows, [p for p in possible if block.upgrades_left[p] > 0], present.get(step))
            for period in possible:
                rows.require(self.reached[step][period], self.reached[step - 1][period - 1])

    def _add_version(self, rows: Rows, possible: Sequence[int], present: int | None) -> None:
        reached: list[Sum] = [[]]
        for period in self._periods:
            if period in possible:
                reached.append([(rows.decision(present is not None and present <= period), 1)])
                rows.require(reached[-2], reached[-1])
            else:
                reached.append(reached[-1])
        self.reached.append(reached)

    def delivered(self, period: int) -> Sum:
        return self.reached[0][period]

    def versions(self, period: int) -> list[Version]:
        """Those that it may have in this period."""
        return [version for version, reached in zip(self.ctr.versions, self.reached, strict=False) if reached[period]]

    def figure(self, period: int, by_version: Sequence[int], there: Sum | None = None) -> Sum:
        """The figure of the version that it has, or 0 before delivery.

        `there` may stand in for the delivery. It must be 1 wherever the figure matters.
        """
        gains = [new - old for old, new in pairwise(by_version)]
        if there is None or any(gain < 0 for gain in gains):
            there = self.delivered(period)
        steps = zip(gains, self.reached[1:], strict=False)
        return times(by_version[0], there) + [term for gain, step in steps for term in times(gain, step[period])]

    def purchases(self) -> Sum:
        return self.reached[0][-1] if self.bought else []

    def upgrades(self) -> Sum:
        return [term for reached in self.reached[1:] for term in reached[-1]]

    def upgrades_in(self, period: int) -> Sum:
        return [term for reached in self.reached[1:] for term in minus(reached[period], reached[period - 1])]

    def prices(self) -> Sum:
        paid = zip(self.ctr.versions, self.reached, strict=False)
        return [term for version, reached in paid for term in times(version.price, reached[-1])]

    def prices_in(self, period: int) -> Sum:
        """Of what is ordered and upgraded in this period."""
        terms = []
        for k, (version, reached) in enumerate(zip(self.ctr.versions, self.reached, strict=False)):
            for then in self._periods:
                if period == (then if k else order_period(self.ctr, then)):
                    terms += times(version.price, minus(reached[then], reached[then - 1]))
        return terms

    def timeline(self, values: list[int]) -> list[int]:
        """In a solution, the period of its delivery and then those of its upgrades. Empty if it is not bought."""
        taken = (reached for reached in self.reached if value(reached[-1], values))
        return [next(period for period in self._periods if value(reached[period], values)) for reached in taken]
