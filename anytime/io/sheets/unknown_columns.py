"""Refuse an unknown column that looks like a forecast or today's controller."""

import re
from collections.abc import Collection, Mapping, Sequence

from anytime.io.sheets.headers import column_named, misspelt, squeezed
from anytime.io.sheets.keys import is_own
from anytime.io.sheets.layout import Heading, Table
from anytime.io.sheets.typos import KEEP, are_figures, words_of
from anytime.io.tables.grid import Cell, Formatted, Log, Row, Sheet, Unusable
from anytime.phrases import show

_CONTROLLER = re.compile(r"(current|parent|serving|home)?(bsc|rnc|bscrnc|controller)(id|name|today)?")
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
_PERIOD = re.compile(
    rf"(?<![^\W_])((q|h|t|m|y|w|fy|quarter|month|year|week)[\s+]?\d+(\D?\d+)?|[1-4][qh]\d*"
    rf"|20\d\d([qhm]\d+|([-/.]\d\d?)*)|(\d\d?[-/.])+20\d\d|({_MONTHS})(\W?\d+)?)(?![^\W_])"
)
_LOAD_WORDS = {"load", "loads", "traffic", "demand", "forecast", "erlang", "erlangs", "erl"}
_RELEASE_WORDS = {"release", "software", "sw"}


def with_todays_controller(table: Table, sheet: Sheet, header: Row, ids: Collection[str], log: Log) -> Table:
    """The table, with the trade's word that stands for a missing `controller`. Its ids under another are refused."""
    named = {at: column_named(table, cell) for at, cell in header.cells.items()}
    if not ids or any(found and found.column.name == "controller" for found in named.values()):
        return table
    titles = {at: str(header.cells[at]) for at, found in named.items() if not found}
    titles = {at: title for at, title in titles.items() if not is_own(title) and not misspelt(title, ["controller"])}
    called = [at for at, title in titles.items() if _CONTROLLER.fullmatch(squeezed(title))]
    names = {name for name in ids if not name.isdigit()}  # Any column may hold 1 and 2.
    holding = [at for at in titles if _mostly_among(cells_below(sheet, header, at), names)]
    if len(called) == 1 and (called[0] in holding or not holding):
        title = titles[called[0]]
        columns = (c._replace(aliases=(*c.aliases, title)) if c.name == "controller" else c for c in table.columns)
        return table._replace(columns=tuple(columns))
    for at in holding or called:
        fix = f'if they are today\'s, title it "controller". {KEEP}'
        log.fault(sheet.label, f"unknown column {show(titles[at])} names controllers; {fix}", header.number, at)
    return table


def unread_forecasts(
    table: Table, sheet: Sheet, header: Row, present: Collection[Heading], others: Mapping[int, str]
) -> dict[str, list[int]]:
    """By field, the places of those `others` that are titled with a period, where that field has no forecast."""
    loads, releases, bare = [], [], []
    for at, title in others.items():
        cell, text = header.cells[at], " ".join(re.split(r"(?<=[a-z])(?=[A-Z])", title)).casefold()
        dated = isinstance(cell, Unusable) and cell.day is not None
        if not (dated or _PERIOD.search(text) or "forecast" in text) or not (cells := cells_below(sheet, header, at)):
            continue
        words = set() if dated else set(words_of(_PERIOD.sub(" ", text)))
        if words & _RELEASE_WORDS:
            releases.append(at)
        elif words & _LOAD_WORDS and are_figures(cells):
            loads.append(at)
        elif not words and are_figures(cells):
            bare.append(at)
    found = {"load": sorted(loads + bare * (len(bare) > 1)), "release": releases}
    forecast = {table.column(name).of or name for name, period in present if period}
    return {field: places for field, places in found.items() if places and field not in forecast}


def cells_below(sheet: Sheet, header: Row, at: int) -> list[Cell]:
    return [row.cells[at] for row in sheet.rows if row.number > header.number and at in row.cells]


def title_of(cell: Cell) -> str:
    """A header's cell, for a message."""
    if isinstance(cell, Unusable):
        return str(cell.day or "?")
    return str(cell.number if isinstance(cell, Formatted) else cell)


def _mostly_among(cells: Sequence[Cell], names: Collection[str]) -> bool:
    return 2 * sum(cell in names for cell in cells) > len(cells)
