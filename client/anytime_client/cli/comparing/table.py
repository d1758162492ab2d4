"""The scenarios side by side."""

import math
import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len

from anytime.model.priorities import SERVICE, level_name, proven_levels, unranked
from anytime.phrases import printable
from anytime_client.cli.comparing.results import Result

_GAP = "  "
_NARROWEST = 8


class _TableColumn(NamedTuple):
    heading: list[str]
    cells: list[str]

    @property
    def width(self) -> int:
        return max(map(cell_len, self.heading + self.cells))


def table(results: list[Result], width: int | None, encoding: str) -> list[str]:
    """A column for each result. To fit `width`, it wraps names, then drops differences, then stacks columns."""
    first = results[0]
    criteria = [criterion for level in first.levels for criterion in level] + unranked(first.levels, first.violations)
    labels = _TableColumn([], [*criteria, "seconds"])
    room = math.inf if width is None else width - labels.width
    for base in (first, None):
        columns = []
        for result in results:
            name, cells = printable(result.name, encoding), _cells(result, base, criteria)
            most = max(int(min(room / len(results) - len(_GAP), len(name))), *map(len, cells), _NARROWEST)
            columns.append(_TableColumn(textwrap.wrap(name, most), cells))
        if len(blocks := _blocks(columns, room)) == 1:
            break
    lines = [line for block in blocks for line in _lines(labels, block)]
    key = "* marks the levels that are proven best." + (f" Differences are from {base.name}." if base else "")
    return [*lines, key, *_notes(results)]


def _cells(result: Result, base: Result | None, criteria: list[str]) -> list[str]:
    """Each count, after its difference from the base's."""
    levels = result.levels[: proven_levels(result.vector, result.bound or [0] * len(result.vector))]
    cells = []
    for criterion in criteria:
        count, proven = result.violations[criterion], any(criterion in level for level in levels)
        change = count - (base or result).violations[criterion]
        cells.append(f"({change:+}) " * bool(change) + f"{count}{'*' if proven else ' '}")
    return [*cells, f"{result.elapsed:.0f} "]


def _blocks(columns: list[_TableColumn], room: float) -> list[list[_TableColumn]]:
    blocks = [columns[:1]]
    for column in columns[1:]:
        if sum(each.width + len(_GAP) for each in (*blocks[-1], column)) > room:
            blocks.append([])
        blocks[-1].append(column)
    return blocks


def _lines(labels: _TableColumn, block: list[_TableColumn]) -> Iterator[str]:
    headings = zip_longest([], *(column.heading for column in block), fillvalue="")
    for label, *row in [*headings, *zip(labels.cells, *(column.cells for column in block), strict=True)]:
        padded = (" " * (column.width - cell_len(cell)) + cell for cell, column in zip(row, block, strict=True))
        yield _GAP.join([label + " " * (labels.width - cell_len(label)), *padded]).rstrip()
    yield ""


def _notes(results: list[Result]) -> Iterator[str]:
    for result in results:
        if result.levels != results[0].levels:
            yield f"{result.name} ranks: {', '.join(map(level_name, result.levels[len(SERVICE) :]))}"
        if result.reason == "failed":
            yield f"{result.name} lost an engine, so it does not count as done; solve {result.problem} to see why."
