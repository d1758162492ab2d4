"""Find the tables among a source's sheets, a table's header, and the column that a title names."""

import re
from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from anytime.io.sheets import TO_IMPORT
from anytime.io.sheets.keys import after_prefix, keyed, without_resource
from anytime.io.sheets.layout import TABLES, Column, Table, tables_in
from anytime.io.tables.grid import HEADER_WITHIN, Cell, Log, Sheet
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import all_of, show, some

_SHEET_NAMES = {"catalogue": "catalog", "neighbors": "neighbours"} | {
    name: table.name for table in TABLES for name in (table.name, table.name.removesuffix("s"))
}
UNIT = re.compile(r"\([^()\d]*\)|\[[^][\d]*\]")


class Source(NamedTuple):
    """A workbook or a folder, whose sheets are read when they are asked for."""

    noun: str
    names: dict[str, str]  # Each sheet's name, by the key that `read` takes.
    read: Callable[[str, Table, Log], Sheet | None]  # None for one whose fault has been logged.


class Named(NamedTuple):
    column: Column
    number: int  # Its period or step, or 0.
    loosely: bool  # By another name for it, or with a unit.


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


def choose_sheets(source: Source, version: int, log: Log) -> Iterator[tuple[Table, str | None]]:
    """Each table that is there or should be, with its key in the source, or None after a fault."""
    noun, names, tables = source.noun, source.names, tables_in(version)
    others = [key for key, name in names.items() if table_named(name) not in [table.name for table in tables]]
    if len(others) == len(names):
        listed = some((table.name for table in tables), len(tables))
        raise log.refusal(f"has none of the {noun}s {listed}; `anytime template` makes them, to fill in{TO_IMPORT}")
    log.newer |= {f"the {noun} {show(k)}": t.since for k in others for t in TABLES if table_named(names[k]) == t.name}
    for table in tables:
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
            fix = "add it, as `anytime template` lays it out" + TO_IMPORT * (table.name == "settings")
            log.fault("", f'there is no {noun} "{table.name}"; {fix}')
        else:
            continue
        yield table, None
    if others:
        log.note("", f"{noun}s that are not read: {all_of(map(show, others))}")


def header_score(table: Table, cells: Iterable[Cell]) -> int:
    """How many of the table's columns these cells name."""
    return len({(found.column.name, found.number) for cell in cells if (found := column_named(table, cell))})


def find_header(table: Table, sheet: Sheet) -> int | None:
    """The header's place among the rows. A title above it names fewer columns."""
    scores = [header_score(table, row.cells.values()) for row in sheet.rows[:HEADER_WITHIN]]
    return scores.index(max(scores)) if max(scores, default=0) >= 2 else None


@lru_cache(maxsize=4096)
def column_named(table: Table, cell: Cell) -> Named | None:
    """The column that a header's cell names."""
    if not isinstance(cell, str | int):
        return None
    if column := after_prefix(table, str(cell)):
        return Named(column, 0, False)
    found = _with_resource(table, str(cell))
    return found if found and not found.loosely else _with_period_name(table, str(cell)) or found


def _with_period_name(table: Table, title: str) -> Named | None:
    """Such as `load trx Q1 2028`."""
    for name, period in sorted(table.period_names, key=lambda pair: -len(pair[0])):
        rest, times = re.subn(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", f" {period} ", title, flags=re.IGNORECASE)
        if times == 1 and (found := _with_resource(table, rest)) and found.number and not found.column.in_step:
            return found._replace(loosely=True)
    return None


def _with_resource(table: Table, title: str) -> Named | None:
    for resource, rest in without_resource(title, table.resources):
        if (found := _without_key(table, rest)) and found.column.by == "resource":
            return found._replace(column=keyed(table, found.column, resource))
    return _without_key(table, title)


def _without_key(table: Table, title: str) -> Named | None:
    if len(text := title.casefold()) > 100:
        return None
    plain = UNIT.sub(" ", text)
    numbers = re.findall(r"[0-9]+", plain)
    number = int(numbers[0]) if len(numbers) == 1 else 0
    name = squeezed(re.sub(r"((?<![a-z])p|period|step)?[\W_]*[0-9]+", "", plain))
    if name not in _names(table) or (numbers and not 1 <= number <= MAX_PERIODS) or not (name or number):
        return None
    column, alias = _names(table)[name]
    if number and not column.numbered:
        return None
    return Named(column, number or int(column.in_step), alias or plain != text)


@lru_cache(maxsize=64)
def _names(table: Table) -> dict[str, tuple[Column, bool]]:
    aliases = {squeezed(alias): (column, True) for column in table.columns for alias in column.aliases}
    return aliases | {squeezed(column.name): (column, False) for column in table.columns}
