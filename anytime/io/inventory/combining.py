"""A table with a row for each TRX, or for each cell and hour, as one with a row for each cell."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from anytime.io.inventory.columns import Column, keys_of
from anytime.io.inventory.fields import OWNERS, elements, has_neighbours, titled
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.resources import EQUIPMENT, resource_of
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import date_in
from anytime.io.tables.grid import Log
from anytime.io.tables.words import RESOURCES, STATUS, folded, is_about_service
from anytime.phrases import counted, some
from anytime.reading import Choice

Groups = list[list[int]]  # The rows that become one.

_MOST_TRX = 100  # No cell or site has as many, so a count has fewer different values.
_LIST = re.compile(r"\d+( ?[&;|] ?\d+)+|\d\d?(, ?\d\d?)+")
_HOURS = [
    Choice("peak", "each cell's highest"),
    Choice("busy hour", "that of the time at which its controller carries the most"),
    Choice("average", "each cell's mean"),
]


def combined(table: Table, talk: Interview) -> Table:
    """Any other table stays as it is."""
    if has_neighbours(table) or not _names(table, talk, "cell", "site"):
        return table
    return _over_time(_over_trx(table, talk), talk)


def _names(table: Table, talk: Interview, *fields: str) -> list[Column]:
    named = [
        c for field in fields for c in titled(table, field, loosely=True) if c.meaning.is_known or not c.is_numeric
    ]
    named += [c for field in fields for c in table.columns if talk.names(f"cells.{field}", c.name)]
    return named + (elements(table) if "controller" in fields else [])


def _times(table: Table) -> list[Column]:
    def is_time(column: Column) -> bool:
        is_numbered = re.fullmatch("(hour|hr|heure|stunde|hora|time|day|week)(id|no|ofday)?", folded(column.title))
        return bool(is_numbered) or (column.is_dates and not is_about_service(column.title))

    return [column for column in table.columns if is_time(column) and len(column.distinct) > 1]


def _over_trx(table: Table, talk: Interview) -> Table:
    about = [c for c in table.saying("trx") if c.meaning.is_known and c.meaning.ideas <= {"trx", "id", "name", "count"}]
    about = [c for c in about if c.distinct and not c.meaning.period and not talk.names("cells.load.trx", c.name)]
    if not about:
        return table
    owners, indexes = _names(table, talk, *OWNERS), [column for column in about if column.meaning.says("id", "name")]
    groups = _groups(owners)
    # Where each TRX stands once, a date is that of the TRX, such as its last change, and no time of measurement.
    if (times := _times(table)) and (not indexes or 10 * len(_repeats(indexes, groups)) > len(table)):
        groups = _groups(owners + times)
    if talk.is_earlier and len(groups) == len(table):  # Such a table was read then, and the answers say how.
        return table
    indexes += [c for c in about if c not in indexes and _is_index(c, groups, bool(indexes), talk)]
    if not indexes or not _tell_apart(indexes, groups, "TRX", talk):
        return table
    states = (enumerate(column.texts) for column in table.saying("status"))
    gone = {row for texts in states for row, text in texts if text and STATUS.get(folded(text)) == "gone"}
    groups = [[row for row in rows if row not in gone] or rows for rows in groups]  # A whole cell is left out later.
    if removed := len(table) - sum(map(len, groups)):
        talk.left_out.append(f"{counted(removed, 'row')} of {table.label}, for TRX that are gone from their cells")

    def added_up(column: Column) -> Column | None:
        if resource_of(column.meaning) not in (*RESOURCES, "traffic") or column.meaning.says("trx"):
            return None
        differ = [len({column.cells[row] for row in rows}) > 1 for rows in groups if len(rows) > 1]
        is_own = 2 * sum(differ) >= len(differ) and not column.meaning.says(*OWNERS)
        default = ("trx" if is_own else None) if any(differ) else "cell" if len(column.distinct) > 1 else None
        choices = [Choice("trx", "add up a cell's rows"), Choice("cell", "each of its rows repeats it")]
        wording = f"Is {column.name} given for each TRX, or for the whole cell?"
        if len(groups) == len(table) or talk.choose(f"each.{column.name}", wording, choices, default, True) != "trx":
            return None
        return _worked_out(column, groups, sum)

    first = indexes[0]
    merged = _merged(table, groups, added_up, talk)
    codes = {c.name for c in table.saying("trx") if c in indexes or c.meaning.says("model", "status", "release")}
    merged.columns = [replace(c, title="TRX id") if c.name in codes else c for c in merged.columns]
    stated = [c.meaning for c in merged.columns if resource_of(c.meaning) == "trx" and c.is_numeric]
    if not any(title.is_known and not title.says("capacity", "controller") for title in stated):
        counts = [sum(_listed(first.texts[row]) for row in rows) for rows in groups]
        count = first.picked(rows[0] for rows in groups)
        merged.columns.append(replace(count, name=f"rows of {first.name}", title="TRX", cells=[*counts]))
    talk.found("rows", f"{table.label}: each of its {counted(len(table), 'row')} is one TRX, by {first.name}")
    return merged


def _listed(text: str | None) -> int:
    """How many TRX an id names: one, unless it is a list such as 0&1&2."""
    return len(re.findall(r"\d+", text)) if text and _LIST.fullmatch(text) else int(text is not None)


def _is_index(column: Column, groups: Groups, is_second: bool, talk: Interview) -> bool:
    """An index restarts and counts up, and it differs between the rows of one cell."""
    rows = len(column.cells)
    numbers = [int(text) for text in column.texts if text and text.isdecimal() and len(text) < 10]
    steps = sum(b == a + 1 for a, b in pairwise(numbers))
    counts_up = rows > 3 and 2 * steps >= rows - 1 and min(numbers) <= 1
    differs = 5 * len(groups) <= 4 * rows and 10 * len(_repeats([column], groups)) <= rows
    is_wide = len(column.keys) > _MOST_TRX or (column.is_key and rows > 7)
    if not (differs or (column.is_numeric and (is_wide or (counts_up and len(column.keys) > 2)))):
        return False
    choices = [Choice("index", "it numbers them, and each row is one"), Choice("count", "it says how many there are")]
    wording = f"{column.name} has {some(column.distinct, 5)}. Is it an index of the TRX, or their count?"
    restarts = 2 * numbers.count(0) >= len(groups)  # An odd 0 is a cell that has none.
    default = "index" if differs and (is_second or counts_up or restarts or not column.is_numeric) else None
    return talk.choose(f"trx.{column.name}", wording, choices, default, sure=True) == "index"


def _over_time(table: Table, talk: Interview) -> Table:
    if not (times := _times(table)):
        return table
    groups = _groups(_names(table, talk, *OWNERS))
    if 5 * len(groups) > 4 * len(table) or not _tell_apart(times, groups, "time", talk):
        return table
    wording = (
        f"{table.label} has a row for each {times[0].name}: {some(times[0].distinct, 3)}. Which load is planned for?"
    )
    way = talk.choose("hours", wording, _HOURS)
    controllers = _names(table, talk, "controller")
    if controllers and not talk.is_earlier:
        groups = _with_moves(groups, _names(table, talk, "cell") or _names(table, talk, "site"), times, talk)

    def over_time(column: Column) -> Column | None:
        if not (resource := resource_of(column.meaning)) or column in times or not _varies(column, groups):
            return None
        if way == "average" and resource not in EQUIPMENT:
            return _worked_out(column, groups, lambda values: round(float(sum(values)) / len(values), 3))
        values = column.numbers(Log(""))
        weights = values
        if way == "busy hour" and resource not in EQUIPMENT:
            moments, totals = keys_of(controllers + times), defaultdict[object, Decimal](Decimal)
            for moment, value in zip(moments, values, strict=True):
                totals[moment] += value or 0
            weights = [value if value is None else totals[m] for m, value in zip(moments, values, strict=True)]
        # A cell that is refused outweighs all others, so that its fault is reported if the column is read.
        ranks = [
            weight if weight is not None else Decimal(-1 if cell is None else "inf")
            for weight, cell in zip(weights, column.cells, strict=True)
        ]
        return column.picked(max(rows, key=ranks.__getitem__) for rows in groups)

    if way:
        talk.found("rows", f"{table.label}: {len(table):,} over time become {len(groups):,}, by the {way}")
    return _merged(table, groups, over_time, talk)


def _with_moves(groups: Groups, names: Sequence[Column], times: Sequence[Column], talk: Interview) -> Groups:
    """Namesakes on two controllers are one that moved, if they share at most the moment of the move.

    Its latest rows come first, so that it is on the controller that it moved to.
    """
    keys, moments, namesakes = keys_of(names), keys_of(times), defaultdict(list)
    for rows in groups:
        namesakes[keys[rows[0]]].append(rows)
    joined, moved = [], []
    for key, parts in namesakes.items():
        own = [{moments[row] for row in rows} for rows in parts]
        if len(parts) == 2 and len(own[0] & own[1]) <= 1 and own[0] - own[1] and own[1] - own[0]:
            joined.append(sorted(parts[0] + parts[1], key=lambda row: _in_order(moments[row]), reverse=True))
            moved.append(key[0] or "")
        else:
            joined += parts
    if moved:
        talk.warnings.append(f"{some(moved)} changed controller during the measurement; the rows on both count")
    return joined


def _in_order(moment: Sequence[str | None]) -> list[int]:
    text = " ".join(filter(None, moment)).casefold()
    day, rest = (dated.ordinals[:1], dated.rest) if (dated := date_in(text)) else ([], text)
    if clock := re.search(r"(\d\d?):(\d\d)[\d:]* ?([ap]m)?", text):
        return [*day, int(clock[1]) % 12 + 12 * (clock[3] == "pm") if clock[3] else int(clock[1]), int(clock[2])]
    return [*day, *map(int, re.findall(r"[0-9]{1,9}", rest))]


def _groups(keys: Sequence[Column]) -> Groups:
    groups = defaultdict(list)
    for row, key in enumerate(keys_of(keys)):
        groups[key].append(row)
    return list(groups.values())


def _repeats(columns: Sequence[Column], groups: Groups) -> list[int]:
    """The rows that these columns do not tell from an earlier one of their group."""
    keys = keys_of(columns)
    repeats: list[int] = []
    for rows in groups:
        if len(rows) > 1 and len(first := {keys[row]: row for row in reversed(rows)}) < len(rows):
            repeats += [row for row in rows if first[keys[row]] != row]
    return repeats


def _tell_apart(columns: Sequence[Column], groups: Groups, noun: str, talk: Interview) -> bool:
    """A few repeated rows are mistakes. Many show that the rows differ in something else."""
    repeats = _repeats(columns, groups)
    if 10 * len(repeats) > len(columns[0].cells):
        return False
    for row in repeats:
        columns[0].fault(talk.log, row, f"repeats an earlier row's name and {noun}; remove one")
    return True


def _varies(column: Column, groups: Groups) -> bool:
    cells = column.cells
    return len(groups) < len(cells) and any(len({cells[row] for row in rows}) > 1 for rows in groups)


def _worked_out(column: Column, groups: Groups, work: Callable[[list[Decimal]], Decimal | float]) -> Column:
    """A cell that is refused stands for its group, so that its fault is reported if the column is read."""
    values = column.numbers(Log(""))
    refused = [next((r for r in rows if values[r] is None and column.cells[r] is not None), None) for rows in groups]
    result = column.picked(rows[0] if row is None else row for row, rows in zip(refused, groups, strict=True))
    for n, rows in enumerate(groups):
        if refused[n] is None and (given := [value for row in rows if (value := values[row]) is not None]):
            result.cells[n] = float(work(given))
    return result


def _merged(table: Table, groups: Groups, figures: Callable[[Column], Column | None], talk: Interview) -> Table:
    """A column that is no load and differs within a cell is left out, unless it may say where or what the cell is."""
    columns, dropped = [], []
    for column in table.columns:
        if column.is_numeric and (figure := figures(column)):
            columns.append(figure)
        elif not _varies(column, groups):
            columns.append(column.picked(rows[0] for rows in groups))
        elif column.meaning.says(*OWNERS, "area", "provider", "status", "lat", "lon") or is_about_service(column.title):
            # A cell is live if any of its rows is.
            ranks = [(STATUS.get(folded(text)) == "live") if text else -1 for text in column.texts]
            columns.append(column.picked(max(rows, key=ranks.__getitem__) for rows in groups))
        elif not (column.is_dates or column.meaning.says("trx")):
            dropped.append(column.name)
    if dropped:
        talk.found("not read", f"{table.label}, as a cell's rows differ in them: {some(dropped, 8)}")
    return Table(table.label, columns)
