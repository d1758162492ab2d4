"""Set a table's rows against its own rows of totals."""

from collections.abc import Sequence
from decimal import Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.interview import Interview
from anytime.io.tables.grid import Cell, Formatted, Row
from anytime.io.tables.words import RESOURCES
from anytime.phrases import plain_number, some

_ADDED_UP = ("load", "traffic", "capacity", "running", "handover", *RESOURCES)
_ROUNDING = Decimal("0.001")  # Of a total, whose rows may each have been rounded.


def check_totals(label: str, columns: Sequence[Column], totals: Sequence[Row], talk: Interview) -> None:
    """The last of them may be the whole, or they may all be parts of it."""
    agreeing = []
    for column in columns:
        title = column.meaning
        if not (title.says(*_ADDED_UP) or title.period) or title.says("share", "growth", "margin"):
            continue
        stated = [(row, n) for row in totals if (n := _number(column, row.cells.get(column.index))) is not None]
        if not stated or not column.is_numeric:
            continue
        added = sum(filter(None, (_number(column, cell) for cell in column.cells)), Decimal(0))
        wholes = [*(n for _, n in stated), sum(n for _, n in stated)]
        if any(abs(whole - added) <= abs(added) * _ROUNDING or whole == round(added) for whole in wholes):
            agreeing.append(column.name)
        else:
            row, whole = stated[-1]
            talk.warnings.append(
                f"{label}: {column.name} adds up to {plain_number(round(added, 3))}, but the total in row "
                f"{row.number} is {plain_number(round(whole, 3))}; check that no row is missing"
            )
    if agreeing:
        talk.found("own totals", f"{label} agrees with its rows in {some(agreeing, 6)}")


def _number(column: Column, cell: Cell | None) -> Decimal | None:
    if isinstance(cell, str):
        number = next(iter(column.marks.meanings(cell)), None)
    else:
        value = cell.number if isinstance(cell, Formatted) else cell
        number = Decimal(str(value)) if type(value) in (int, float) else None
    return number if number is not None and number.is_finite() and abs(number) < 10**15 else None
