"""The settings sheet: a row for each setting."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from anytime.io.sheets.body import Body
from anytime.io.sheets.grid import Log, Row, Sheet
from anytime.io.sheets.headers import find_header, misspelt, squeezed
from anytime.io.sheets.layout import FORMATS, NONE, SETTING_ROWS, SETTINGS, Column, Kind
from anytime.io.validation.shape import Fields
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import show, suggest

_BY_NAME = {squeezed(setting.name): setting for setting in SETTING_ROWS}
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", "virgule": ",", ",": ","}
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
                self.fields[setting.name] = self._value(row, setting)
        if "periods" not in self.rows:
            log.fault(sheet.label, 'there is no setting "periods"; add a row with that name, and how many to plan')
        elif self.fields["periods"] is None and body.cell(self.rows["periods"], _VALUE) is None:
            body.fault(self.rows["periods"], _VALUE, "is empty; give the number of periods to plan")
        self.version = self._version(self.fields.pop("format", None), log)
        self.decimal_mark = self._decimal_mark(self.fields.pop("decimal_mark", None))
        if (text := self.fields.get("priorities")) is not None:
            self.fields["priorities"] = _priorities(text, custom)
        for name, limits in self.fields.items():
            if name != "priorities" and isinstance(limits, list) and self.periods:
                self.fields[name] = self._over_horizon(name, limits, self.periods)

    @property
    def periods(self) -> int | None:
        """None if it is faulty."""
        periods = self.fields.get("periods")
        return int(periods) if isinstance(periods, Decimal) and 1 <= periods <= MAX_PERIODS else None

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, self.fields.get("resources") or ())))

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

    def _value(self, row: Row, setting: Column) -> Any:
        is_limit = setting.numbered and setting.kind == "count"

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
        return read(0, "texts") if setting.name == "period_names" else read(0)

    def _over_horizon(self, name: str, limits: list[Any], periods: int) -> list[Any]:
        if len(limits) > periods:
            message = f"is past the last period, {periods}; raise the setting periods, or empty the cell"
            self.body.fault(self.rows[name], ("value", len(limits)), message)
        for period in range(1, periods + 1) if name == "period_names" else ():
            if self.body.cell(self.rows[name], ("value", period)) is None:
                self.body.fault(self.rows[name], ("value", period), f"period {period} has no name; name all, or none")
        return (limits + [None] * periods)[:periods]

    def _version(self, found: str | None, log: Log) -> int:
        """Without a format it is 1, in which new columns are the user's own, unless a setting is new."""
        newer = [setting.name for setting in SETTING_ROWS if setting.since > 1 and setting.name in self.rows]
        version = 2 if newer or found == FORMATS[2] else 1
        if found is not None and found != FORMATS[version]:
            other = re.fullmatch(r"anytime-sheets/(\d{1,9})", found)
            if other and int(other[1]) > max(FORMATS):
                raise log.refusal(f"has the format {found}, which is newer than {FORMATS[2]}; upgrade anytime-planner")
            expected = f'"{FORMATS[version]}" is expected' + (f" for the setting {newer[0]}" if newer else "")
            self.body.fault(self.rows["format"], _VALUE, f"is {show(found)}, where {expected}; correct it")
        return version

    def _decimal_mark(self, found: str | None) -> str | None:
        if found is not None and found.casefold() not in _MARKS:
            self.body.fault(self.rows["decimal_mark"], _VALUE, f'{show(found)} is not known; use "point" or "comma"')
        return _MARKS.get(str(found).casefold())


def priorities_text(priorities: Sequence[str | list[str]]) -> str:
    """Brackets keep a level of one criterion a list. A last > tells a criterion named "none" from no priorities."""
    levels = (
        level if isinstance(level, str) else " + ".join(level) if len(level) > 1 else f"({''.join(level)})"
        for level in priorities
    )
    return " > ".join(levels) + " >" * (list(priorities) == [NONE]) or NONE


def _priorities(text: str, custom: Sequence[str]) -> list[str | list[str]]:
    levels: list[str | list[str]] = []
    for level in filter(str.strip, re.split(r"[>,;\n]", "" if text.casefold() == NONE else text)):
        names = [name.strip(" ()") for name in level.split("+")]
        names = [name if name in custom else name.casefold() for name in names]
        levels.append(names if len(names) > 1 or "(" in level else names[0])
    return levels


def _names_setting(row: Row, at: int) -> bool:
    """A lone word such as Budget is a title."""
    setting = _BY_NAME.get(squeezed(str(row.cells[at])))
    return setting is not None and (setting.since == 1 or at + 1 in row.cells)


def _header(sheet: Sheet) -> Row:
    """The sheet may have no header, and have each value to the right of its name."""
    if (index := find_header(SETTINGS, sheet)) is not None and any(
        squeezed(str(cell)) in ("value", "setting") for cell in sheet.rows[index].cells.values()
    ):
        return sheet.rows[index]
    named = ((row, at) for row in sheet.rows for at in row.cells if _names_setting(row, at))
    row, at = next(named, (Row(2**31, {}), 0))
    return Row(row.number - 1, {at: "setting", at + 1: "value"}, at + 2)
