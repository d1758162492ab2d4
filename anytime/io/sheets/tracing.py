"""From a fault of the assembled problem, whose place is a path in JSON, to its cell."""

import re
from typing import NamedTuple

from anytime.errors import Fault
from anytime.io.sheets.body import Body
from anytime.io.sheets.grid import Log, Row
from anytime.io.sheets.layout import TO_VERSION_2, Heading
from anytime.io.sheets.settings import Settings
from anytime.io.validation.shape import Fields
from anytime.phrases import entry, show

_JSON_FORMAT = re.compile(r'[^;]*"anytime-problem/2"[^;]*$')


class Read(NamedTuple):
    """A sheet's records, and the row of each."""

    body: Body
    rows: list[Row]
    records: list[Fields]


def trace(fault: Fault, settings: Settings | None, tables: dict[str, Read], log: Log) -> None:
    """Log it at its cell, unless it repeats one that is in the log."""
    name, index = _head(fault.place)
    message = _JSON_FORMAT.sub(f" {TO_VERSION_2}", fault.message)
    if message.endswith("found null"):
        return
    if name == "releases" and name in tables:
        body, rows, records = tables[name]
        listed = re.sub(r"\[\d+\]$", "", fault.place)
        for row, record in zip(rows, records, strict=True):
            if f"releases.{record['provider']}" in (fault.place, listed):
                body.fault(row, ("releases", 0), message)
                return
    if name in tables and index is not None:
        body, rows, records = tables[name]
        path = fault.place.removeprefix(entry(name, index, records[index])).removeprefix(".")
        if path in ("lat", "lon") and None in (records[index].get("lat", 0), records[index].get("lon", 0)):
            return  # The other is not missing, but faulty.
        used = re.compile(rf"{name}\[(\d+)\](?=; rename one$)")
        message = used.sub(lambda found: f"row {rows[int(found[1])].number}", message)
        body.fault(rows[index], _heading(body, rows[index], path, message), message)
    elif name in tables:
        log.fault(tables[name].body.label, message)
    elif settings and name in settings.rows:
        heading = ("value", 0 if index is None else index + 1)
        in_period = settings.body.cell(settings.rows[name], ("value", 0)) is None
        settings.body.fault(settings.rows[name], heading if in_period else ("value", 0), message)
    elif not log.has_faults:
        log.fault(fault.place, message)


def _heading(body: Body, row: Row, path: str, message: str) -> Heading | None:
    """Of a place within a record, such as `load[2]`, `load.trx[2]` or `upgrades[0].release`."""
    field, step = _head(path)
    if field == "upgrades":
        path = f"upgrade {path.partition('.')[2]}"
    columns = {(c.name if c.key is None else f"{c.of}.{c.key}"): c for c in body.table.columns}
    number = step + 1 if field == "upgrades" and step is not None else 0
    if path not in columns and (item := re.fullmatch(r"(.*)\[(\d+)\]", path, re.DOTALL)):
        path, number = item[1], int(item[2]) + 1
    if (column := columns.get(path)) is None:
        return None
    if (heading := (column.name, number if column.numbered else 0)) in body.columns:
        return heading
    # The fault is of a whole forecast, or of a whole object, whose message may name one key.
    family = sorted(
        (other for other in columns.values() if column.name in (other.name, other.of)),
        key=lambda other: show(other.key) not in message.partition(";")[0],
    )
    headings = ((other.name, n) for other in family for n in ([number] if number else [0, *body.numbers(other.name)]))
    return next((heading for heading in headings if body.cell(row, heading) is not None), None)


def _head(place: str) -> tuple[str, int | None]:
    found = re.match(r"(\w*)(?:\[(\d+)\])?", place)
    assert found is not None
    return found[1], None if found[2] is None else int(found[2])
