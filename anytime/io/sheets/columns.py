"""Find a table's columns in its header, and say what is wrong with the others."""

from anytime.io.sheets.grid import Log, Row, Sheet, letters
from anytime.io.sheets.headers import UNIT, column_named, misspelt, squeezed
from anytime.io.sheets.keys import is_own, keyed
from anytime.io.sheets.layout import TABLES, Column, Heading, Table
from anytime.io.sheets.slips import Slips
from anytime.phrases import show, some

_UNLIKE = "If not, give it a name that is less alike"


def columns_of(table: Table, sheet: Sheet, header: Row, log: Log) -> tuple[Table, dict[Heading, int]]:
    """The table with the header's keyed columns added, and where each column is.

    One with its proper name goes before one with another name for it, or with a unit.
    """
    candidates: dict[Heading, list[tuple[bool, int]]] = {}
    named = dict.fromkeys(table.columns)
    for position, cell in header.cells.items():
        if (found := column_named(table, cell)) and not table.needs_key(found.column):
            named[found.column] = None
            candidates.setdefault((found.column.name, found.number), []).append((found.loosely, position))
    table, columns = table._replace(columns=tuple(named)), {}
    for heading, places in candidates.items():
        (loose, columns[heading]), *rest = sorted(places)
        for position in (position for also_loose, position in rest if also_loose == loose):
            message = f"column {letters(columns[heading])} is {show(table.title(heading))} too; remove or rename one"
            log.fault(sheet.label, message, header.number, position)
    _report_others(table, sheet, header, columns, log)
    return table, columns


def _report_others(table: Table, sheet: Sheet, header: Row, columns: dict[Heading, int], log: Log) -> None:
    """A column that is not ours is no fault, unless it looks like one of ours that is missing."""
    present, taken = {table.column(name).of or name for name, _ in columns}, set(columns.values())
    absent = [column.name for column in table.columns if column.name not in present]
    others = {position: str(cell) for position, cell in header.cells.items() if position not in taken}
    slips, below = Slips(table, columns), [row.cells for row in sheet.rows if row.number > header.number]
    for position, text in others.items():
        if table.version > 1 and is_own(text):
            continue
        if table.version > 1 and (slip := slips.find(text, [row[position] for row in below if position in row])):
            meant, fix = slip
        elif near := misspelt(UNIT.sub("", text), absent):
            meant, fix = near, f'did you mean "{near}"? {_UNLIKE}'
        else:
            continue
        absent = [name for name in absent if name != meant]
        log.fault(sheet.label, f"unknown column {show(text)}; {fix}", header.number, position)
    for column in (column for column in map(table.column, absent) if column.required):
        log.fault(sheet.label, _missing(table, column, list(others.values())), header.number)
    if others and table.name != "settings":
        keep = '; to keep one, put "extra" before its name' * any(column.by == "name" for column in table.columns)
        log.note(sheet.label, f"columns that are not read: {some(map(show, others.values()), 8)}{keep}")
    if table.version == 1:
        latest = next(each for each in TABLES if each.name == table.name)
        newer = (text for text in others.values() if (found := column_named(latest, text)) and found.column.since > 1)
        log.newer += [f"the column {show(text)}" for text in newer]


def _missing(table: Table, column: Column, others: list[str]) -> str:
    if table.needs_key(column):
        titles = some(show(keyed(table, column, resource).name) for resource in table.resources)
        return f"the header has no {column.name} in any resource; add those that apply of {titles}"
    fix = f', or "{column.numbered.format(1)}" and so on for each period' if column.numbered else ""
    if column.by and any(column.name in squeezed(text) for text in others):
        fix += '; for columns by resource, add the setting "resources", with their names'
    return f'the header has no column "{column.name}"; add it{fix}'
