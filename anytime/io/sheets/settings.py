"""The settings sheet: a row for each setting."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from anytime.io.sheets.body import Body
from anytime.io.sheets.grid import Log, Row, Sheet
from anytime.io.sheets.headers import find_header, squeezed
from anytime.io.sheets.layout import FORMAT, SETTING_ROWS, SETTINGS, Column
from anytime.io.validation.shape import Fields
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import show, suggest

NO_LIMIT = NO_PRIORITIES = "none"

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
        self._check_format(self.fields.pop("format", None), log)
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

    def _setting(self, row: Row) -> Column | None:
        name = self.body.cell(row, _NAME)
        if name is None:
            self.body.fault(row, _NAME, "is empty; name the setting, or remove its value")
        elif (setting := _BY_NAME.get(squeezed(str(name)))) is None:
            known = [setting.name for setting in SETTING_ROWS]
            self.body.fault(row, _NAME, f"unknown setting {show(name)}; {suggest(str(name), known)}")
        elif setting.name in self.rows:
            self.body.fault(row, _NAME, f"{setting.name} is in row {self.rows[setting.name].number} too; keep one")
        else:
            return setting
        return None

    def _value(self, row: Row, setting: Column) -> Any:
        def read(period: int) -> Any:
            cell = self.body.cell(row, ("value", period))
            unlimited = setting.numbered and str(cell).casefold() in (NO_LIMIT, "no limit", "unlimited")
            return None if cell is None or unlimited else self.body.value(row, ("value", period), setting.kind)

        periods = [n for n in self.body.numbers("value") if self.body.cell(row, ("value", n)) is not None]
        if periods and not setting.numbered:
            self.body.fault(row, ("value", periods[0]), f'{setting.name} has one value; put it all under "value"')
        elif periods and self.body.cell(row, _VALUE) is not None:
            self.body.fault(row, _VALUE, "there are values for each period too; keep one or the others")
        elif periods:
            return [read(period) for period in range(1, periods[-1] + 1)]
        return read(0)

    def _over_horizon(self, name: str, limits: list[Any], periods: int) -> list[Any]:
        if len(limits) > periods:
            message = f"is past the last period, {periods}; raise the setting periods, or empty the cell"
            self.body.fault(self.rows[name], ("value", len(limits)), message)
        return (limits + [None] * periods)[:periods]

    def _check_format(self, found: str | None, log: Log) -> None:
        family, version = FORMAT.split("/")
        if found is not None and found != FORMAT:
            other = re.fullmatch(rf"{family}/(\d{{1,9}})", found)
            if other and int(other[1]) > int(version):
                raise log.refusal(f"has the format {found}, which is newer than {FORMAT}; upgrade anytime-planner")
            self.body.fault(self.rows["format"], _VALUE, f'is {show(found)}, where "{FORMAT}" is expected; correct it')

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
    return " > ".join(levels) + " >" * (list(priorities) == [NO_PRIORITIES]) or NO_PRIORITIES


def _priorities(text: str, custom: Sequence[str]) -> list[str | list[str]]:
    levels: list[str | list[str]] = []
    for level in filter(str.strip, re.split(r"[>,;\n]", "" if text.casefold() == NO_PRIORITIES else text)):
        names = [name.strip(" ()") for name in level.split("+")]
        names = [name if name in custom else name.casefold() for name in names]
        levels.append(names if len(names) > 1 or "(" in level else names[0])
    return levels


def _header(sheet: Sheet) -> Row:
    """The sheet may have no header, and have each value to the right of its name."""
    if (index := find_header(SETTINGS, sheet)) is not None and any(
        squeezed(str(cell)) in ("value", "setting") for cell in sheet.rows[index].cells.values()
    ):
        return sheet.rows[index]
    named = ((row, at) for row in sheet.rows for at, cell in row.cells.items() if squeezed(str(cell)) in _BY_NAME)
    row, at = next(named, (Row(2**31, {}), 0))
    return Row(row.number - 1, {at: "setting", at + 1: "value"}, at + 2)
