"""Units in brackets, as in `price (k€)`. Version 3 converts them as an import does, and older ones are told of them."""

from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from anytime.io.sheets.headers import UNIT
from anytime.io.sheets.layout import TO_VERSION, Column, Table
from anytime.io.tables.cells import Refused
from anytime.io.tables.dates import date_in
from anytime.io.tables.grid import Cell
from anytime.io.tables.units import MONTHS, to_title, whole_periods
from anytime.io.tables.words import understood
from anytime.phrases import plain_number, show

_MONEY = ("price", "running_cost", "link_costs")
_IN_TIME = ("lead_time", "running_cost", "link_costs")


class Unit(NamedTuple):
    column: Column
    currency: str
    multiple: int
    factor: Decimal = Decimal(1)
    note: str = ""

    def convert(self, number: Decimal, cell: Cell) -> Decimal:
        number *= self.factor * to_title(cell, self.multiple)
        if self.column.name == "lead_time" and number > 0:
            return Decimal(whole_periods(number))
        return number.to_integral_value(ROUND_HALF_UP) if self.column.kind == "count" else number


def unit_in(title: str, column: Column, table: Table) -> Unit:
    """Raises Refused for a unit of time that cannot be set against the periods."""
    words = [
        found[1:-1] for found in UNIT.findall(title) if found[1:-1].strip().casefold() != str(column.key).casefold()
    ]
    said = understood("price " * (column.field in _MONEY) + " ".join(words))
    unit, factor = Unit(column, said.currency, said.multiple), said.scale
    time = next((name for name in MONTHS if said.says(name) and column.field in _IN_TIME), None)
    lengths = {dated.spans[0].length if (dated := date_in(name)) else 0 for name, _ in table.period_names}
    length = lengths.pop() if len(lengths) == 1 else 0
    if time and length:
        factor *= MONTHS[time] / length if column.name == "lead_time" else length / MONTHS[time]
    if factor == 1 and (length or not time):
        return unit
    if table.version < 3:
        meant = "by the period" if time else "as they stand"
        return unit._replace(note=f"the figures under {show(title)} count {meant}; to convert them, {TO_VERSION[3]}")
    if time and not length:
        raise Refused(f"a period's length in {time}s is not known; give period_names such as Q1 2027, or drop the unit")
    others = "money without a unit, such as the budget, is in ones" if said.multiple > 1 else "check the others' units"
    note = f"the figures under {show(title)} are multiplied by {plain_number(round(factor, 4))}"
    return unit._replace(factor=factor, note=f"{note}; {others}" if column.field in _MONEY or not time else note)
