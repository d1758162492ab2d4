"""Put a problem together from its sheets, validate it like a JSON problem, and trace each fault to its cell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from anytime.errors import Fault, InputError
from anytime.io.sheets.body import Body
from anytime.io.sheets.cells import AS_TEXT
from anytime.io.sheets.grid import Log, Row, Sheet, Sheets
from anytime.io.sheets.headers import find_header
from anytime.io.sheets.layout import RECORDS, Heading, Table
from anytime.io.sheets.records import Records
from anytime.io.sheets.settings import Settings
from anytime.io.validation import read_problem
from anytime.io.validation.shape import Fields
from anytime.model.problem import Problem
from anytime.phrases import entry, show, some

_UNUSABLE = False  # In place of a table's list. The checks then leave out the references to it.
_NUMERAL = re.compile(r"0*([0-9]+?)(?:\.0*|(\.[0-9]*?)0*)?")


class _Read(NamedTuple):
    body: Body
    rows: list[Row]
    records: list[Fields]


def assemble(sheets: Sheets, log: Log, custom: Sequence[str]) -> Problem:
    settings = Settings(sheet, log, custom) if (sheet := sheets["settings"]) else None
    data: Fields = {"format": Problem.__struct_config__.tag, "periods": None} | (settings.fields if settings else {})
    tables: dict[str, _Read] = {}
    for table in (table for table in RECORDS if table.name in sheets):
        data[table.name] = _UNUSABLE
        if (sheet := sheets[table.name]) and (read := _read(table, sheet, settings, log)):
            tables[table.name], data[table.name] = read, read.records
    for field, name in (("site", "sites"), ("controller", "controllers")):
        if {name, "transceivers"} <= tables.keys():
            _check_references(tables["transceivers"], field, tables[name].records)
    try:
        problem = read_problem(data, log.source, custom)
    except InputError as error:
        for fault in error.faults:
            _trace(fault, settings, tables)
        log.raise_faults()
        raise
    log.raise_faults()
    return problem


def _read(table: Table, sheet: Sheet, settings: Settings | None, log: Log) -> _Read | None:
    if (index := find_header(table, sheet)) is None:
        needed = some((column.name for column in table.columns if column.required), 9)
        found = "has no header" if sheet.rows else "is empty"
        log.fault(sheet.label, f"{found}; it needs a row that names the columns {needed}, and any {table.name} below")
        return None
    body = Body(table, sheet, sheet.rows[index], log, settings.decimal_mark if settings else None)
    pairs = list(Records(body, settings.periods if settings else None))
    if ("id", 0) not in body.columns:
        return None
    return _Read(body, [row for row, _ in pairs], [record for _, record in pairs])


def _check_references(transceivers: _Read, field: str, targets: list[Fields]) -> None:
    """A spreadsheet stores 007 as the number 7, unless the cell is text."""
    alike = defaultdict(list)
    for name in (target["id"] for target in targets):
        if name and (numeral := _NUMERAL.fullmatch(name)):
            alike["".join(filter(None, numeral.groups()))].append(name)
    for row, record in zip(transceivers.rows, transceivers.records, strict=True) if alike else ():
        name = record.get(field) or ""
        if name in alike and alike[name] != [name] and not isinstance(transceivers.body.cell(row, (field, 0)), str):
            ids = " or ".join(map(show, dict.fromkeys([name, *alike[name]])))
            transceivers.body.fault(row, (field, 0), f"is a number, so it could be {ids}; {AS_TEXT}")
            record[field] = None


def _trace(fault: Fault, settings: Settings | None, tables: dict[str, _Read]) -> None:
    """Log a fault of the assembled data at its cell, unless it repeats one that is in the log."""
    name, index = _head(fault.place)
    if fault.message.endswith("found null"):
        return
    if name in tables and index is not None:
        body, rows, records = tables[name]
        path = fault.place.removeprefix(entry(name, index, records[index])).removeprefix(".")
        used = re.compile(rf"{name}\[(\d+)\](?=; rename one$)")
        body.fault(rows[index], _heading(path), used.sub(lambda m: f"row {rows[int(m[1])].number}", fault.message))
    elif settings and name in settings.rows:
        period = 0 if index is None or name == "priorities" else index + 1
        settings.body.fault(settings.rows[name], ("value", period), fault.message)


def _heading(path: str) -> Heading:
    """Of a place within a record, such as `load[2]` or `upgrades[0].release`."""
    name, index = _head(path)
    number = 0 if index is None else index + 1
    return f"upgrade {path.rpartition('.')[2]}" if name == "upgrades" else name, number


def _head(place: str) -> tuple[str, int | None]:
    found = re.match(r"(\w*)(?:\[(\d+)\])?", place)
    assert found is not None
    return found[1], None if found[2] is None else int(found[2])
