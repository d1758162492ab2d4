"""Loads and capacities as whole numbers, at a scale for each resource at which nothing is lost."""

import operator
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from anytime.model.capacity import EXACT, limit_in
from anytime.model.problem import Capacity, Forecast, Problem

Array = np.ndarray[Any, Any]

_NO_LOAD = Decimal(0)


class Load(Protocol):
    """A load or a capacity: a whole number, or `Amounts` where there are several resources. See `capacity.py`."""

    def __add__(self, other: Any, /) -> "Load": ...
    def __sub__(self, other: Any, /) -> "Load": ...
    def __le__(self, other: Any, /) -> bool: ...
    def __gt__(self, other: Any, /) -> bool: ...
    def __hash__(self) -> int: ...


class Amounts(tuple[int, ...]):
    """A whole number for each resource. One is `<=` another if it is so in all of them, and `>` if not."""

    __slots__ = ()

    def __add__(self, other: Any) -> "Amounts":
        return Amounts(map(operator.add, self, other))

    def __sub__(self, other: Any) -> "Amounts":
        return Amounts(map(operator.sub, self, other))

    def __le__(self, other: Any) -> bool:
        return all(map(operator.le, self, other))

    def __gt__(self, other: Any) -> bool:
        return any(map(operator.gt, self, other))


def amounts(load: Load) -> tuple[int, ...]:
    """By resource, however many there are."""
    return load if isinstance(load, tuple) else (cast(int, load),)


def as_loads(rows: Array) -> list[Load]:
    """From an array by row and resource. Equal loads share one object, as a forecast has many of them."""
    columns = rows.T.tolist()
    return cast(list[Load], columns[0] if len(columns) == 1 else [*map(cache(Amounts), zip(*columns, strict=True))])


def series_of(table: Array) -> list[list[Load]]:
    """From an array by period, row and resource: each row's loads by period."""
    loads, length = as_loads(table.swapaxes(0, 1).reshape(-1, table.shape[2])), len(table)
    return [loads[start : start + length] for start in range(0, len(loads), length)]


def spread(values: Array, series: Sequence[Sequence[object]], periods: int) -> Array:
    """By period, from 0, and row. `values` has the rows' `series` end to end: each one value, or one a period."""
    lengths = np.fromiter(map(len, series), np.int64)
    table: Array = values[lengths.cumsum() - lengths + (np.arange(periods + 1) - 1).clip(0)[:, None] * (lengths > 1)]
    return table


class Measure(NamedTuple):
    """A capacity in one resource, exactly: its `size`, or None for no limit, and a hundred times its margin's share."""

    size: int | None
    threshold: int

    def points_over(self, load: int) -> int:
        return max(-((self.threshold - 100 * load) // self.size), 0) if self.size else 0

    def room(self, everything: int) -> int:
        """The size, but no more than holds another controller's load beside its own, whatever those are."""
        return 2 * everything if self.size is None else min(self.size, 2 * everything)


class LoadUnits:
    """`of_transceivers` and `of_sites` are by period, row and resource, in Python's integers if 64 bits are too few."""

    def __init__(self, problem: Problem, measured: bool = False) -> None:
        """If capacities are to be `measured`, the units are so fine that they are whole too."""
        hardware = (*problem.controllers, *problem.catalog) if measured else ()
        capacities = [version.capacity for unit in hardware for version in unit.versions()]
        self.resources = problem.resources or [""]
        forecasts = [t.load for t in problem.transceivers] + [site.load or _NO_LOAD for site in problem.sites]
        self._places: list[int] = []
        tables = []
        for resource in self.resources:
            series = _in_resource(forecasts, resource)
            texts = [*map(str, chain.from_iterable(series))]  # Text is far quicker to look up than a decimal.
            loads = {text: Decimal(text) for text in set(texts)}
            exact = {*loads.values(), *filter(Decimal.is_finite, (limit_in(each, resource) for each in capacities))}
            places = max([0, *(-int(number.normalize(EXACT).as_tuple().exponent) for number in exact)])
            whole = {text: int(load.scaleb(places, EXACT)) for text, load in loads.items()}
            kind = np.int64 if max(whole.values(), default=0) * len(series) < 2**63 else object
            self._places.append(places)
            tables.append(spread(np.array([*map(whole.__getitem__, texts)], kind), series, problem.periods))
        table = np.stack(tables, axis=2)
        self.of_transceivers, self.of_sites = np.split(table, [len(problem.transceivers)], axis=1)
        # By resource: no controller ever carries more. It stands for no limit.
        self.everything: list[int] = table.max(axis=0).sum(axis=0).tolist()
        self.nothing = self._load([0] * len(self.resources))

    def capacity(self, capacity: Capacity, share: Decimal) -> Load:
        """Every load is whole at this scale, so rounding a capacity down loses nothing."""
        limits = (limit_in(capacity, resource) for resource in self.resources)
        return self._load(
            int(EXACT.multiply(limit, share).scaleb(places, EXACT)) if limit.is_finite() else everything
            for limit, places, everything in zip(limits, self._places, self.everything, strict=True)
        )

    def measures(self, capacity: Capacity, margin: Decimal) -> tuple[Measure, ...]:
        sizes = (
            limit_in(capacity, r).scaleb(places, EXACT) for r, places in zip(self.resources, self._places, strict=True)
        )
        return tuple(
            Measure(int(size), int(100 * int(size) * Fraction(margin))) if size.is_finite() else Measure(None, 0)
            for size in sizes
        )

    def _load(self, values: Iterable[int]) -> Load:
        load = Amounts(values)
        return load[0] if len(load) == 1 else load


def _in_resource(forecasts: list[Forecast], resource: str) -> list[list[Decimal]]:
    given = [forecast.get(resource, _NO_LOAD) if isinstance(forecast, dict) else forecast for forecast in forecasts]
    return [load if isinstance(load, list) else [load] for load in given]
