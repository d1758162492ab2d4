"""Find the tables among a source's sheets, and a table's columns in its header."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache, lru_cache

from anytime.io.sheets.grid import Cell, Log, Row, Sheet, letters
from anytime.io.sheets.layout import STEP, TABLES, Column, Heading, Table
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import show, some

HEADER_WITHIN = 50  # Rows that are not empty.

_SHEET_NAMES = {"catalogue": "catalog"} | {
    name: table.name for table in TABLES for name in (table.name, table.name.removesuffix("s"))
}
_UNIT = re.compile(r"\([^()\d]*\)|\[[^][\d]*\]")


def squeezed(text: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text.casefold())


def misspelt(text: str, wanted: Iterable[str]) -> str | None:
    """The name that it misspells. This is stricter than a suggestion, since other names are allowed."""
    word, names = squeezed(text[:100]), {squeezed(name): name for name in wanted}
    matches = get_close_matches(word, names, n=1, cutoff=0.85) or [n for n in names if sorted(n) == sorted(word)]
    return names[matches[0]] if matches else None


def table_named(name: str) -> str | None:
    return _SHEET_NAMES.get(squeezed(name))


def choose_sheets(names: dict[str, str], noun: str, log: Log) -> Iterator[tuple[Table, str | None]]:
    """Each table that is there or should be, with its key in `names`, or None after a fault."""
    others = [key for key, name in names.items() if table_named(name) is None]
    if len(others) == len(names):
        tables = some((table.name for table in TABLES), len(TABLES))
        raise log.refusal(f"has none of the {noun}s {tables}; `anytime template` makes them, to fill in")
    for table in TABLES:
        found = [key for key, name in names.items() if table_named(name) == table.name]
        slips = [key for key in others if misspelt(names[key], [table.name])]
        if len(found) == 1:
            yield table, found[0]
            continue
        if found:
            log.fault("", f"{some(map(show, found))} could each be the {table.name}; keep one")
        elif slips:
            log.fault("", f'there is no {noun} "{table.name}"; correct the name of {show(slips[0])}, or make it unlike')
        elif table.required:
            log.fault("", f'there is no {noun} "{table.name}"; add it, as `anytime template` lays it out')
        else:
            continue
        yield table, None
    if others:
        log.note("", f"{noun}s that are not read: {some(map(show, others), 8)}")


def header_score(table: Table, cells: Iterable[Cell]) -> int:
    """How many of the table's columns these cells name."""
    return len({found[0] for cell in cells if (found := _heading(table.name, cell))})


def find_header(table: Table, sheet: Sheet) -> int | None:
    """The header's place among the rows. A title above it names fewer columns."""
    scores = [header_score(table, row.cells.values()) for row in sheet.rows[:HEADER_WITHIN]]
    return scores.index(max(scores)) if max(scores, default=0) >= 2 else None


def columns_of(table: Table, sheet: Sheet, header: Row, log: Log) -> dict[Heading, int]:
    """Where each column is. One with its proper name goes before one with another name for it, or with a unit."""
    candidates: dict[Heading, list[tuple[bool, int]]] = {}
    for position, cell in header.cells.items():
        if found := _heading(table.name, cell):
            candidates.setdefault(found[0], []).append((found[1], position))
    columns = {}
    for heading, places in candidates.items():
        (loose, columns[heading]), *rest = sorted(places)
        for position in (position for also_loose, position in rest if also_loose == loose):
            message = f"column {letters(columns[heading])} is {show(table.title(heading))} too; remove or rename one"
            log.fault(sheet.label, message, header.number, position)
    _report_others(table, sheet, header, columns, log)
    return columns


def _report_others(table: Table, sheet: Sheet, header: Row, columns: dict[Heading, int], log: Log) -> None:
    """A column that is not ours is no fault, unless it looks like one of ours that is missing."""
    present, taken = {name for name, _ in columns}, set(columns.values())
    absent = [column.name for column in table.columns if column.name not in present]
    others = {position: str(cell) for position, cell in header.cells.items() if position not in taken}
    for position, text in others.items():
        if meant := misspelt(_UNIT.sub("", text), absent):
            absent.remove(meant)
            fix = f'did you mean "{meant}"? If not, give it a name that is less alike'
            log.fault(sheet.label, f"unknown column {show(text)}; {fix}", header.number, position)
    for column in map(table.column, absent):
        if column.required:
            series = f', or "{column.numbered.format(1)}" and so on for each period' if column.numbered else ""
            log.fault(sheet.label, f'the header has no column "{column.name}"; add it{series}', header.number)
    if others and table.name != "settings":
        log.note(sheet.label, f"columns that are not read: {some(map(show, others.values()), 8)}")


@lru_cache(maxsize=4096)
def _heading(table: str, cell: Cell) -> tuple[Heading, bool] | None:
    """The column that a header's cell names, and whether it does so loosely."""
    if not isinstance(cell, str | int) or len(text := str(cell).casefold()) > 100:
        return None
    plain = _UNIT.sub(" ", text)
    numbers = re.findall(r"[0-9]+", plain)
    number = int(numbers[0]) if len(numbers) == 1 else 0
    name = squeezed(re.sub(r"((?<![a-z])p|period|step)?[\W_]*[0-9]+", "", plain))
    if name not in _names(table) or (numbers and not 1 <= number <= MAX_PERIODS) or not (name or number):
        return None
    column, alias = _names(table)[name]
    if number and not column.numbered:
        return None
    return (column.name, number or int(column in STEP)), alias or plain != text


@cache
def _names(table: str) -> dict[str, tuple[Column, bool]]:
    (columns,) = (each.columns for each in TABLES if each.name == table)
    aliases = {squeezed(alias): (column, True) for column in columns for alias in column.aliases}
    return aliases | {squeezed(column.name): (column, False) for column in columns}
