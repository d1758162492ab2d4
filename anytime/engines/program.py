"""A mixed-integer program, written row by row and solved by HiGHS."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

Terms = list[tuple[int, float]]  # A sum of variables, each with its coefficient.

ONE = 0  # A variable that is fixed at 1, for the constants in a sum.

LARGEST = 10**5  # No load, capacity or price is above this, so that HiGHS's tolerances stay far below one unit.

_TOLERANCE = 1e-3  # How far HiGHS's own bound may overshoot a whole number,
_RELATIVE_TOLERANCE = 1e-8  # and how much further for each unit of it.
_NOISE = 1e-9  # What is left when equal sums of fractions are subtracted.
_OPTIONS: dict[str, bool | int | float] = {
    "output_flag": False,
    "threads": 1,
    # These four make the small programs here about twice as quick.
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 100,
    "mip_abs_gap": 1 - 2 * _TOLERANCE,
}


class Outcome(NamedTuple):
    """No solution has an objective below `bound`. `values` is the best solution found, if any."""

    bound: float
    values: list[float] | None
    finished: bool


def total(variables: Iterable[int], coefficient: float = 1) -> Terms:
    return [(variable, coefficient) for variable in variables]


def times(factor: float, terms: Terms) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


def value(terms: Terms, values: list[float]) -> int:
    """The value of a sum that counts something, rounded up."""
    return math.ceil(sum(values[variable] * coefficient for variable, coefficient in terms) - _TOLERANCE)


class _Coarse(NamedTuple):
    """A count is at least `fixed`, plus `unit` times the sum of these terms, whose coefficients are small and whole."""

    terms: Terms
    unit: int
    fixed: int

    @classmethod
    def of(cls, count: Terms, most: float) -> "_Coarse":
        """No variable is negative, so rounding down loses no solution. Nor does cutting a price that is over `most`."""
        exact: dict[int, int] = defaultdict(int)
        for variable, coefficient in count:
            exact[variable] += int(coefficient)
        fixed = exact.pop(ONE, 0)
        cut = {variable: int(min(each, max(most - fixed, 0) + 1)) for variable, each in exact.items() if each}
        unit = math.gcd(*cut.values()) or 1
        unit *= max(-(-max(cut.values(), default=0) // (unit * LARGEST)), 1)
        return cls([(variable, each // unit) for variable, each in cut.items()], unit, fixed)

    def units_in(self, most: float) -> float:
        return most if most == math.inf else (most - self.fixed) // self.unit


class Program:
    def __init__(self, gap: float = 0.0) -> None:
        """A solution is good enough within this share of the optimum."""
        self._gap = gap
        self._upper: list[float] = [1]
        self._whole = [False]
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []

    def count(self, most: float = math.inf) -> int:
        """A new whole variable, from 0 up."""
        variable = self.amount(most)
        self._whole[variable] = True
        return variable

    def amount(self, most: float = math.inf) -> int:
        """A new continuous variable, from 0 up."""
        self._upper.append(most)
        self._whole.append(False)
        return len(self._upper) - 1

    def require(self, less: Terms, more: Terms) -> None:
        """The first sum is at most the second."""
        row: dict[int, float] = defaultdict(float)
        for variable, coefficient in less:
            row[variable] += coefficient
        for variable, coefficient in more:
            row[variable] -= coefficient
        if any(coefficient > _NOISE for coefficient in row.values()):
            self._columns += row
            self._coefficients += row.values()
            self._starts.append(len(self._columns))

    def equate(self, one: Terms, other: Terms) -> None:
        self.require(one, other)
        self.require(other, one)

    def hold(self, count: Terms, most: int) -> None:
        """A count, which may be a sum of money of any size, is at most this."""
        coarse = _Coarse.of(count, most)
        self.require(coarse.terms, [(ONE, coarse.units_in(most))])

    def minimise(self, objective: Terms, most: float, seconds: float, start: list[float] | None = None) -> Outcome:
        """Among solutions whose objective is at `most` this. The objective counts something, so it is whole."""
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, setting in (_OPTIONS | {"time_limit": seconds, "mip_rel_gap": self._gap}).items():
            highs.setOptionValue(option, setting)
        coarse = _Coarse.of(objective, most)
        highs.passModel(self._model(coarse.terms, coarse.units_in(most)))
        if start is not None:  # HiGHS completes it, if variables have been added since.
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.array(start))
        highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(math.inf, None, finished=True)
        finished = status == highspy.HighsModelStatus.kOptimal
        if not finished and status != highspy.HighsModelStatus.kTimeLimit:
            return Outcome(0, None, finished=False)
        units = max(info.mip_dual_bound, 0) if info.mip_dual_bound < math.inf else 0
        bound = coarse.fixed + coarse.unit * math.ceil(units * (1 - _RELATIVE_TOLERANCE) - _TOLERANCE)
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Outcome(bound, list(solution.col_value) if found else None, finished)

    def _model(self, objective: Terms, most: float) -> highspy.HighsLp:
        columns, rows = len(self._upper), len(self._starts)
        costs, lower = np.zeros(columns), np.zeros(columns)
        for variable, coefficient in objective:
            costs[variable] += coefficient
        lower[ONE] = 1
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = columns, rows
        model.col_cost_, model.col_lower_, model.col_upper_ = costs, lower, self._upper
        # With ONE whole, there is always a whole variable, so HiGHS always reports a MIP's bound.
        model.integrality_ = [kinds[True], *(kinds[whole] for whole in self._whole[1:])]
        model.row_lower_, model.row_upper_ = [-math.inf] * rows, [0.0] * (rows - 1) + [most]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        counted = np.flatnonzero(costs)  # The last row is the objective.
        matrix.start_ = [*self._starts, len(self._columns) + len(counted)]
        matrix.index_, matrix.value_ = self._columns + counted.tolist(), self._coefficients + costs[counted].tolist()
        return model
