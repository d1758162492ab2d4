"""Loads and capacities. Outside the engines, only this module adds, compares or words them.

Each is a plain number, or a number for each resource where the problem names `resources`. A load has none of a resource
that it leaves out, and a capacity has no limit on it. A plain number stands for itself in every resource.

The arithmetic is exact, whatever the caller's decimal context: 0.1 + 0.2 fits a capacity of 0.3.
"""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from anytime.model.arithmetic import decimal_context
from anytime.model.problem import DECIMAL_PLACES, WHOLE_DIGITS, Site, Transceiver, at, each
from anytime.model.problem import Capacity as Capacity
from anytime.phrases import measured, plain_number, some

EXACT = decimal_context(2 * (WHOLE_DIGITS + DECIMAL_PLACES))
_USUAL = decimal_context()

Load = Decimal | dict[str, Decimal]

NO_LOAD = NO_CAPACITY = Decimal(0)
_NO_LIMIT = Decimal("Infinity")


class Use(NamedTuple):
    """A load on a capacity in one resource, whose name is empty if the problem names none."""

    resource: str
    load: Decimal
    capacity: Decimal

    @property
    def share(self) -> Decimal:
        """1 for a full controller, and 0 for one without capacity."""
        return _USUAL.divide(self.load, self.capacity) if self.capacity else Decimal(0)


def load_of(unit: Transceiver | Site, period: int) -> Load:
    load = unit.load
    if isinstance(load, list):
        return load[period - 1]
    if isinstance(load, dict):
        return {resource: at(value, period) for resource, value in load.items()}
    return NO_LOAD if load is None else load


def peak_load(unit: Transceiver | Site) -> Load:
    """The least load that covers each of its periods."""
    if isinstance(unit.load, dict):
        return {resource: max(each(value)) for resource, value in unit.load.items()}
    return NO_LOAD if unit.load is None else max(each(unit.load))


def highest_load(units: Iterable[Transceiver | Site]) -> Load:
    """The least load that covers each of these in each period."""
    peaks = [peak_load(unit) for unit in units if unit.load is not None]
    named = {resource: max(load_in(peak, resource) for peak in peaks) for resource in _named_in(*peaks)}
    return named or max((peak for peak in peaks if isinstance(peak, Decimal)), default=NO_LOAD)


def load_in(load: Load, resource: str) -> Decimal:
    return load.get(resource, NO_LOAD) if isinstance(load, dict) else load


def limit_in(capacity: Capacity, resource: str) -> Decimal:
    return capacity.get(resource, _NO_LIMIT) if isinstance(capacity, dict) else capacity


def uses(load: Load, capacity: Capacity) -> list[Use]:
    """In each resource that has a limit."""
    resources = capacity if isinstance(capacity, dict) else load if isinstance(load, dict) else [""]
    return [Use(resource, load_in(load, resource), limit_in(capacity, resource)) for resource in resources]


def fullest_use(load: Load, capacity: Capacity) -> Use | None:
    """None if nothing has a limit."""
    return max(uses(load, capacity), key=lambda use: (use.load > use.capacity, use.share), default=None)


def plus(load: Load, more: Load) -> Load:
    return _combined(EXACT.add, load, more)


def minus(load: Load, less: Load) -> Load:
    return _combined(EXACT.subtract, load, less)


def _combined(operation: Callable[[Decimal, Decimal], Decimal], one: Load, other: Load) -> Load:
    if isinstance(one, Decimal) and isinstance(other, Decimal):
        return operation(one, other)
    return {r: operation(load_in(one, r), load_in(other, r)) for r in _named_in(one, other)}


def _named_in(*amounts: Load | Capacity) -> dict[str, None]:
    return {resource: None for amount in amounts if isinstance(amount, dict) for resource in amount}


def total(loads: Iterable[Load]) -> Load:
    plain, add = NO_LOAD, EXACT.add
    named: dict[str, Decimal] = {}
    for load in loads:
        if isinstance(load, dict):
            for resource, value in load.items():
                named[resource] = add(named.get(resource, NO_LOAD), value)
        else:
            plain = add(plain, load)
    return named or plain


def total_load(units: Iterable[Transceiver | Site], period: int) -> Load:
    return total([load_of(unit, period) for unit in units])


def total_capacity(capacities: Iterable[Capacity]) -> Capacity:
    return _joined(EXACT.add, capacities)


def largest(capacities: Iterable[Capacity]) -> Capacity:
    """The least capacity that holds whatever one of these holds."""
    return _joined(max, capacities)


def _joined(operation: Callable[[Decimal, Decimal], Decimal], capacities: Iterable[Capacity]) -> Capacity:
    given = list(capacities)

    def limit(resource: str) -> Decimal:
        return reduce(operation, (limit_in(capacity, resource) for capacity in given), NO_CAPACITY)

    if not any(isinstance(capacity, dict) for capacity in given):
        return limit("")
    return {resource: most for resource in _named_in(*given) if (most := limit(resource)).is_finite()}


def scaled(load: Decimal, factor: Decimal) -> Decimal:
    return Decimal(f"{EXACT.multiply(load, factor).normalize(EXACT):f}")


def fits(load: Load, capacity: Capacity) -> bool:
    if isinstance(load, Decimal) and isinstance(capacity, Decimal):
        return load <= capacity
    if isinstance(load, dict) and isinstance(capacity, dict):
        return all(load.get(resource, NO_LOAD) <= limit for resource, limit in capacity.items())
    return all(use.load <= use.capacity for use in uses(load, capacity))


def room(load: Load, capacity: Capacity) -> Capacity:
    """What is left of a capacity, for a load that fits it."""
    left = {use.resource: EXACT.subtract(use.capacity, use.load) for use in uses(load, capacity)}
    return left.get("", left)


def excess(load: Load, capacity: Capacity) -> Load:
    """How much of a load does not fit, in the resources that run out."""
    over = {r: EXACT.subtract(value, most) for r, value, most in uses(load, capacity) if value > most}
    return over.get("", over) or NO_LOAD


def run_out(load: Load, capacity: Capacity) -> tuple[Load, Capacity]:
    """A load and a capacity that it does not fit, in just the resources that run out."""
    over = [use for use in uses(load, capacity) if use.load > use.capacity]
    loads, limits = {use.resource: use.load for use in over}, {use.resource: use.capacity for use in over}
    return loads.get("", loads), limits.get("", limits)


def narrowed(load: Load, other: Load) -> Load:
    """What a load has of the resources that another names."""
    if not isinstance(other, dict):
        return load
    return {resource: value for resource in other if (value := load_in(load, resource))}


def exceeds(one: Load, other: Load) -> bool:
    """Whether a load is above another in any resource."""
    return any(load_in(one, resource) > load_in(other, resource) for resource in _named_in(one, other) or [""])


def holds_more(one: Capacity, other: Capacity) -> bool:
    """Whether a capacity is above another in any resource."""
    return any(limit_in(one, resource) > limit_in(other, resource) for resource in _named_in(one, other) or [""])


def over_margin(load: Load, capacity: Capacity, safety_margin: Decimal) -> bool:
    if isinstance(load, Decimal) and isinstance(capacity, Decimal):
        return load > EXACT.multiply(safety_margin, capacity)
    return any(use.load > EXACT.multiply(safety_margin, use.capacity) for use in uses(load, capacity))


def points_over(load: Load, capacity: Capacity, safety_margin: Decimal) -> int:
    """The percentage points by which the fullest resource is above the margin, rounded up."""
    if not over_margin(load, capacity, safety_margin):
        return 0
    shares = [Fraction(use.load) / Fraction(use.capacity) for use in uses(load, capacity) if use.capacity]
    return max(math.ceil(100 * (max(shares, default=0) - Fraction(safety_margin))), 0)


def share_used(load: Load, capacity: Capacity) -> Decimal:
    """Of the fullest resource."""
    return use.share if (use := fullest_use(load, capacity)) else Decimal(0)


def size(load: Load | Capacity) -> Decimal:
    """A key to sort by. It does not say what fits."""
    return reduce(EXACT.add, load.values(), NO_LOAD) if isinstance(load, dict) else load


def amount(load: Load | Capacity) -> str:
    """For a sentence: "12", or "12 trx and 40.5 erlang"."""
    return _worded(plain_number, load)


def exact_amount(load: Load | Capacity) -> str:
    """With all the decimals that the file gave."""
    return _worded("{:f}".format, load)


def _worded(number: Callable[[Decimal], str], load: Load | Capacity) -> str:
    if not isinstance(load, dict):
        return number(load)
    return some([measured(number(value), resource) for resource, value in load.items()] or ["0"], len(load) + 1)
