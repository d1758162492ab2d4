"""Small phrases that reports share."""

import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby

from anytime.rules import EXACT


def printable(text: str, encoding: str) -> str:
    """Spell out control characters and whatever the encoding lacks, so that users' text stays text."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(load: Decimal) -> str:
    return f"{load.normalize(EXACT):f}"


def some(names: Iterable[str], most: int = 4) -> str:
    """Such as "a, b and c", or "a, b, c and 7 more"."""
    listed = list(names)
    *others, last = listed if len(listed) <= most else [*listed[: most - 1], f"{len(listed) - most + 1:,} more"]
    return f"{', '.join(others)} and {last}" if others else last


def in_periods(periods: Iterable[int]) -> str:
    """Such as "in period 2", or "in periods 1 to 3 and 5"."""
    ordered = sorted(set(periods))
    spans = []
    for _, run in groupby(enumerate(ordered), key=lambda pair: pair[1] - pair[0]):
        span = [str(period) for _, period in run]
        spans += [f"{span[0]} to {span[-1]}"] if len(span) > 2 else span
    return f"in period{'s' * (len(ordered) > 1)} {some(spans, 6)}"
