"""A problem as tables, which are read back as just that problem."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from anytime.io.sheets.cells import WHOLE_RELEASE
from anytime.io.sheets.layout import FORMAT, RECORDS, SETTING_ROWS, SETTINGS, STEP, Column, Heading, Table
from anytime.io.sheets.quoting import quoted, spelled
from anytime.io.sheets.settings import NO_LIMIT, priorities_text
from anytime.io.sheets.writing import Content, Header, Page
from anytime.model.problem import Problem, Record

_TRAILING_ZERO = re.compile(r"\d+[.,]\d*0")  # A spreadsheet would open this label as a number, and save 2.10 as 2.1.
_PER_PERIOD = "In this period. Use these columns or the single one, not both."


def pages_of(problem: Problem, as_csv: bool) -> list[Page]:
    return [_settings(problem), *(_page(table, getattr(problem, table.name), problem, as_csv) for table in RECORDS)]


def _settings(problem: Problem) -> Page:
    texts = {"format": FORMAT, "name": spelled(problem.name), "priorities": priorities_text(problem.priorities)}
    values = {setting: texts.get(setting.name, getattr(problem, setting.name, None)) for setting in SETTING_ROWS}
    periods = range(1, problem.periods + 1) if any(isinstance(v, list) for v in values.values()) else range(0)
    rows: list[list[Content]] = []
    for setting, value in values.items():
        if isinstance(value, list):
            rows.append([setting.name, None, *(NO_LIMIT if n is None else n for n in value), setting.comment])
        else:
            rows.append([setting.name, value, *(None for _ in periods), setting.comment])
    name, value_column = SETTINGS.columns
    headers = [Header("setting", "text", name.comment), Header("value", "number", value_column.comment)]
    headers += [Header(SETTINGS.title(("value", period)), "number") for period in periods]
    return Page(SETTINGS.name, [*headers, Header("comment")], rows, SETTINGS.comment)


def _page(table: Table, records: Sequence[Record], problem: Problem, as_csv: bool) -> Page:
    headings: list[Heading] = []
    for column in (column for column in table.columns if column not in STEP):
        lists = {isinstance(getattr(record, column.name), list) for record in records}
        headings += [(column.name, 0)] * (lists != {True})
        headings += [(column.name, period) for period in range(1, problem.periods + 1) if True in lists]
    if STEP[0] in table.columns:
        steps = max((len(getattr(record, "upgrades", ())) for record in records), default=0)
        headings += [(column.name, step) for step in range(1, max(steps, 1) + 1) for column in STEP]
    columns = [(table.column(name), number) for name, number in headings]
    rows = [[_content(_value(record, c, number), c, as_csv) for c, number in columns] for record in records]
    return Page(table.name, [_header(table, heading) for heading in headings], rows, table.comment)


def _header(table: Table, heading: Heading) -> Header:
    column = table.column(heading[0])
    comment = _PER_PERIOD if heading[1] and column not in STEP else column.comment
    comment = "Required. " * (column.required and not heading[1]) + comment
    if column.kind in ("text", "release"):
        return Header(table.title(heading), "text", comment)
    return Header(table.title(heading), "flag" if column.kind == "flag" else "number", comment)


def _value(record: Any, column: Column, number: int) -> Any:
    if number and column in STEP:
        steps = record.upgrades[number - 1 : number]
        return getattr(steps[0], column.name.removeprefix("upgrade ")) if steps else None
    value = getattr(record, column.name)
    if isinstance(value, list):
        return value[number - 1] if number else None
    return None if number or (column.name == "first_period" and not value) else value


def _content(value: str | int | Decimal | None, column: Column, as_csv: bool) -> Content:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str):
        return value
    numeric = WHOLE_RELEASE.fullmatch(value) or (as_csv and _TRAILING_ZERO.fullmatch(value))
    return quoted(value) if numeric and column.kind == "release" else spelled(value)
