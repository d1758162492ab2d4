"""The hardware's variables: how many of a kind of controller there are, and how many have taken each step."""

from bisect import bisect_right
from collections.abc import Callable

from anytime.engines.hardware.demand import reachable
from anytime.engines.hardware.program import ONE, Program, Terms, total
from anytime.engines.network import NONE, IndexedController, Version


class ControllerKind:
    """One of the problem's controllers, or any number of one model in one area.

    Purchases come in their earliest period, which is never worse than a later one.
    """

    def __init__(self, program: Program, ctr: IndexedController, c: int = NONE) -> None:
        self.ctr, self.c, self.group = ctr, c, (ctr.area, ctr.provider)
        self.number = program.count() if c == NONE else ONE
        # By period and version: how many have reached that version, or a later one.
        self.reached: dict[int, list[int]] = {}
        self.upgrades: dict[int, Terms] = {}
        before = [self.number]
        for period in range(ctr.first, ctr.last + 1):
            steps = range(1, reachable(ctr, period))
            now = [self.number, *(program.count() if c == NONE else program.count(1) for _ in steps)]
            for step in steps:
                program.require(total(before[step : step + 1]), total([now[step]]))
                program.require(total([now[step]]), total([before[step - 1]]))
            self.upgrades[period] = total(now[1:]) + total(before[1:], -1)
            self.reached[period] = before = now

    def sum(self, period: int, measure: Callable[[Version], int]) -> Terms:
        """A measure of the version that each has in this period, added up."""
        amounts = [0, *map(measure, self.ctr.versions)]
        return [(reached, amounts[n + 1] - amounts[n]) for n, reached in enumerate(self.reached.get(period, []))]

    def schedules(self, values: list[float]) -> list[list[int]]:
        """In a solution, the periods of each one's upgrades."""
        return [
            [period for period in self.reached if self._steps(values, n, period) > self._steps(values, n, period - 1)]
            for n in range(round(values[self.number]))
        ]

    def distance(self, program: Program, schedules: list[list[int]]) -> Terms:
        """How far a solution is from having one controller with each of these schedules."""
        wanted = {self.number: len(schedules)} | {
            reached: sum(bisect_right(periods, period) >= step for periods in schedules)
            for period, versions in self.reached.items()
            for step, reached in enumerate(versions)
        }
        terms: Terms = []
        for variable, count in wanted.items():
            gap = total([program.amount()])
            program.require(total([variable]), [(ONE, count), *gap])
            program.require([(ONE, count)], total([variable]) + gap)
            terms += gap
        return terms

    def _steps(self, values: list[float], n: int, period: int) -> int:
        return sum(round(values[reached]) > n for reached in self.reached.get(period, [])[1:])
