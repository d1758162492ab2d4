"""A table with a row for each period, as one with a column for each."""

from dataclasses import replace

from anytime.io.inventory.columns import Column
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import UNITS
from anytime.io.tables.words import RESOURCES, understood


def pivoted(table: Table) -> Table:
    """Any other table stays as it is, and so does one in which some row is missing or stands twice."""
    periods = [column for column in table.columns if _holds_periods(column)]
    figures = [c for c in table.saying("load", "traffic", "growth", *RESOURCES) if c.is_numeric and c not in periods]
    if len(periods) != 1 or not figures:
        return table
    (period,) = periods
    others = [column for column in table.columns if column is not period and column not in figures]
    groups: dict[tuple[str | None, ...], dict[str | None, int]] = {}
    for row, when in enumerate(period.texts):
        groups.setdefault(tuple(column.texts[row] for column in others), {})[when] = row
    if len(groups) * len(period.distinct) != len(table) or sum(map(len, groups.values())) != len(table):
        return table
    columns = [column.picked(min(rows.values()) for rows in groups.values()) for column in others]
    for figure in figures:
        for when in period.distinct:
            title = f"{figure.title} {'period ' * (when.isdecimal() and len(when) < 3)}{when}"
            columns.append(replace(figure.picked(rows[when] for rows in groups.values()), name=title, title=title))
    return Table(table.label, columns)


def _holds_periods(column: Column) -> bool:
    if not (column.meaning.is_known and column.meaning.ideas <= {"period", "date", *UNITS}) or None in column.texts:
        return False
    return len(column.distinct) > 1 and all(text.isdecimal() or understood(text).period for text in column.distinct)
