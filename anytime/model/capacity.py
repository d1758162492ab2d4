"""Loads and capacities. Outside the engines, only this module adds, compares or words them.

Its arithmetic is exact, whatever the caller's decimal context: 0.1 + 0.2 fits a capacity of 0.3.
"""

from collections.abc import Iterable
from decimal import Context, Decimal
from functools import reduce

from anytime.model.problem import DECIMAL_PLACES, WHOLE_DIGITS, Transceiver
from anytime.phrases import plain_number

EXACT = Context(prec=2 * (WHOLE_DIGITS + DECIMAL_PLACES))

Load = Decimal
Capacity = Decimal  # Also the room that is left of one.

NO_LOAD: Load = Decimal(0)
NO_CAPACITY: Capacity = Decimal(0)


def load_of(transceiver: Transceiver, period: int) -> Load:
    load = transceiver.load
    return load[period - 1] if isinstance(load, list) else load


def plus(load: Load, more: Load) -> Load:
    return EXACT.add(load, more)


def minus(load: Load, less: Load) -> Load:
    return EXACT.subtract(load, less)


def total(loads: Iterable[Load]) -> Load:
    return reduce(EXACT.add, loads, NO_LOAD)


def total_load(transceivers: Iterable[Transceiver], period: int) -> Load:
    return total(load_of(transceiver, period) for transceiver in transceivers)


def total_capacity(capacities: Iterable[Capacity]) -> Capacity:
    return reduce(EXACT.add, capacities, NO_CAPACITY)


def scaled(load: Load, factor: Decimal) -> Load:
    return Decimal(f"{EXACT.multiply(load, factor).normalize(EXACT):f}")


def largest(capacities: Iterable[Capacity]) -> Capacity:
    """The least capacity that holds whatever one of these holds."""
    return max(capacities, default=NO_CAPACITY)


def peak_load(transceiver: Transceiver) -> Load:
    """The least load that covers each of its periods."""
    load = transceiver.load
    return max(load) if isinstance(load, list) else load


def fits(load: Load, capacity: Capacity) -> bool:
    return load <= capacity


def room(load: Load, capacity: Capacity) -> Capacity:
    """What is left of a capacity, for a load that fits it."""
    return EXACT.subtract(capacity, load)


def excess(load: Load, capacity: Capacity) -> Load:
    """How much of a load does not fit."""
    return EXACT.subtract(load, capacity) if load > capacity else NO_LOAD


def exceeds(one: Load | Capacity, other: Load | Capacity) -> bool:
    """For two loads, or two capacities."""
    return one > other


def over_margin(load: Load, capacity: Capacity, safety_margin: Decimal) -> bool:
    return load > EXACT.multiply(safety_margin, capacity)


def share_used(load: Load, capacity: Capacity) -> Decimal:
    """1 for a full controller, and 0 for one without capacity."""
    return load / capacity if capacity else Decimal(0)


def size(load: Load | Capacity) -> Decimal:
    """A key to sort by."""
    return load


def amount(load: Load | Capacity) -> str:
    """For a sentence."""
    return plain_number(load)


def exact_amount(load: Load | Capacity) -> str:
    """With all the decimals that the file gave."""
    return f"{load:f}"
