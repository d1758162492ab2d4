"""Look for the prices at which some parts' bound is highest. Nothing here has to be exact: any prices give a bound."""

import math
from collections import defaultdict
from collections.abc import Generator, Hashable
from itertools import count

import highspy
import numpy as np

from anytime.engines.bounds.pricing.part import LINEAR, Part, Prices, Solution
from anytime.engines.mip.program import LARGEST, Floats, Matrix, new_highs, run

Limits = dict[Hashable, float]  # How much there is of each.

_DEAREST = 100  # The first prices are at most this many times the largest coefficient of the count.
_NEGLIGIBLE = 1e-9  # A price, as a share of that coefficient.
_THRIFT = 1e-5  # Each limit is taken to be this much larger, so that a price that gains nothing is 0.
_ITERATIONS = 8000  # Before the first pause.


def linear_prices(parts: list[Part], limits: Limits) -> Generator[None, None, Prices]:
    """The best ones if all variables could be fractions: the duals of one linear program of all these parts."""
    largest, matrix = _largest(parts), _side_by_side([part.matrix for part in parts])
    highs = matrix.load(np.concatenate([part.count for part in parts]) / largest, LINEAR)
    uses, units = _uses(parts), []
    for name, most in limits.items():
        used = uses[name]
        units.append(unit := max([LARGEST, *map(abs, used.values())]) / LARGEST)  # HiGHS refuses large sums of money.
        highs.addVariable(obj=_DEAREST)  # The excess, as a sample may not manage with its share.
        used[highs.getNumCol() - 1] = -unit
        variables, coefficients = np.array([*used], np.int32), np.array([*used.values()]) / unit
        highs.addRow(-math.inf, most / unit + _THRIFT, len(used), variables, coefficients)
    for iterations in (_ITERATIONS * 2**n for n in count()):
        highs.setOptionValue("simplex_iteration_limit", iterations)
        run(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            break
        yield
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return {}
    duals = highs.getSolution().row_dual[len(matrix.starts) - 1 :]
    found = zip(limits, duals, units, strict=True)
    return {name: -dual * largest / unit for name, dual, unit in found if -dual > _NEGLIGIBLE}


def _uses(parts: list[Part]) -> dict[Hashable, dict[int, float]]:
    """By limit, the coefficient of each variable, with the parts side by side."""
    uses: dict[Hashable, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    first = 0
    for part in parts:
        for row, column, each in zip(part.rows.tolist(), part.columns.tolist(), part.coefficients, strict=True):
            uses[part.limits[row]][first + column] += each
        first += len(part.count)
    return uses


def _largest(parts: list[Part]) -> float:
    return max(float(part.count[1:].max(initial=1)) for part in parts)


def _side_by_side(matrices: list[Matrix]) -> Matrix:
    lower, upper, whole, starts, columns, coefficients = zip(*matrices, strict=True)
    variables, terms = (np.cumsum([0, *map(len, each)]) for each in (upper, columns))
    return Matrix(
        np.concatenate(lower),
        np.concatenate(upper),
        np.concatenate(whole),
        np.concatenate([*(own[:-1] + n for own, n in zip(starts, terms, strict=False)), terms[-1:]]).astype(np.int32),
        np.concatenate([own + n for own, n in zip(columns, variables, strict=False)]).astype(np.int32),
        np.concatenate(coefficients),
    )


class Forecast:
    """What the bound would be at any prices, if each part had only the solutions that it has shown so far.

    It is a linear program, with a variable for each price and one for each part's least.
    """

    def __init__(self, parts: list[Part], limits: Limits) -> None:
        self._names, self._unit = list(limits), _largest(parts)
        positions = {name: n for n, name in enumerate(limits)}
        self._variables = [
            np.array([*(positions[name] for name in part.limits), len(limits) + n], np.int32)
            for n, part in enumerate(parts)
        ]
        self._most_used: Floats = np.ones(len(limits))
        self._highs = new_highs({})
        for most in limits.values():
            self._highs.addVariable(obj=most + _THRIFT)
        for _ in parts:
            self._highs.addVariable(lb=-math.inf, obj=-1)

    def learn(self, n: int, solution: Solution) -> None:
        """The nth part's least is no more than this solution would cost it."""
        variables, limits = self._variables[n], self._variables[n][:-1]
        self._highs.addRow(
            -math.inf, solution.counted / self._unit, len(variables), variables, np.append(-solution.used, 1)
        )
        self._most_used[limits] = np.maximum(self._most_used[limits], solution.used)

    def best_near(self, prices: Prices, stride: float) -> tuple[Prices, float] | None:
        """The most promising prices within a stride of these, and their promise. Far off, the forecast is wild."""
        centre = np.array([prices.get(name, 0.0) for name in self._names]) / self._unit
        reach, variables = stride * (centre + 1 / self._most_used), np.arange(len(centre), dtype=np.int32)
        self._highs.changeColsBounds(len(centre), variables, np.maximum(centre - reach, 0), centre + reach)
        run(self._highs)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = zip(self._names, self._highs.getSolution().col_value, strict=False)
        promise = -self._highs.getObjectiveValue() * self._unit
        return {name: price * self._unit for name, price in found if price > _NEGLIGIBLE}, promise
