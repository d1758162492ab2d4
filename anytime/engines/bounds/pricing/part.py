"""One part's program, to be solved again and again at different prices."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import highspy
import numpy as np

from anytime.engines.mip.program import CUT_SHORT, HASTY, LARGEST, ONE, Floats, Matrix, Options, Terms, run

Prices = dict[Hashable, float]  # By the name of a limit. None is negative, and those left out are 0.

# With the largest cost at `LARGEST`: how far HiGHS's bound may overshoot, and how much further for each unit of it.
_TOLERANCE, _RELATIVE_TOLERANCE = 1e-2, 1e-8
_WHOLE = 1e-6  # A number this near to a whole one is taken for it.
LINEAR: Options = {"solve_relaxation": True, "presolve": "off"}  # With presolve, HiGHS starts afresh after a pause.
_INTEGER: Options = HASTY | {"mip_rel_gap": 0.0}


class Solution(NamedTuple):
    counted: float
    used: Floats  # Of each limit, in the order of the part's `limits`.


class Answer(NamedTuple):
    """No solution's count, with what it pays for the limits, is below `least`."""

    least: float
    final: bool  # Whether no more work at these prices can raise that.
    solution: Solution | None = None  # The best that was found, if it is in whole numbers.


class Part:
    def __init__(self, matrix: Matrix, count: Floats, uses: dict[Hashable, Terms], groups: int) -> None:
        self.matrix, self.count, self.limits, self.groups = matrix, count, list(uses), groups
        # Each term of what it uses: the limit's position, the variable and its coefficient.
        self.rows = np.repeat(np.arange(len(uses)), [len(terms) for terms in uses.values()])
        self.columns = np.array([variable for terms in uses.values() for variable, _ in terms], np.int32)
        self.coefficients = np.array([coefficient for terms in uses.values() for _, coefficient in terms], float)

    def in_fractions(self, prices: Prices) -> Answer:
        return self._solve(prices, LINEAR)

    def in_whole_numbers(self, prices: Prices, seconds_a_group: float) -> Answer:
        return self._solve(prices, _INTEGER, seconds_a_group * self.groups)

    def _solve(self, prices: Prices, options: Options, seconds: float = math.inf) -> Answer:
        paid = np.array([prices.get(name, 0.0) for name in self.limits])[self.rows] * self.coefficients
        costs = self.count + np.bincount(self.columns, paid, len(self.count))
        fixed, costs[ONE] = float(costs[ONE]), 0
        unit = float(np.abs(costs).max() or 1) / LARGEST
        highs = self.matrix.load(costs / unit, options)
        run(highs, seconds)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Answer(math.inf, final=True)
        optimal, linear = status == highspy.HighsModelStatus.kOptimal, options is LINEAR
        units = info.objective_function_value if linear else info.mip_dual_bound
        if not math.isfinite(units) or not (optimal or (status in CUT_SHORT and not linear)):
            return Answer(-math.inf, final=False)
        least = fixed + unit * (units - _TOLERANCE - _RELATIVE_TOLERANCE * abs(units))
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        solution = self._solution(np.array(highs.getSolution().col_value)) if found else None
        return Answer(least, optimal and (solution is not None or not linear), solution)

    def _solution(self, values: Floats) -> Solution | None:
        if (np.abs(values - values.round()) * self.matrix.whole).max() > _WHOLE:
            return None
        used = np.bincount(self.rows, self.coefficients * values[self.columns], len(self.limits))
        return Solution(float(self.count @ values), used.astype(float))
