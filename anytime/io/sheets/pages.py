"""A problem as tables, which are read back as just that problem."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from types import SimpleNamespace
from typing import Any

from anytime.io.sheets.baseline import baseline_rows
from anytime.io.sheets.keys import keyed
from anytime.io.sheets.layout import FORMATS, LEFT_OUT, SETTING_ROWS, SETTINGS, Column, Table, tables_in
from anytime.io.tables.cells import NONE, WHOLE_RELEASE, Kind, own_number
from anytime.io.tables.quoting import quoted, spelled
from anytime.io.tables.writing import MAX_CHARACTERS, Content, Header, Page
from anytime.model.level_text import priorities_text
from anytime.model.problem import Problem
from anytime.model.versions import version_of
from anytime.phrases import plain_number

_TRAILING_ZERO = re.compile(r"\d+[.,]\d*0")  # A spreadsheet would open this label as a number, and save 2.10 as 2.1.
_PER_PERIOD = "In this period. Use these columns or the single one, not both."
_LEVELS = " Also: cost within 2%, cost up to 110, or handover + 200*reconnection."
_BY_RESOURCE = {
    "load": "Its load in this resource. Empty is 0.",
    "capacity": "The most that it can carry of this resource. Empty for no limit.",
    "upgrade capacity": "Its whole capacity in this resource after this step. Empty if that stays.",
}


def pages_of(problem: Problem, as_csv: bool) -> list[Page]:
    version = version_of(problem)
    _, *tables = (table._replace(resources=tuple(problem.resources)) for table in tables_in(version))
    return [_settings(problem, version), *(_page(table, problem, as_csv) for table in tables)]


def _settings(problem: Problem, version: int) -> Page:
    texts = {
        "format": FORMATS[version],
        "name": spelled(problem.name),
        "period_names": [*map(spelled, problem.period_names)] or None,
        "resources": _content(problem.resources or None, "texts", False),
        "priorities": priorities_text(problem.priorities, " > ", " + "),
        "whole_sites": _content(problem.whole_sites, "flag", False),
    }
    settings = (setting for setting in SETTING_ROWS if setting.since <= version)
    values = {setting: texts.get(setting.name, getattr(problem, setting.name, None)) for setting in settings}
    periods = range(1, problem.periods + 1) if any(isinstance(v, list) for v in values.values()) else range(0)
    rows: list[list[Content]] = []
    for setting, value in values.items():
        comment = setting.comment + _LEVELS * (setting.name == "priorities" and version >= 3)
        if isinstance(value, list):
            rows.append([setting.name, None, *(NONE if n is None else n for n in value), comment])
        else:
            rows.append([setting.name, value, *(None for _ in periods), comment])
    name, value_column = SETTINGS.columns
    headers = [Header("setting", "text", name.comment), Header("value", "number", value_column.comment)]
    headers += [Header(SETTINGS.title(("value", period)), "number") for period in periods]
    return Page(SETTINGS.name, [*headers, Header("comment")], rows, SETTINGS.comment)


def _page(table: Table, problem: Problem, as_csv: bool) -> Page:
    records = getattr(problem, table.name)
    if table.name == "releases":
        records = [SimpleNamespace(provider=provider, releases=labels) for provider, labels in records.items()]
    elif table.name == "pools":
        records = [
            SimpleNamespace(pool=str(n), areas=part) for n, pool in enumerate(records, 1) for part in _parts(pool)
        ]
    elif table.name == "baseline":
        blank = dict.fromkeys(column.name for column in table.columns)
        records = [SimpleNamespace(**blank | row) for row in baseline_rows(records)]
    columns = _columns(table, records, problem.periods)
    rows = [[_cell(table, record, column, number, as_csv) for column, number in columns] for record in records]
    return Page(table.name, [_header(table, column, number) for column, number in columns], rows, table.comment)


def _columns(table: Table, records: Sequence[Any], periods: int) -> list[tuple[Column, int]]:
    """Each with its period or step."""
    columns: list[tuple[Column, int]] = []
    for in_step, group in groupby(table.columns, lambda column: column.in_step):
        each_key = [each for column in group for each in _for_each_key(table, column, records)]
        if in_step:
            steps = max([1, *(len(record.upgrades) for record in records)])
            columns += [(column, step) for step in range(1, steps + 1) for column in each_key]
        for column in () if in_step else each_key:
            if column.continues:
                cells = max((len(_parts(_value(record, column) or [])) for record in records), default=1)
                columns += [(column, 0), *((column, number) for number in range(2, cells + 1))]
                continue
            values = (_value(record, column) for record in records if column.numbered)
            lists = {isinstance(value, list) for value in values if value is not None}
            columns += [(column, 0)] * (lists != {True})
            columns += [(column, period) for period in range(1, periods + 1) if True in lists]
    return columns


def _for_each_key(table: Table, column: Column, records: Sequence[Any]) -> list[Column]:
    if not table.needs_key(column):
        return [column]
    used = (key for record in records for key in getattr(record, column.field) or ())
    return [keyed(table, column, key) for key in dict.fromkeys(table.resources if column.by == "resource" else used)]


def _header(table: Table, column: Column, number: int) -> Header:
    comment = column.comment if table.name == "sites" else _BY_RESOURCE.get(column.of, column.comment)
    if number and not column.in_step:
        comment = "More of the list, where one cell cannot hold it." if column.continues else _PER_PERIOD
    comment = "Required. " * (column.required and not number) + comment
    title = column.numbered.format(number) if number else column.name
    if column.kind in ("text", "texts", "release", "releases", "own"):
        return Header(title, "text", comment)
    return Header(title, "flag" if column.kind == "flag" else "number", comment)


def _cell(table: Table, record: Any, column: Column, number: int, as_csv: bool) -> Content:
    if column.in_step:
        if number > len(record.upgrades):
            return None
        record, number = record.upgrades[number - 1], 0
    if column.by == "resource" and getattr(record, column.field) == {}:  # Empty cells would say that there is none.
        return LEFT_OUT if column.key == table.resources[0] and number <= 1 else None
    value = _value(record, column)
    if column.continues and value is not None:
        value = next(iter(_parts(value)[max(number - 1, 0) :]), None)
    elif column.numbered and isinstance(value, list):
        value = value[number - 1] if number else None
    elif number or (column.name == "first_period" and not value):
        value = None
    return quoted("") if value == "" and table.name == "baseline" else _content(value, column.kind, as_csv)


def _parts(names: list[str]) -> list[list[str]]:
    """A list in pieces that each fit a cell. A character takes at most 12 there, as a pair of escapes."""
    if 12 * sum(map(len, names)) + 4 * len(names) <= MAX_CHARACTERS:
        return [names]
    return _long_parts(tuple(names))


@lru_cache(maxsize=8)  # Each of a long list's cells asks for it.
def _long_parts(names: tuple[str, ...]) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    used = 0
    for name in names:
        size = len(json.dumps(_item(name, "text", False)))  # No less than its length in a cell, with a separator.
        if used + size > MAX_CHARACTERS and parts[-1]:
            parts.append([])
            used = 0
        parts[-1].append(name)
        used += size
    return parts


def _value(record: Any, column: Column) -> Any:
    value = getattr(record, column.field)
    return value if column.key is None or value is None else value.get(column.key)


def _content(value: str | float | Decimal | list[Any] | None, kind: Kind, as_csv: bool) -> Content:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        exact = Decimal(repr(value))
        return repr(value) if kind == "own" and plain_number(exact) != repr(value) else exact
    if isinstance(value, list):
        return ", ".join(_item(item, "release" if kind == "releases" else "text", as_csv) for item in value) or NONE
    if not isinstance(value, str):
        return value
    if kind == "own" and (not value or own_number(value) is not None):
        return quoted(value)
    numeric = WHOLE_RELEASE.fullmatch(value) or (as_csv and _TRAILING_ZERO.fullmatch(value))
    return quoted(value) if numeric and kind == "release" else spelled(value)


def _item(item: str | int, kind: Kind, as_csv: bool) -> str:
    if isinstance(item, str) and (item.casefold() == NONE or re.search(r'[,;"]', item)):
        return quoted(item)
    return str(_content(item, kind, as_csv))
