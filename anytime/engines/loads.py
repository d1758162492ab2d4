"""Loads and capacities as whole numbers, at a scale for each resource at which nothing is lost."""

import operator
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Protocol, TypeVar, cast

from anytime.model.capacity import EXACT, limit_in
from anytime.model.problem import Capacity, Forecast, Problem, each

T = TypeVar("T")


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


def padded(values: list[T], periods: int) -> list[T]:
    """For periods 0 and up, from one value or one for each period."""
    return values[:1] * (periods + 1 - len(values)) + values


class LoadUnits:
    def __init__(self, problem: Problem) -> None:
        self.resources, self._periods = problem.resources or [""], problem.periods
        forecasts = [t.load for t in problem.transceivers] + [s.load for s in problem.sites if s.load is not None]
        self._places: list[int] = []
        self._whole: list[dict[Decimal, int]] = []
        self.everything: list[int] = []  # By resource: no controller ever carries more. It stands for no limit.
        for resource in self.resources:
            series = [_in_resource(forecast, resource) for forecast in forecasts]
            loads = {load for values in series for load in values}
            places = max([0, *(-int(load.normalize(EXACT).as_tuple().exponent) for load in loads)])
            whole = {load: int(load.scaleb(places, EXACT)) for load in loads}
            self._places.append(places)
            self._whole.append(whole)
            self.everything.append(sum(whole[max(values)] for values in series))
        self.nothing = self._load([0] * len(self.resources))

    def by_period(self, forecast: Forecast) -> list[Load]:
        columns = [
            padded([whole[load] for load in _in_resource(forecast, resource)], self._periods)
            for resource, whole in zip(self.resources, self._whole, strict=True)
        ]
        return [*columns[0]] if len(columns) == 1 else [*map(Amounts, zip(*columns, strict=True))]

    def capacity(self, capacity: Capacity, share: Decimal) -> Load:
        """Every load is whole at this scale, so rounding a capacity down loses nothing."""
        limits = (limit_in(capacity, resource) for resource in self.resources)
        return self._load(
            int(EXACT.multiply(limit, share).scaleb(places, EXACT)) if limit.is_finite() else everything
            for limit, places, everything in zip(limits, self._places, self.everything, strict=True)
        )

    def _load(self, values: Iterable[int]) -> Load:
        load = Amounts(values)
        return load[0] if len(load) == 1 else load


def _in_resource(forecast: Forecast, resource: str) -> list[Decimal]:
    return each(forecast.get(resource, Decimal(0)) if isinstance(forecast, dict) else forecast)
