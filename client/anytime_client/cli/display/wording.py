"""Levels, periods and large numbers, as the dashboard and the plain lines write them."""

from collections.abc import Sequence
from decimal import Context, Decimal

from anytime.events import Started
from anytime.model.level import Priority, worded

_SUFFIXES = ("", "k", "M", "G", "T", "P", "E")


def in_a_row(levels: Sequence[Priority]) -> str:
    """With commas between them, if any has several words."""
    names = [*map(worded, levels)]
    return (", " if any(" " in name for name in names) else " ").join(names)


def period_label(started: Started, period: int, unnamed: str = "{}") -> str:
    """Its name, or else its number in the pattern `unnamed`."""
    names = started.period_names
    return names[period - 1] if 1 <= period <= len(names) else unnamed.format(period)


def figure(number: int | Decimal, width: int) -> str:
    """In full if that fits the width, or else to three digits, as in 12.3M."""
    if len(full := f"{Decimal(number):,f}") <= width:
        return full
    rounded = Context(prec=3).normalize(Decimal(number))
    thousands = rounded.adjusted() // 3
    if not -1 <= thousands < len(_SUFFIXES):
        return f"{rounded:e}"
    thousands = max(thousands, 0)
    return f"{rounded.scaleb(-3 * thousands):f}{_SUFFIXES[thousands]}"
