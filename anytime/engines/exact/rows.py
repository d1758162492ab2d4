"""A program in whole numbers of any size. HiGHS solves a rounded copy, and its solutions are checked exactly.

The rounding only ever admits more, so a bound on the copy is a bound on the program.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from anytime.engines.program import ONE, Program, Terms

Sum = list[tuple[int, int]]  # Variables, each with its coefficient.

MOST_UNITS = 1_000_000  # In a coefficient that HiGHS sees. Beyond this, its tolerances blur whole numbers.


def constant(number: int) -> Sum:
    return [(ONE, number)]


def added(variables: Iterable[int]) -> Sum:
    return [(variable, 1) for variable in variables]


def times(factor: int, terms: Sum) -> Sum:
    return [(variable, factor * coefficient) for variable, coefficient in terms] if factor else []


def minus(terms: Sum, less: Sum) -> Sum:
    return terms + times(-1, less)


def value(terms: Sum, values: list[int]) -> int:
    return sum(values[variable] * coefficient for variable, coefficient in terms)


class Solved(NamedTuple):
    """No solution is below `bound`. `values` is a solution that meets every row exactly, if one was found."""

    bound: int
    values: list[int] | None
    finished: bool


class Rows:
    """Every variable is 0 or 1: a decision, or a flag that follows from earlier variables.

    `present` has their values in the schedule that the program was made from.
    """

    def __init__(self) -> None:
        self.present = [1]
        self._program = Program()
        self._rows: list[Sum] = []  # Each is at most 0.
        self._causes: dict[int, list[Sum]] = {}  # Of each flag.

    def decision(self, present: bool) -> int:
        self.present.append(int(present))
        return self._program.count(1)

    def flag(self, causes: Iterable[Sum], *, branch: bool = False) -> Sum:
        """What must be 1 if any of these sums is positive. It is tightest if no sum can exceed 1.

        HiGHS may `branch` on it, which it must if a sum can be larger.
        """
        possible = list(dict.fromkeys(tuple(terms) for terms in map(_collected, causes) if _most(terms) > 0))
        if not possible:
            return []
        if ((ONE, 1),) in possible:
            return constant(1)
        if len(possible) == 1 and len(possible[0]) == 1 and possible[0][0][1] == 1 and not branch:
            return list(possible[0])
        flag = self._program.count(1) if branch else self._program.amount(1)
        self._causes[flag] = [list(terms) for terms in possible]
        self.present.append(self._raised(flag, self.present))
        for terms in self._causes[flag]:
            self.require(terms, [(flag, 1)])
        return [(flag, 1)]

    def excess_flag(self, excesses: list[tuple[Sum, int]]) -> Sum:
        """Like `flag`, for sums that may be large. Each comes with the most that it can be."""
        if not (possible := [(terms, most) for terms, most in excesses if most > 0]):
            return []
        flag = self._program.count(1)
        self._causes[flag] = [terms for terms, _ in possible]
        self.present.append(self._raised(flag, self.present))
        for terms, most in possible:
            self.require(terms, [(flag, most)])
        return [(flag, 1)]

    def require(self, less: Sum, more: Sum) -> None:
        """The first sum is at most the second."""
        if _most(row := _collected(minus(less, more))) > 0:
            self._rows.append(row)
            fixed, unit, terms = _rounded(row)
            self._program.require([*terms, (ONE, -(-fixed // unit))], [])

    def minimise(self, objective: Sum, most: int, seconds: float) -> Solved:
        """Among solutions that are at `most` this, of which there must be one. No coefficient may be negative."""
        fixed, unit, terms = _rounded(_collected(objective))
        start = list(map(float, self.present))
        outcome = self._program.minimise(terms, (most - fixed) // unit, seconds, start)
        if outcome.bound == math.inf:  # HiGHS has lost the solution that there is, so it has proven nothing.
            return Solved(0, None, finished=True)
        values = None if outcome.values is None else self._settled(outcome.values)
        return Solved(min(fixed + unit * int(outcome.bound), most), values, outcome.finished)

    def admits(self, values: list[int]) -> bool:
        return all(value(row, values) <= 0 for row in self._rows)

    def _raised(self, flag: int, values: list[int]) -> int:
        return int(any(value(terms, values) > 0 for terms in self._causes[flag]))

    def _settled(self, solution: list[float]) -> list[int] | None:
        """The solution's decisions, with only the flags that they raise. None if that breaks a row."""
        values = [round(number) for number in solution]
        for flag in self._causes:
            values[flag] = self._raised(flag, values)
        return values if self.admits(values) else None


def _collected(terms: Sum) -> Sum:
    """With each variable once."""
    coefficients: dict[int, int] = defaultdict(int)
    for variable, coefficient in terms:
        coefficients[variable] += coefficient
    return [term for term in coefficients.items() if term[1]]


def _most(terms: Sum) -> int:
    return sum(coefficient for variable, coefficient in terms if coefficient > 0 or variable == ONE)


def _rounded(terms: Sum) -> tuple[int, int, Terms]:
    """A sum's constant, a unit, and its other terms in that unit, rounded down."""
    varying = [term for term in terms if term[0] != ONE]
    unit = math.gcd(*(coefficient for _, coefficient in varying)) or 1
    unit *= -(-max((abs(coefficient) for _, coefficient in varying), default=1) // (unit * MOST_UNITS))
    fixed = sum(coefficient for variable, coefficient in terms if variable == ONE)
    return fixed, unit, [(variable, coefficient // unit) for variable, coefficient in varying]
