"""Find a table's columns in its header, and say what is wrong with the others."""

from anytime.io.sheets.headers import UNIT, column_named, misspelt, squeezed
from anytime.io.sheets.keys import is_own, keyed
from anytime.io.sheets.layout import TABLES, Column, Heading, Table
from anytime.io.sheets.typos import KEEP, Typos, is_figure
from anytime.io.sheets.unknown_columns import cells_below, title_of, unread_forecasts
from anytime.io.tables.grid import Log, Row, Sheet, letters
from anytime.phrases import all_of, show, some, suggest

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
    _report_untitled(table, sheet, header, log)
    return table, columns


def _report_untitled(table: Table, sheet: Sheet, header: Row, log: Log) -> None:
    filled = set().union(*(row.cells for row in sheet.rows if row.number > header.number))
    untitled = sorted(filled - header.cells.keys())
    if table.name == "rules":
        for position in untitled:
            log.fault(sheet.label, "this column has no title; give it one, or empty it", header.number, position)
    elif untitled and table.name != "settings":
        log.note(sheet.label, f"columns without a title are not read: {all_of(map(letters, untitled))}")


def _report_others(table: Table, sheet: Sheet, header: Row, columns: dict[Heading, int], log: Log) -> None:
    """A column that is not ours is no fault, unless it looks like one of ours that is missing."""
    present, taken = {table.column(name).of or name for name, _ in columns}, set(columns.values())
    absent = [column.name for column in table.columns if column.name not in present]
    others = {position: title_of(cell) for position, cell in header.cells.items() if position not in taken}
    doubtful = {position: text for position, text in others.items() if not is_own(text)}
    forecasts = unread_forecasts(table, sheet, header, columns, doubtful) if table.name == "transceivers" else {}
    for field, places in forecasts.items():
        titles = all_of([show(doubtful.pop(position)) for position in places])
        log.fault(
            sheet.label, f"nothing is read under {titles}; {_as_forecast(table, field)}", header.number, places[0]
        )
    absent, slips, hints = [name for name in absent if name not in forecasts], Typos(table, columns), {}
    for position, text in doubtful.items():
        slip, near = slips.find(text, cells_below(sheet, header, position)), misspelt(UNIT.sub("", text), absent)
        if slip and table.version > 1:
            meant, fix = slip
        elif near:
            meant, fix = near, f'did you mean "{near}"? {KEEP if table.name == "rules" else _UNLIKE}'
        elif table.name == "rules" and cells_below(sheet, header, position):
            # A rule whose sites or periods were passed over would hold for all of them.
            meant, fix = "", f"{suggest(text, [column.name for column in table.columns])}. {KEEP}".replace("?.", "?")
        else:
            if slip:  # Version 1 allows such columns, and its files stay valid.
                hints[slip[0]] = f"the column {show(text)} is not read; {slip[1]}"
            continue
        absent = [name for name in absent if name != meant]
        log.fault(sheet.label, f"unknown column {show(text)}; {fix}", header.number, position)
    for hint in hints.values():
        log.note(sheet.label, hint)
    for column in (column for column in map(table.column, absent) if column.required):
        log.fault(sheet.label, _missing(table, column, list(others.values())), header.number)
    if table.name == "settings":  # Its other columns are mostly remarks.
        others = {at: text for at, text in others.items() if any(map(is_figure, cells_below(sheet, header, at)))}
    if others:
        keep = '; to keep one, put "extra" before its name' * any(column.by == "name" for column in table.columns)
        log.note(sheet.label, f"columns that are not read: {all_of(map(show, others.values()))}{keep}")
    latest = next(each for each in TABLES if each.name == table.name)
    for text in others.values():
        if (found := column_named(latest, text)) and found.column.since > table.version:
            log.newer[f"the column {show(text)}"] = found.column.since


def _as_forecast(table: Table, field: str) -> str:
    column = table.column(field)
    if table.needs_key(column):
        column = keyed(table, column, table.resources[0])
    first, second = (show(column.numbered.format(period)) for period in (1, 2))
    return f"title a forecast's columns {first}, {second} and so on, by the plan's periods. {KEEP}"


def _missing(table: Table, column: Column, others: list[str]) -> str:
    if table.needs_key(column):
        titles = some(show(keyed(table, column, resource).name) for resource in table.resources)
        return f"the header has no {column.name} in any resource; add those that apply of {titles}"
    fix = f', or "{column.numbered.format(1)}" and so on for each period' if column.numbered else ""
    if column.by and any(column.name in squeezed(text) for text in others):
        fix += '; for columns by resource, add the setting "resources", with their names'
    return f'the header has no column "{column.name}"; add it{fix}'
