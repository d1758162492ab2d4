"""What the kinds of workbook have in common: number formats, merged cells, and cells without a usable value."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from math import isfinite

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from anytime.io.tables.grid import Cell, Formatted, Log, Row, Unusable

MAX_FILLED_CELLS = 2_000_000  # Of those that are stored as one: merged, or repeated.

NO_VALUE = Unusable("is a formula that was never calculated; recalculate the workbook in a spreadsheet, and save it")
PASSWORD = "has a password; save it without one"

Readers = dict[str, tuple[Callable[[], list[Row]], bool]]  # By the name of the sheet, with whether it is hidden.
Merged = tuple[int, int, int, int]  # Left, top, right and bottom, from 1.

_DATE = Unusable("is a date or a time; format the column as text or as a number, and type the value again")
_NOT_FINITE = Unusable("is not a finite number; put the real figure")
_CURRENCY = re.compile(r"\[\$([^]-]*)[^]]*\]")  # With its country, as in [$€-40C].
_DECORATION = re.compile(r";.*|[_*].|\[[^]]*\]|\\? ")  # What a number format holds besides the look of the digits.


def parsed(digits: str) -> int | float:
    return int(digits) if digits.lstrip("-").isdigit() else float(digits)


def number_cell(number: int | float, pattern: str | None, from_1904: bool = False) -> Cell:
    """The pattern is as `pattern_of` gives it. A date is a count of days, from 1900 or from 1904."""
    if pattern is None:
        with suppress(OverflowError, ValueError):
            return date_cell(from_excel(number, MAC_EPOCH if from_1904 else WINDOWS_EPOCH).isoformat())
        return _DATE
    if isinstance(number, float) and not isfinite(number):
        return _NOT_FINITE
    return Formatted(number, pattern) if pattern else number


def date_cell(text: str) -> Cell:
    """From a date, a time or a duration, in the form of ISO 8601."""
    clock = re.search(r"(\d\d)[:H](\d\d)", text)
    cell = _DATE._replace(time=f"{clock[1]}:{clock[2]}".replace("00:00", "")) if clock else _DATE
    with suppress(ValueError):
        return cell._replace(day=date.fromisoformat(text.partition("T")[0]))
    return cell


@lru_cache(maxsize=1024)
def pattern_of(number_format: str) -> str | None:
    """Empty if the format shows a number as it is, and None if it shows a date or a time."""
    if is_date_format(number_format):
        return None
    pattern = _DECORATION.sub("", _CURRENCY.sub(r"\1", number_format))
    return "" if pattern.casefold() in ("general", "@") else pattern


def fill_merged(rows: list[Row], ranges: Iterable[Merged], log: Log) -> list[Row]:
    """Merged cells each have the value that they show."""
    numbers, filled = [row.number for row in rows], 0
    for left, top, right, bottom in ranges:
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if (filled := filled + len(covered) * (right - left + 1)) > MAX_FILLED_CELLS:
            raise log.refusal(f"has a sheet with over {MAX_FILLED_CELLS:,} merged cells; unmerge them")
        if covered and covered[0].number == top and (cell := covered[0].cells.get(left - 1)) is not None:
            for row in covered:
                row.cells.update(dict.fromkeys(range(left - 1, right), cell))
    return rows
