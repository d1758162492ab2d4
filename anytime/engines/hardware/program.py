"""A mixed-integer program, written row by row and solved by HiGHS."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

Terms = list[tuple[int, float]]  # A sum of variables, each with its coefficient.

ONE = 0  # A variable that is fixed at 1, for the constants in a sum.

_TOLERANCE = 1e-3  # How far HiGHS's own bound may overshoot a whole number.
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
        if any(coefficient > 0 for coefficient in row.values()):
            self._columns += row
            self._coefficients += row.values()
            self._starts.append(len(self._columns))

    def minimise(self, objective: Terms, most: float, seconds: float, start: list[float] | None = None) -> Outcome:
        """Among solutions whose objective is at `most` this. The objective counts something, so it is whole."""
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, setting in (_OPTIONS | {"time_limit": seconds, "mip_rel_gap": self._gap}).items():
            highs.setOptionValue(option, setting)
        highs.passModel(self._model(objective, most))
        if start is not None:  # HiGHS completes it, if variables have been added since.
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.array(start))
        highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(math.inf, None, finished=True)
        finished = status == highspy.HighsModelStatus.kOptimal
        if not finished and status != highspy.HighsModelStatus.kTimeLimit:
            return Outcome(0, None, finished=False)
        bound = math.ceil(max(info.mip_dual_bound, 0) - _TOLERANCE) if info.mip_dual_bound < math.inf else 0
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
