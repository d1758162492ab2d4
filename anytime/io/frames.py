"""A problem from pandas or polars frames. They are turned into sheets' cells, and read as any sheets are.

Neither library is imported: whoever has a frame has imported its library already.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from math import isinf
from typing import Any

from msgspec import Struct, ValidationError, convert

from anytime.errors import bad_input
from anytime.io.sheets.assembly import assemble
from anytime.io.sheets.baseline import baseline_rows
from anytime.io.sheets.headers import Source, column_named, squeezed, table_named
from anytime.io.sheets.layout import FORMATS, SETTING_ROWS, SETTINGS, TABLES, TO_VERSION, Table
from anytime.io.tables.cells import AS_TEXT, DIGITS_KEPT, NONE, Kind
from anytime.io.tables.grid import Cell, Log, Row, Sheet, Unusable
from anytime.io.tables.quoting import quoted, trimmed
from anytime.io.validation import plain_data, read_record
from anytime.io.validation.third_version import pasted_plan_faults
from anytime.model.level import Level, Priority
from anytime.model.level_text import priorities_text
from anytime.model.problem import Baseline, Problem
from anytime.model.versions import version_of
from anytime.phrases import counted, show, some, suggest

Columns = list[tuple[str, list[Any]]]  # Each with its title. Two may share one.

_SOURCE = "problem"
_SETTINGS = {setting.name: setting for setting in SETTING_ROWS}
_SINCE_3 = [table.name for table in TABLES if table.since >= 3]


def read_frames(given: Mapping[str, Any], custom: Sequence[str]) -> tuple[Problem, list[str]]:
    """From tables and settings by name. The notes say what was not read."""
    tables = {str(name): value for name, value in given.items() if table_named(str(name)) or _is_frame(value)}
    settings = {str(name): value for name, value in given.items() if str(name) not in tables}
    tables = {name: table for name, table in tables.items() if table is not None}
    log = _FrameLog(_SOURCE)
    if SETTINGS.name not in map(table_named, tables):
        _refuse_unknown(settings)
        log.keys = list(settings)
        tables[SETTINGS.name] = settings
    elif settings:
        message = f'{some(map(show, settings))} cannot stand beside "settings"; give all the settings in one place'
        raise bad_input(_SOURCE, message)

    def read(name: str, table: Table, _: Log) -> Sheet:
        value = _as_rows(name, table, tables[name], _plain(given.get("period_names")))
        as_keys = table.name == SETTINGS.name and isinstance(value, Mapping)
        log.sheets[name] = Sheet(name, _settings(value) if as_keys else _rows(table, _columns(name, table, value)))
        return log.sheets[name]

    problem = assemble(Source("table", {name: name for name in tables}, read), log, custom)
    for name, value in tables.items():
        # A frame of such a name may be the user's own, and earns a note. Anything else is meant for us.
        if table_named(name) in _SINCE_3 and not _is_frame(value) and version_of(problem) < 3:
            raise bad_input(_SOURCE, f"came with version 3; {TO_VERSION[3]}", place=name)
    return problem, log.notes


def _refuse_unknown(keys: Iterable[str]) -> None:
    known = [*_SETTINGS, *(table.name for table in TABLES)]
    for key in keys:
        if squeezed(key) not in map(squeezed, _SETTINGS):
            raise bad_input(_SOURCE, f"unknown key {show(key)}; {suggest(key, known)}")


class _FrameLog(Log):
    """It names a cell as a frame has it: by its row, from 1, with that row's id, and by its column's title."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.sheets: dict[str, Sheet] = {}
        self.keys: list[str] | None = None  # The settings, where they stand beside the tables.

    def fault(self, label: str, message: str, row: int = 0, column: int = -1, title: str = "") -> None:
        message = message.replace(AS_TEXT, "give the column as strings")
        if message.startswith('there is no setting "periods"'):
            message = '"periods" is missing; give the number of periods to plan'
        super().fault(label, message, row, column, title)

    def place(self, label: str, spots: list[tuple[int, int]], title: str) -> str:
        first, column = spots[0]
        if label == SETTINGS.name and self.keys is not None:
            return self.keys[first - 1] if 0 < first <= len(self.keys) else ""
        if not first:
            return label
        header, *rows = self.sheets[label].rows
        key = next((at for at, cell in header.cells.items() if str(cell).casefold() in ("id", "setting")), -1)
        names = {row.number: f" ({show(row.cells[key])})" for row in rows if isinstance(row.cells.get(key), str | int)}
        listed = some((f"{row}{names.get(row, '')}" for row, _ in spots), 6)
        under = f", column {show(header.cells[column])}" if column in header.cells else ""
        return f"{label}, row{'s' * (len(spots) > 1)} {listed}{under}"


def _is_frame(value: object) -> bool:
    return _is_from("pandas", "DataFrame", value) or _is_from("polars", "DataFrame", value)


def _is_from(library: str, kind: str, value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def _columns(name: str, table: Table, given: Any) -> Columns:
    if _is_from("polars", "DataFrame", given):
        return [(column.name, _values(column)) for column in given.get_columns()]
    if _is_from("pandas", "DataFrame", given):
        columns = [(_title(title), _values(column)) for title, column in given.items()]
        titles = {title for title, _ in columns}
        levels = ((n, title) for n, title in enumerate(given.index.names) if title is not None and title not in titles)
        return [(str(title), _values(given.index.get_level_values(n))) for n, title in levels] + columns
    if table.name == "releases" and isinstance(given, Mapping):
        return [("provider", list(given)), ("releases", list(given.values()))]
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        keys = dict.fromkeys(key for row in given for key in row)
        return [(str(key), [row.get(key) for row in given]) for key in keys]
    fix = "call its collect()" if _is_from("polars", "LazyFrame", given) else "give a DataFrame, or a list of dicts"
    raise bad_input(_SOURCE, f"a {type(given).__name__} is not a table; {fix}", place=name)


def _as_rows(name: str, table: Table, given: Any, period_names: object) -> Any:
    """Rules, pools and a baseline may be given as a problem has them."""
    if table.name == "baseline" and isinstance(given, Mapping | Struct):
        data = plain_data(given, name)
        if data and data.keys().isdisjoint(Baseline.__struct_fields__):
            raise bad_input(_SOURCE, "is not a plan; give a plan, or a DataFrame of its actions", place=name)
        return baseline_rows(read_record(Baseline, data, name, lambda _: pasted_plan_faults(data, period_names)))
    if table.name == "pools" and isinstance(given, list | tuple) and all(isinstance(p, list | tuple) for p in given):
        return [{"pool": number, "areas": areas} for number, areas in enumerate(given, 1)]
    return plain_data(given, name) if table.name == "rules" and isinstance(given, list | tuple) else given


def _title(title: object) -> str:
    """A pivot's ("load", 1) is "load 1"."""
    return " ".join(map(str, title)).strip() if isinstance(title, tuple) else str(title)


def _values(column: Any) -> list[Any]:
    values: list[Any] = column.to_list()
    if "float32" in str(column.dtype).lower():  # Or else 0.1 would be 0.10000000149, and ten would not fit in 1.
        from numpy import float32

        return [float(str(float32(value))) if isinstance(value, float) else value for value in values]
    return values


def _rows(table: Table, columns: Columns) -> list[Row]:
    """The header is row 0. A table with nothing in it needs no columns."""
    columns = columns or [(column.name, []) for column in table.columns if column.required]
    header = Row(0, {at: text for at, (title, _) in enumerate(columns) if (text := trimmed(title))})
    rows = [Row(n, {}) for n in range(1, len(columns[0][1]) + 1)]
    for at, (title, values) in enumerate(columns):
        kind = named.column.kind if (named := column_named(table, title)) else "text"
        for row, value in zip(rows, values, strict=True):
            if (cell := _cell(value, kind)) is not None:
                row.cells[at] = cell
    return [header, *(row for row in rows if row.cells)]


def _cell(value: Any, kind: Kind) -> Cell | None:
    if isinstance(value, date) and value == value:  # The missing date of pandas is a date, and differs from itself.
        return value.isoformat().removesuffix("T00:00:00")
    value = _plain(value)
    if isinstance(value, str):
        return trimmed(value) or None
    if value is None or _is_missing_in_pandas(value) or (isinstance(value, float | Decimal) and value != value):
        return None
    if isinstance(value, bool):
        return ("yes" if value else "no") if kind == "own" else value
    if isinstance(value, int):
        return value if abs(value) < 10**DIGITS_KEPT else str(value)  # No spreadsheet has rounded it.
    if isinstance(value, float | Decimal) and isinf(value):
        return Unusable("is infinite; put the real figure, or leave it empty")
    if isinstance(value, float):
        return value
    if isinstance(value, Decimal):
        if value == value.to_integral_value():
            return _cell(int(value), kind)
        return float(value) if len(value.as_tuple().digits) <= DIGITS_KEPT else f"{value:e}"
    if isinstance(value, list | tuple) and kind in ("texts", "releases"):
        items = (_cell(item, "text") for item in value)
        return ", ".join(_item(item) for item in items if item is not None) or NONE
    fix = 'give each value a column of its own, such as "load 1" or "upgrade 1 capacity"'
    return Unusable(f"holds a {type(value).__name__}, where one text or number is expected; {fix}")


def _item(cell: Cell) -> str:
    return quoted(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")


def _is_missing_in_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, and series, as Python's."""
    if hasattr(value, "to_list"):
        return value.to_list()
    return value.tolist() if hasattr(value, "tolist") else value


def _settings(given: Mapping[str, Any]) -> list[Row]:
    """They are given as in a problem's file. Without a format, all the columns of version 2 are read."""
    given = {name: _plain(value) for name, value in given.items()}
    given["format"] = str(given.get("format", FORMATS[2])).replace("anytime-problem/", "anytime-sheets/")
    cells = [dict(_setting(name, value, given.get("periods"))) for name, value in given.items()]
    rows = [Row(n, {at: cell for at, cell in row.items() if cell is not None}) for n, row in enumerate(cells, 1)]
    periods = range(1, max(max(row) for row in cells))
    return [Row(0, dict(enumerate(["setting", "value", *(SETTINGS.title(("value", n)) for n in periods)]))), *rows]


def _level(given: object) -> Priority:
    if isinstance(given, Mapping | Level):
        return convert(plain_data(given, _SOURCE), Level)
    return [*map(str, given)] if isinstance(given, list | tuple) else str(given)


def _setting(name: str, value: Any, periods: object) -> Iterator[tuple[int, Cell | None]]:
    yield 0, name
    setting = _SETTINGS.get(name)
    if setting is None or not isinstance(value, list | tuple):
        yield 1, _cell(value, "text")
    elif name == "priorities":
        try:
            yield 1, priorities_text([*map(_level, value)], " > ", " + ")
        except ValidationError as error:
            yield 1, Unusable(f'has a level that cannot be read ({error}); give it as text, like "cost within 2%"')
    elif not value and setting.kind != "count":
        yield 1, None
    elif not setting.numbered:
        yield 1, _cell(value, setting.kind)
    elif isinstance(periods, int) and len(value) != periods:  # In a sheet, the other periods would have no limit.
        yield 1, Unusable(f"has {counted(len(value), 'value')} for {counted(periods, 'period')}; give one for each")
    else:
        for at, cell in enumerate((_cell(each, setting.kind) for each in value), 2):
            yield at, NONE if cell is None and setting.kind == "count" else cell
