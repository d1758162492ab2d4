"""From a cell to the value that its column takes. Whatever could mean two things is refused."""

import re
from decimal import Decimal
from typing import Literal

from anytime.io.tables.grid import Cell, Formatted, Unusable, error_cell
from anytime.io.tables.numbers import Marks
from anytime.io.tables.quoting import ERRORS, ROUNDED, in_quotes, items_of, unguarded
from anytime.phrases import show

NONE = "none"  # No limit, no priorities, or a list of nothing.
DIGITS_KEPT = 15  # The significant digits that a spreadsheet keeps.
WHOLE_RELEASE = re.compile(r"([0-9]+)([.,]0+)?")

Kind = Literal["text", "release", "amount", "share", "count", "flag", "degrees", "texts", "releases", "own"]
Value = str | int | float | Decimal | bool | tuple["Value", ...]

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,400}(\.[0-9]+)?(e[+-][0-9]+)?")
_FLAGS = dict.fromkeys(["yes", "y", "oui", "true", "vrai", "1", "1.0", "1,0"], True)
_FLAGS |= dict.fromkeys(["no", "n", "non", "false", "faux", "0", "0.0", "0,0"], False)
AS_TEXT = "format the column as text, and type it again"


class Refused(Exception):
    """A cell does not fit its column."""


def value_of(cell: Cell, kind: Kind, marks: Marks) -> Value:
    if isinstance(cell, str) and ERRORS.fullmatch(cell):
        cell = error_cell(cell)
    if isinstance(cell, Unusable):
        raise Refused(cell.fault)
    if kind == "text":
        return _text(cell)
    if kind == "release":
        return _release(cell)
    if kind == "flag":
        return _flag(cell)
    if kind == "own":
        return _own(cell)
    if kind in ("texts", "releases"):
        items: list[Cell] = (
            [cell] if not isinstance(cell, str) else [] if cell.casefold() == NONE else [*items_of(cell)]
        )
        return tuple(value_of(item, "text" if kind == "texts" else "release", marks) for item in items)
    if kind == "degrees" and isinstance(cell, str) and (meanings := marks.meanings(cell.removesuffix("°"))):
        return meanings[0]  # It is never in the thousands.
    if kind == "degrees" and isinstance(cell, str) and not cell.startswith("="):
        fix = "type decimal degrees alone, with a minus sign for south or west, such as 47.22 or -1.55"
        raise Refused(f"{show(cell)} is not a number; {fix}")
    number, percent = _number(cell, marks)
    if percent and kind != "share":
        raise Refused("is a percentage, where a plain number is expected; type the number itself")
    if kind == "count" and number != number.to_integral_value():
        raise Refused(f"{show(number)} is not a whole number; round it")
    return number


def own_number(text: str) -> int | float | None:
    """In a user's own column, text is a number only if it would be written just so again: 7, but not 007 or 2.10."""
    if not (found := _PLAIN_NUMBER.fullmatch(text)):
        return None
    number = float(text) if found[1] or found[2] else int(text)
    return number if repr(number) == text else None


def _own(cell: str | int | float | bool | Formatted) -> str | int | float:
    if isinstance(cell, Formatted) and not re.fullmatch("00+", cell.pattern):
        cell = cell.number
    text = _text(cell)
    if isinstance(cell, float) and "." in text:
        return float(text)
    number = own_number(unguarded(cell) if isinstance(cell, str) else text)
    return text if number is None else number


def _text(cell: str | int | float | bool | Formatted) -> str:
    if isinstance(cell, str):
        if ROUNDED.fullmatch(cell):
            raise Refused(f"{cell} is a long id that a spreadsheet has rounded; {AS_TEXT}")
        return unguarded(cell) if (literal := in_quotes(cell)) is None else literal
    if isinstance(cell, bool):
        raise Refused(f"holds {str(cell).upper()}, where a name is expected; {AS_TEXT}")
    number, pattern = cell if isinstance(cell, Formatted) else (cell, "")
    if abs(number) >= 10**DIGITS_KEPT:
        raise Refused(f"is a number of over {DIGITS_KEPT} digits, which a spreadsheet rounds; {AS_TEXT}")
    exact = _exact(number)
    if pattern and (pattern.strip("0") or exact != exact.to_integral_value()):
        raise Refused(f"holds {exact:f} but shows it as {show(pattern)}, and either could be the name; {AS_TEXT}")
    return f"{exact:f}".zfill(len(pattern))


def _release(cell: str | int | float | bool | Formatted) -> str | Decimal:
    if isinstance(cell, str | bool):
        return Decimal(whole[1]) if (whole := WHOLE_RELEASE.fullmatch(str(cell))) else _text(cell)
    number = _exact(cell.number if isinstance(cell, Formatted) else cell)
    if number != number.to_integral_value():
        raise Refused(f"is a number, so it could be release {number:f} or {number:f}0; {AS_TEXT}")
    return number


def _flag(cell: str | int | float | bool | Formatted) -> bool:
    given = cell.number if isinstance(cell, Formatted) else cell
    if (flag := _FLAGS.get(str(given).casefold())) is None:
        raise Refused(f"{show(given)} is neither yes nor no; use yes or no, oui or non, or 1 or 0")
    return flag


def _number(cell: str | int | float | bool | Formatted, marks: Marks) -> tuple[Decimal, bool]:
    """The cell's number, and whether it is given as a percentage."""
    if isinstance(cell, bool):
        raise Refused(f"holds {str(cell).upper()}, where a number is expected; type the number")
    if isinstance(cell, Formatted):
        return _exact(cell.number), "%" in re.sub(r'"[^"]*"|\\.', "", cell.pattern)
    if not isinstance(cell, str):
        return _exact(cell), False
    percent = cell.endswith("%")
    meanings = marks.meanings(cell.removesuffix("%").rstrip())
    if not meanings:
        fix = "save the values, not the formulas" if cell[0] == "=" else "type the figure alone, without words or units"
        raise Refused(f"{show(cell)} is not a number; {fix}")
    if len(meanings) > 1 and not percent:
        small, large = meanings
        fix = f'type {large} or {cell}0, or add the setting decimal_mark with "point" or "comma"'
        raise Refused(f"{show(cell)} could be {large} or just over {int(small)}; {fix}")
    sign, digits, exponent = meanings[0].as_tuple()
    return Decimal((sign, digits, int(exponent) - 2 * percent)), percent


def _exact(number: int | float) -> Decimal:
    """Rounded to the digits that a spreadsheet keeps: a formula's 0.30000000000000004 is 0.3."""
    return Decimal(number if isinstance(number, int) else f"{number:.{DIGITS_KEPT}g}")
