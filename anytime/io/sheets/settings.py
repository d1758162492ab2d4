"""The settings sheet: a row for each setting."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from anytime.errors import InputError
from anytime.io.sheets.body import Body
from anytime.io.sheets.headers import find_header, header_score, misspelt, squeezed
from anytime.io.sheets.keys import is_own
from anytime.io.sheets.layout import FORMATS, SETTING_ROWS, SETTINGS, TO_VERSION, Column
from anytime.io.sheets.typos import is_figure
from anytime.io.tables.cells import NONE, Kind
from anytime.io.tables.grid import HEADER_WITHIN, Log, Row, Sheet
from anytime.io.tables.numbers import Marks
from anytime.io.validation import plain_data
from anytime.io.validation.shape import Fields
from anytime.model.level import Level
from anytime.model.level_text import parse_priorities
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import in_periods, show, some, suggest

_BY_NAME = {squeezed(setting.name): setting for setting in SETTING_ROWS}
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", "virgule": ",", ",": ","}
_LIMITS = [setting.name for setting in SETTING_ROWS if setting.numbered and setting.kind == "count"]
_VERSIONS = {name: version for version, name in FORMATS.items()}
_NAME, _VALUE = ("setting", 0), ("value", 0)


class Settings:
    """`fields` are those of a JSON problem, and `rows` says where each came from."""

    def __init__(self, sheet: Sheet, log: Log, custom: Sequence[str]) -> None:
        self.body = body = Body(SETTINGS, sheet, _header(sheet), log)
        self.fields: Fields = {}
        self.rows: dict[str, Row] = {}
        for row in body.rows():
            if (setting := self._setting(row)) is not None:
                self.rows[setting.name] = row
        self.version = self._version(self._read("format"), log)
        self.fields["periods"] = self._read("periods")  # The limits are read in its light.
        self.fields |= {name: self._read(name) for name in self.rows if name not in ("format", "periods")}
        if "periods" not in self.rows:
            log.fault(sheet.label, 'there is no setting "periods"; add a row with that name, and how many to plan')
        elif self.fields["periods"] is None and body.cell(self.rows["periods"], _VALUE) is None:
            body.fault(self.rows["periods"], _VALUE, "is empty; give the number of periods to plan")
        self.decimal_mark = self._decimal_mark(self.fields.pop("decimal_mark", None))
        if (text := self.fields.get("priorities")) is not None:
            self.fields["priorities"] = self._priorities(text, custom)
        for name, limits in self.fields.items():
            if name != "priorities" and isinstance(limits, list) and self.periods:
                self.fields[name] = self._over_horizon(name, limits, self.periods)
        if self.version > 1:
            self._refuse_untitled_periods(log)
            self._note_empty_periods(log)

    @property
    def periods(self) -> int | None:
        """None if it is faulty."""
        periods = self.fields.get("periods")
        return int(periods) if isinstance(periods, Decimal) and 1 <= periods <= MAX_PERIODS else None

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, self.fields.get("resources") or ())))

    @property
    def period_names(self) -> tuple[tuple[str, int], ...]:
        """Each name that only one period has, with that period."""
        names = [(name, period) for period, name in enumerate(self.fields.get("period_names") or (), 1) if name]
        times = Counter(name.casefold() for name, _ in names)
        return tuple((name, period) for name, period in names if times[name.casefold()] == 1)

    def _setting(self, row: Row) -> Column | None:
        name = self.body.cell(row, _NAME)
        if name is None:
            self.body.fault(row, _NAME, "is empty; name the setting, or remove its value")
        elif (setting := _BY_NAME.get(squeezed(str(name)))) is None:
            known = [each.name for each in SETTING_ROWS if each.since == 1 or misspelt(str(name), [each.name])]
            self.body.fault(row, _NAME, f"unknown setting {show(name)}; {suggest(str(name), known)}")
        elif setting.name in self.rows:
            self.body.fault(row, _NAME, f"{setting.name} is in row {self.rows[setting.name].number} too; keep one")
        else:
            return setting
        return None

    def _read(self, name: str) -> Any:
        return self._value(self.rows[name], _BY_NAME[squeezed(name)]) if name in self.rows else None

    def _value(self, row: Row, setting: Column) -> Any:
        is_limit = setting.name in _LIMITS

        def read(period: int, kind: Kind = setting.kind) -> Any:
            cell = self.body.cell(row, ("value", period))
            unlimited = is_limit and str(cell).casefold() in (NONE, "no limit", "unlimited")
            return None if cell is None or unlimited else self.body.value(row, ("value", period), kind)

        periods = [n for n in self.body.numbers("value") if self.body.cell(row, ("value", n)) is not None]
        if periods and not setting.numbered:
            self.body.fault(row, ("value", periods[0]), f'{setting.name} has one value; put it all under "value"')
        elif periods and self.body.cell(row, _VALUE) is not None:
            self.body.fault(row, _VALUE, "there are values for each period too; keep one or the others")
        elif periods:
            return [read(period) for period in range(1, periods[-1] + 1)]
        elif is_limit and self.version > 1 and _is_list(text := str(self.body.cell(row, _VALUE)), self.periods):
            fix = 'put each in its own column, "period 1", "period 2" and so on, or type one figure without commas'
            self.body.fault(row, _VALUE, f"{show(text)} looks like a value for each period; {fix}")
            return None
        return read(0, "texts") if setting.name == "period_names" else read(0)

    def _over_horizon(self, name: str, limits: list[Any], periods: int) -> list[Any]:
        if len(limits) > periods:
            message = f"is past the last period, {periods}; raise the setting periods, or empty the cell"
            self.body.fault(self.rows[name], ("value", len(limits)), message)
        for period in range(1, periods + 1) if name == "period_names" else ():
            if self.body.cell(self.rows[name], ("value", period)) is None:
                self.body.fault(self.rows[name], ("value", period), f"period {period} has no name; name all, or none")
        return (limits + [None] * periods)[:periods]

    def _refuse_untitled_periods(self, log: Log) -> None:
        """Values for each period, under titles such as the periods' names. They would be passed over."""
        body, header = self.body, self.body.header
        rows = [row for name, row in self.rows.items() if name in _LIMITS and body.cell(row, _VALUE) is None]
        names = self.rows["period_names"].cells if "period_names" in self.rows else {}
        untitled = {
            at: show(str(title))
            for at, title in header.cells.items()
            if at not in body.columns.values() and not is_own(str(title))
            if names.get(at) == title or any(is_figure(row.cells.get(at)) for row in rows)
        }
        if untitled:
            fix = 'title the periods\' columns "period 1", "period 2" and so on, and name them in the row period_names'
            log.fault(
                body.label, f"nothing is read under {some(untitled.values())}; {fix}", header.number, min(untitled)
            )

    def _note_empty_periods(self, log: Log) -> None:
        for name in (name for name in _LIMITS if isinstance(self.fields.get(name), list)):
            periods = range(1, (self.periods or 0) + 1)
            if empty := [period for period in periods if self.body.cell(self.rows[name], ("value", period)) is None]:
                fix = f'put 0 to allow nothing, or "{NONE}" if that is meant'
                log.note(self.body.label, f"{name} is empty {in_periods(empty)}, and so has no limit then; {fix}")

    def _version(self, found: str | None, log: Log) -> int:
        """Without a format it is 1, in which new columns are the user's own, unless a setting is new."""
        newer = [setting.name for setting in SETTING_ROWS if setting.since > 1 and setting.name in self.rows]
        version = max(_VERSIONS.get(str(found), 1), 2 if newer else 1)
        if found is not None and found != FORMATS[version]:
            other = re.fullmatch(r"anytime-sheets/(\d{1,9})", found)
            if other and int(other[1]) > max(FORMATS):
                newest = FORMATS[max(FORMATS)]
                raise log.refusal(f"has the format {found}, which is newer than {newest}; upgrade anytime-planner")
            expected = f'"{FORMATS[version]}" is expected' + (f" for the setting {newer[0]}" if newer else "")
            self.body.fault(self.rows["format"], _VALUE, f"is {show(found)}, where {expected}; correct it")
        return version

    def _priorities(self, text: str, custom: Sequence[str]) -> Any:
        try:
            levels = parse_priorities(text, custom)
        except InputError as error:
            messages = [fault.message for fault in error.faults]
        else:
            if self.version >= 3 or not any(isinstance(level, Level) for level in levels):
                return plain_data(levels, "priorities")
            messages = [f"has a weight, a goal or a tolerance, which came with version 3; {TO_VERSION[3]}"]
        for message in messages:
            self.body.fault(self.rows["priorities"], _VALUE, message)
        return None

    def _decimal_mark(self, found: str | None) -> str | None:
        if found is not None and found.casefold() not in _MARKS:
            self.body.fault(self.rows["decimal_mark"], _VALUE, f'{show(found)} is not known; use "point" or "comma"')
        return _MARKS.get(str(found).casefold())


def _is_list(text: str, periods: int | None) -> bool:
    """Of limits. 100,120,140 is a number too, and is taken for one unless there are three periods."""
    items = re.split(r"\s*[,;/]\s*|\s+", text.casefold())
    if len(items) < 2 or not all(re.fullmatch(f"0|[1-9][0-9]*|{NONE}", item) for item in items):
        return False
    return not Marks(()).meanings(text) or ("," in text and len(items) == periods != 2)


def _names_setting(row: Row, at: int) -> bool:
    """A lone word such as Budget is a title."""
    setting = _BY_NAME.get(squeezed(str(row.cells[at])))
    return setting is not None and (setting.since == 1 or at + 1 in row.cells)


def _is_header(row: Row) -> bool:
    cells = row.cells.values()
    return any(squeezed(str(cell)) in ("value", "setting") for cell in cells) and header_score(SETTINGS, cells) >= 2


def _uses_version_2(sheet: Sheet) -> bool:
    newer = {name for name, setting in _BY_NAME.items() if setting.since > 1}
    rows = (row.cells.values() for row in sheet.rows if len(row.cells) > 1)
    return any(_VERSIONS.get(str(cell), 1) > 1 or squeezed(str(cell)) in newer for cells in rows for cell in cells)


def _header(sheet: Sheet) -> Row:
    """The sheet may have no header, and have each value to the right of its name."""
    if (index := find_header(SETTINGS, sheet)) is not None and _is_header(sheet.rows[index]):
        return sheet.rows[index]
    # A row of limits looks like the numbers of periods, and so may have outdone the header.
    if _uses_version_2(sheet) and (header := next(filter(_is_header, sheet.rows[:HEADER_WITHIN]), None)):
        return header
    named = ((row, at) for row in sheet.rows for at in row.cells if _names_setting(row, at))
    row, at = next(named, (Row(2**31, {}), 0))
    return Row(row.number - 1, {at: "setting", at + 1: "value"}, at + 2)
