"""The units that a title or a cell's format gives to a number."""

import re
from decimal import ROUND_CEILING, Decimal
from functools import lru_cache
from typing import NamedTuple

from anytime.io.tables.dates import UNITS
from anytime.io.tables.grid import Cell, Formatted
from anytime.io.tables.words import understood

MONTHS = {"day": Decimal(12) / 365, "week": Decimal(12) / 52} | {unit: Decimal(n) for unit, n in UNITS.items()}

_SCALING = re.compile(r"[0#?](,+)(?![\d#?,])")  # Each comma after the digits shows a thousand times less.


class _Format(NamedTuple):
    divisor: int
    multiple: int
    currency: str


@lru_cache(maxsize=1024)
def _format(pattern: str) -> _Format:
    commas = _SCALING.search(re.sub(r'"[^"]*"|\\.', "", pattern))
    words = re.sub(r"[\d#?.,]+", " ", re.sub(r'["\\]', "", pattern))
    said, sign = understood(f"price {words}"), re.search("[¢-¥\u20a0-\u20c0]", words)
    return _Format(1000 ** len(commas[1]) if commas else 1, said.multiple, said.currency or (sign[0] if sign else ""))


def currency_of(cell: Cell | None) -> str:
    """The one that its format shows, if any."""
    return _format(cell.pattern).currency if isinstance(cell, Formatted) else ""


def to_title(cell: Cell, multiple: int) -> Decimal:
    """What brings a cell's number to the `multiple` of its title. 120000, shown as 120 under "k€", is 120 of those."""
    if not isinstance(cell, Formatted):
        return Decimal(1)
    shown = _format(cell.pattern)
    if shown.multiple > 1 and shown.currency:  # Without one, "0 m" may be metres.
        return Decimal(shown.multiple) / shown.divisor / multiple
    return Decimal(1) / (shown.divisor if multiple > 1 else 1)


def whole_periods(periods: Decimal) -> int:
    """A delivery during a period serves from the next."""
    return int(round(periods, 6).to_integral_value(ROUND_CEILING))
