"""A program in whole numbers of any size, which HiGHS solves exactly.

Its tolerances would blur a coefficient of six digits. So a row that has a large one is written as in long addition:
a row for each group of digits, with a whole carry from one to the next.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from anytime.engines import clock
from anytime.engines.mip.program import ONE, Program, Terms, times

_BASE = 1000
_MOST_UNITS = 20_000  # A row with a larger coefficient is split.


def constant(number: int) -> Terms:
    return [(ONE, number)]


def minus(terms: Terms, less: Terms) -> Terms:
    return terms + times(-1, less)


def value(terms: Terms, values: list[int]) -> int:
    return sum(values[variable] * int(coefficient) for variable, coefficient in terms)


class Solved(NamedTuple):
    """No solution is below `bound`. `values` is a solution that meets every row exactly, if one was found."""

    bound: int
    values: list[int] | None
    finished: bool


class Rows(Program):
    """Every variable that it is given is 0 or 1: a decision, or a flag that follows from earlier variables."""

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[Terms] = []  # Each is at most 0.
        self._causes: dict[int, list[Terms]] = {}  # Of each flag.

    def flag(self, causes: Iterable[Terms]) -> Terms:
        """What must be 1 if any of these sums is positive. None of them may exceed 1."""
        possible = list(dict.fromkeys(tuple(terms) for terms in map(_collected, causes) if _most(terms) > 0))
        if not possible:
            return []
        if ((ONE, 1),) in possible:
            return constant(1)
        if len(possible) == 1 and len(possible[0]) == 1 and possible[0][0][1] == 1:
            return list(possible[0])
        flag = self.amount(1)
        self._causes[flag] = [list(terms) for terms in possible]
        for terms in self._causes[flag]:
            self.require(terms, [(flag, 1)])
        return [(flag, 1)]

    def excess_flag(self, excesses: list[tuple[Terms, int]]) -> Terms:
        """Like `flag`, for sums that may be large. Each comes with the most that it can be."""
        if not (possible := [(terms, most) for terms, most in excesses if most > 0]):
            return []
        flag = self.count(1)
        self._causes[flag] = [terms for terms, _ in possible]
        for terms, most in possible:
            self.require(terms, [(flag, most)])
        return [(flag, 1)]

    def require(self, less: Terms, more: Terms) -> None:
        if _most(row := _collected(minus(less, more))) > 0:
            self._rows.append(row)
            self._write({variable: int(coefficient) for variable, coefficient in row})

    def least(self, objective: Terms, known: int, seconds: float, enough: int = 0) -> Solved:
        """Look for solutions below a `known` one, until one is low `enough`.

        Summed by variable, no coefficient may be negative. HiGHS minimises a rounded objective, so it is asked again
        until nothing is left below the best.
        """
        deadline, bound, best = clock.now() + seconds, 0, None
        while max(bound, enough) < known:
            self.require(objective, constant(known - 1))
            outcome = self.minimise(objective, known - 1, max(deadline - clock.now(), 0))
            bound = max(bound, int(min(outcome.bound, known)))
            values = None if outcome.values is None else self._settled(outcome.values)
            if values is not None:
                best, known = values, value(objective, values)
            if values is None or not outcome.finished:
                return Solved(min(bound, known), best, outcome.finished)
        return Solved(known if known > enough else min(bound, known), best, finished=True)

    def _write(self, row: dict[int, int]) -> None:
        fixed = row.pop(ONE, 0)
        unit = math.gcd(*row.values()) or 1
        row, fixed = {variable: each // unit for variable, each in row.items()}, -(-fixed // unit)
        while max(map(abs, row.values()), default=0) > _MOST_UNITS:
            low: Terms = [(variable, each % _BASE) for variable, each in row.items() if each % _BASE]
            carry = self.count(sum(each * self._upper[variable] for variable, each in low) // _BASE + 2)
            super().require([*low, (ONE, fixed % _BASE)], [(carry, _BASE)])
            row, fixed = {variable: each // _BASE for variable, each in row.items()} | {carry: 1}, fixed // _BASE
        super().require(
            [
                *row.items(),
                (ONE, min(fixed, sum(abs(each) * self._upper[variable] for variable, each in row.items()) + 1)),
            ],
            [],
        )

    def _settled(self, solution: list[float]) -> list[int] | None:
        """The solution's decisions, with only the flags that they raise. None if that breaks a row."""
        values = [round(number) for number in solution]
        for flag, causes in self._causes.items():
            values[flag] = int(any(value(terms, values) > 0 for terms in causes))
        return values if all(value(row, values) <= 0 for row in self._rows) else None


def _collected(terms: Terms) -> Terms:
    """With each variable once."""
    coefficients: dict[int, int] = defaultdict(int)
    for variable, coefficient in terms:
        coefficients[variable] += int(coefficient)
    return [term for term in coefficients.items() if term[1]]


def _most(terms: Terms) -> float:
    return sum(coefficient for variable, coefficient in terms if coefficient > 0 or variable == ONE)
