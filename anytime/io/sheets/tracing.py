"""From a fault of the assembled problem, whose place is a path in JSON, to its cell."""

import re

from anytime.errors import Fault
from anytime.io.sheets.body import Body, Read
from anytime.io.sheets.layout import TO_VERSION, Heading
from anytime.io.sheets.rules import PLURALS, pools_in
from anytime.io.sheets.settings import Settings
from anytime.io.tables.grid import Log, Row
from anytime.io.tables.quoting import items_of
from anytime.phrases import entry, show

_JSON_FORMAT = re.compile(r'[^;]*"anytime-problem/([23])"[^;]*$')
# Where else a field of a rule or of the baseline may have been typed.
_STAND_INS = PLURALS | {several: one for one, several in PLURALS.items()}
_STAND_INS |= {"first_period": "period", "last_period": "period", "id": "controller"}


def trace(fault: Fault, settings: Settings | None, tables: dict[str, Read], log: Log) -> None:
    """Log it at its cell, unless it repeats one that is in the log."""
    name, index = _head(fault.place)
    message = _JSON_FORMAT.sub(lambda found: f" {TO_VERSION[int(found[1])]}", fault.message)
    if message.endswith("found null"):
        return
    if name == "releases" and name in tables:
        body, rows, records = tables[name]
        listed = re.sub(r"\[\d+\]$", "", fault.place)
        for row, record in zip(rows, records, strict=True):
            if f"releases.{record['provider']}" in (fault.place, listed):
                body.fault(row, ("releases", 0), message)
                return
    if name == "pools" and name in tables and index is not None:
        _trace_pool(tables[name], fault.place, message)
    elif name in tables and index is not None:
        body, rows, records = tables[name]
        path = fault.place.removeprefix(entry(name, index, records[index])).removeprefix(".")
        if path in ("lat", "lon") and None in (records[index].get("lat", 0), records[index].get("lon", 0)):
            return  # The other is not missing, but faulty.
        if name == "rules" and None in records[index].values() and "missing" in message:
            return  # Likewise.
        heading = heading_of(body, rows[index], path, message)
        if path == "last_period" and heading == ("period", 0):
            return  # That cell is the first period too, and has its fault.
        mention = rf"{name}\[(\d+)\]" + "(?=; rename one$)" * (name != "rules")
        body.fault(rows[index], heading, _with_rows(message, mention, rows))
    elif name in tables:
        log.fault(tables[name].body.label, message)
    elif settings and name in settings.rows:
        heading = ("value", 0 if index is None else index + 1)
        in_period = settings.body.cell(settings.rows[name], ("value", 0)) is None
        settings.body.fault(settings.rows[name], heading if in_period else ("value", 0), message)
    elif not log.has_faults:
        log.fault(fault.place, message)


def _with_rows(message: str, mention: str, rows: list[Row]) -> str:
    """Name each record that it mentions by its row. A user's note may merely look like a mention."""
    return re.sub(mention, lambda at: f"row {rows[int(at[1])].number}" if int(at[1]) < len(rows) else at[0], message)


def _trace_pool(read: Read, place: str, message: str) -> None:
    pools = pools_in(read)
    index, item, *_ = (*map(int, re.findall(r"\d+", place)), 0)
    message = _with_rows(message, r"pools\[(\d+)\]", [pool[0][1] for pool in pools])
    read.body.fault(pools[index][item][1], ("areas", 0), message)


def _filled_heading(body: Body, row: Row, field: str, item: int) -> Heading | None:
    """The cell that holds a field of a rule or of the baseline, or this item of its list."""
    for name in (field, _STAND_INS.get(field, field)):
        for heading in ((name, number) for number in (0, *body.numbers(name))):
            if (cell := body.cell(row, heading)) is not None:
                item -= max(len(items_of(str(cell))), 1)
                if item < 0:
                    return heading
    return (field, 0) if (field, 0) in body.columns else None


def heading_of(body: Body, row: Row, path: str, message: str = "") -> Heading | None:
    """Of a place within a record, such as `load[2]`, `load.trx[2]` or `upgrades[0].release`."""
    field, step = _head(path)
    if body.table.since >= 3:
        return _filled_heading(body, row, field, step or 0)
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
    found = re.match(r"(baseline\.\w+|\w*)(?:\[(\d+)\])?", place)
    assert found is not None
    return found[1], None if found[2] is None else int(found[2])
