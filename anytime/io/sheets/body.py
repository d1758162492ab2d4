"""The rows under a header, as values."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from anytime.io.sheets.columns import columns_of
from anytime.io.sheets.headers import UNIT
from anytime.io.sheets.layout import LEFT_OUT, Heading, Table
from anytime.io.sheets.units import Unit, unit_in
from anytime.io.tables.cells import Kind, Refused, Value, value_of
from anytime.io.tables.grid import Cell, Log, Row, Sheet
from anytime.io.tables.numbers import Marks
from anytime.io.tables.units import currency_of
from anytime.io.validation.shape import Fields
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import show, suggest

Values = dict[Heading, Any]  # An empty cell is absent, and one whose fault has been logged is None.

_NUMERIC = ("amount", "share", "count")
_SPLIT_BY_A_COMMA = (*_NUMERIC, "degrees")
_PERIODS = ("first_period", "last_period", "period", "order_period")


class Body:
    def __init__(self, table: Table, sheet: Sheet, header: Row, log: Log, decimal_mark: str | None = None) -> None:
        self.label, self.header = sheet.label, header
        self.table, self.columns = columns_of(table, sheet, header, log)
        table = self.table
        self._sheet, self._log = sheet, log
        self._kinds = [(heading, at, table.column(heading[0]).kind) for heading, at in self.columns.items()]
        self._by_resource = {column.name for column in table.columns if column.of and column.by == "resource"}
        self._periods = {name.casefold(): period for name, period in table.period_names}
        ours = set(self.columns.values())
        self._rows = [
            row
            for row in sheet.rows
            if row.number > header.number and row.cells != header.cells and not ours.isdisjoint(row.cells)
        ]
        numeric = [at for _, at, kind in self._kinds if kind in _NUMERIC]
        cells = {row.cells.get(at) for row in self._rows for at in numeric}
        texts = (cell.removesuffix("%").rstrip() for cell in cells if isinstance(cell, str))
        self._marks = Marks(texts, sheet.separator, decimal_mark)
        self._known: dict[tuple[Kind, type, Cell], Value] = {}  # A large sheet repeats a few values very often.
        self._units = dict(self._converted())

    def _converted(self) -> Iterator[tuple[Heading, Unit]]:
        for heading, at, kind in self._kinds:
            title = str(self.header.cells[at])
            if kind in ("amount", "count") and UNIT.search(title):
                try:
                    unit = unit_in(title, self.table.column(heading[0]), self.table)
                except Refused as refusal:
                    self.fault(self.header, heading, str(refusal))
                    continue
                self._log.currencies.setdefault(unit.currency, self.label)
                if unit.note:
                    self._log.note(self.label, unit.note)
                if unit.factor != 1:
                    yield heading, unit

    def rows(self) -> Iterator[Row]:
        """The rows, except those whose cells may have shifted into other columns."""
        ragged = any(row.width == self.header.width for row in self._rows[:100])  # Or else all lines end with a comma.
        has_lists = any(kind in ("texts", "releases") for _, _, kind in self._kinds)
        marks = {",": "comma", ";": "semicolon" * has_lists, "\t": "", "": ""}
        mark = marks.get(self._sheet.separator, show(self._sheet.separator))
        for row in self._rows:
            if mark and row.width > self.header.width and self._has_slipped(row, ragged and mark == "comma"):
                message = (
                    f"has more cells than the header; put a value that holds a {mark} in quotes, or name the column"
                )
                self.fault(row, None, message)
            else:
                yield row

    def values(self, row: Row) -> Values:
        return {
            heading: self.value(row, heading, kind)
            for heading, at, kind in self._kinds
            if at in row.cells and not (heading[0] in self._by_resource and str(row.cells[at]).casefold() == LEFT_OUT)
        }

    def value(self, row: Row, heading: Heading, kind: Kind) -> Value | None:
        cell = row.cells[self.columns[heading]]
        key = kind, type(cell), cell
        try:
            if heading[0] in _PERIODS and (period := self._period_named(cell)):
                return Decimal(period)
            if heading in self._units:
                return self._units[heading].convert(Decimal(str(value_of(cell, "amount", self._marks))), cell)
            if key not in self._known:
                if kind == "count":
                    self._log.currencies.setdefault(currency_of(cell), self.label)
                self._known[key] = value_of(cell, kind, self._marks)
            return self._known[key]
        except Refused as refusal:
            self.fault(row, heading, str(refusal))
            return None

    def cell(self, row: Row, heading: Heading) -> Cell | None:
        return row.cells.get(self.columns.get(heading, -1))

    def numbers(self, name: str) -> list[int]:
        """The periods or steps for which there is a column of this name."""
        return sorted(number for other, number in self.columns if other == name and number)

    def fault(self, row: Row, heading: Heading | None, message: str) -> None:
        """Log a fault of a cell, or of the whole row."""
        if heading is None or heading not in self.columns:
            self._log.fault(self._sheet.label, message, row.number)
        else:
            title = "" if row is self.header else self.table.title(heading)
            self._log.fault(self._sheet.label, message, row.number, self.columns[heading], title)

    def _period_named(self, cell: Cell) -> int | None:
        """A small number is a period's number, whatever the periods are named."""
        name = str(cell).casefold()
        if self._periods and name not in self._periods and isinstance(cell, str) and name[0].isalpha():
            names = [name for name, _ in self.table.period_names]
            raise Refused(f"{show(cell)} is not a period's number or name; {suggest(cell, names)}")
        if (period := self._periods.get(name)) is None or not re.fullmatch(r"[0-9]{1,9}", name):
            return period
        if int(name) > MAX_PERIODS:
            raise Refused(f"{name} is the name of period {period}, and periods count from 1; type {period}")
        return None

    def _has_slipped(self, row: Row, ragged: bool) -> bool:
        """A comma at the end of a line is harmless, unless it may come from a decimal comma further left."""
        pairs = (
            f"{row.cells.get(at)},{row.cells.get(at + 1)}" for _, at, kind in self._kinds if kind in _SPLIT_BY_A_COMMA
        )
        split = ragged and any(re.fullmatch(r"-?\d+,\d+%?", pair) for pair in pairs)
        return split or max(row.cells) >= self.header.width


class Read(NamedTuple):
    """A sheet's records, and the row of each."""

    body: Body
    rows: list[Row]
    records: list[Fields]
