"""A table with a row for each period, as one with a column for each."""

from dataclasses import replace
from itertools import pairwise

from anytime.io.inventory.columns import Column
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import UNITS, date_in
from anytime.io.tables.words import RESOURCES, understood


def pivoted(table: Table, talk: Interview) -> Table:
    """Any other table stays as it is, and so does one in which some row is missing or stands twice."""
    periods = [column for column in table.columns if _holds_periods(column)]
    figures = [c for c in table.saying("load", "traffic", "growth", *RESOURCES) if c.is_numeric and c not in periods]
    if len(periods) != 1 or not figures or _are_days(periods[0], talk):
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


def _are_days(column: Column, talk: Interview) -> bool:
    """Hours or days are measurements, where months would be a forecast. 01/02 and 01/03 may be either."""
    dates = [dated for text in column.distinct if (dated := date_in(text)) and dated.days]
    orders = [0] if talk.names("dates", "day") else [-1] if talk.names("dates", "month") else [0, -1]
    readings = [sorted(dated.ordinals[order] for dated in dates) for order in orders]
    close = [any(b - a < 25 for a, b in pairwise(days)) for days in readings]
    return all(close) or (any(close) and not any(all(dated.days[n] == 1 for dated in dates) for n in orders))


def _holds_periods(column: Column) -> bool:
    if not (column.meaning.is_known and column.meaning.ideas <= {"period", "date", *UNITS}) or None in column.texts:
        return False
    return len(column.distinct) > 1 and all(text.isdecimal() or understood(text).period for text in column.distinct)
