"""A mixed-integer program, written row by row and solved by HiGHS."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from anytime.engines import clock, parameters

Terms = list[tuple[int, float]]  # A sum of variables, each with its coefficient.
Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Options = dict[str, bool | int | float | str]  # For HiGHS.

ONE = 0  # A variable that is fixed at 1, for the constants in a sum.

LARGEST = 10**5  # No load, capacity or price is above this, so that HiGHS's tolerances stay far below one unit.

_TOLERANCE = 1e-3  # How far HiGHS's own bound may overshoot a whole number,
_RELATIVE_TOLERANCE = 1e-8  # and how much further for each unit of it.
_REFUSED = 10**15  # HiGHS takes no program with a coefficient this large.
_NOISE = 1e-9  # What is left when equal sums of fractions are subtracted.
CUT_SHORT = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt
_OPTIONS: Options = {
    "output_flag": False,
    "threads": 1,
    # These four make the small programs here about twice as quick.
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 100,
    "mip_abs_gap": 1 - 2 * _TOLERANCE,
}


# On small programs, these take longer to set up than they save.
HASTY: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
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


def run(highs: highspy.Highs, seconds: float = math.inf) -> None:
    """For at most this long. Where work is counted, the times that a MIP asks whether to stop stand for the time."""
    if (left := clock.work_left()) is None:
        highs.setOptionValue("time_limit", seconds)
        highs.run()
        return
    entries = highs.getNumNz()
    allowed = seconds if seconds == math.inf else min(seconds, parameters.SHARE_OF_WORK_LEFT * left)

    def check(event: highspy.HighsCallbackEvent) -> None:
        nonlocal allowed
        allowed -= entries * (parameters.NODE_SECONDS if event.data_out.mip_node_count > 1 else parameters.ROOT_SECONDS)
        event.interrupt(allowed < 0)

    if entries * parameters.SET_UP_SECONDS <= allowed:  # It does not ask while it solves its first linear program.
        highs.cbMipInterrupt.subscribe(check)
        highs.run()
    iterations = max(highs.getInfo().simplex_iteration_count, 0) + parameters.SET_UP_ITERATIONS
    clock.spend(iterations * (parameters.ITERATION_SECONDS + parameters.ENTRY_SECONDS * entries))


def new_highs(options: Options) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, setting in (_OPTIONS | options).items():
        highs.setOptionValue(option, setting)
    return highs


class Matrix(NamedTuple):
    """A program's variables and rows as HiGHS takes them. Each row is a sum that is at most 0."""

    lower: Floats
    upper: Floats
    whole: Indices
    starts: Indices  # Of each row in the next two, and then their length.
    columns: Indices
    coefficients: Floats

    def dense(self, terms: Terms) -> Floats:
        """The coefficient of each variable in a sum."""
        coefficients = np.zeros(len(self.upper))
        for variable, coefficient in terms:
            coefficients[variable] += coefficient
        return coefficients

    def load(self, costs: Floats, options: Options) -> highspy.Highs:
        """A solver that is ready to minimise these costs."""
        highs, rows = new_highs(options), len(self.starts) - 1
        shape = len(costs), rows, len(self.columns), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        ranges = self.lower, self.upper, np.full(rows, -math.inf), np.zeros(rows)
        highs.passModel(*shape, 0.0, costs, *ranges, self.starts, self.columns, self.coefficients, self.whole)
        return highs


class Program:
    def __init__(self) -> None:
        self.gap = 0.0  # A solution is good enough within this share of the optimum.
        self._upper, self._whole = array("d", [1]), array("i", [False])
        self._starts, self._columns, self._coefficients = array("i", [0]), array("i"), array("d")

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
        row: dict[int, float] = {}
        for variable, coefficient in less:
            row[variable] = row[variable] + coefficient if variable in row else coefficient
        for variable, coefficient in more:
            row[variable] = row[variable] - coefficient if variable in row else -coefficient
        if row and max(row.values()) > _NOISE:
            self._columns.fromlist([*row])
            self._coefficients.fromlist([*row.values()])
            self._starts.append(len(self._columns))

    def equate(self, one: Terms, other: Terms) -> None:
        self.require(one, other)
        self.require(other, one)

    def hold(self, count: Terms, most: int) -> None:
        """A count, which may be a sum of money of any size, is at most this."""
        coarse = _Coarse.of(count, most)
        if (units := coarse.units_in(most)) < _REFUSED:
            self.require(coarse.terms, [(ONE, units)])

    def minimise(self, objective: Terms, most: float, seconds: float, start: list[float] | None = None) -> Outcome:
        """Among solutions whose objective is at `most` this. The objective counts something, so it is whole."""
        coarse, matrix = _Coarse.of(objective, most), self.matrix()
        costs = matrix.dense(coarse.terms)
        highs = matrix.load(costs, (HASTY if self.gap else {}) | {"mip_rel_gap": self.gap})
        counted = np.flatnonzero(costs).astype(np.int32)
        highs.addRow(-math.inf, coarse.units_in(most), len(counted), counted, costs[counted])
        if start is not None:  # HiGHS completes it, if variables have been added since.
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.array(start))
        run(highs, seconds)
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(math.inf, None, finished=True)
        finished = status == highspy.HighsModelStatus.kOptimal
        if not finished and status not in CUT_SHORT:
            return Outcome(0, None, finished=False)
        units = max(info.mip_dual_bound, 0) if info.mip_dual_bound < math.inf else 0
        bound = coarse.fixed + coarse.unit * math.ceil(units * (1 - _RELATIVE_TOLERANCE) - _TOLERANCE)
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Outcome(bound, list(solution.col_value) if found else None, finished)

    def matrix(self) -> Matrix:
        """A copy of the rows as they are now."""
        lower, whole = np.zeros(len(self._upper)), np.array(self._whole, np.int32)
        lower[ONE] = whole[ONE] = 1  # There is then always a whole variable, so HiGHS always reports a MIP's bound.
        starts, columns = np.array(self._starts, np.int32), np.array(self._columns, np.int32)
        return Matrix(lower, np.array(self._upper), whole, starts, columns, np.array(self._coefficients))
