"""The scenarios side by side."""

import math
import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len

from anytime.model.level import Level, Weights, weights_of, worded
from anytime.model.objective import Objective
from anytime.model.priorities import SERVICE, proven_levels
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
    rows = _rows(results)
    labels = _TableColumn([], [*(printable(label, encoding) for label in rows), "seconds"])
    room = math.inf if width is None else width - labels.width
    for base in (first, None):
        columns = []
        for result in results:
            name, cells = printable(result.name, encoding), _cells(result, base, [*rows.values()])
            most = max(int(min(room / len(results) - len(_GAP), len(name))), *map(len, cells), _NARROWEST)
            columns.append(_TableColumn(textwrap.wrap(name, most), cells))
        if len(blocks := _blocks(columns, room)) == 1:
            break
    lines = [line for block in blocks for line in _lines(labels, block)]
    key = "* marks the levels that are proven best." + (f" Differences are from {base.name}." if base else "")
    return [*lines, key, *_notes(results)]


def _rows(results: list[Result]) -> dict[str, Weights]:
    """By label: each criterion that all of them count, in the first's order, then each weighted level."""
    names = [*(name for level in results[0].levels for name in level), *results[0].violations]
    rows = {name: {name: 1} for name in names if all(name in result.violations for result in results)}
    for weights in (weights_of(level) for result in results for level in result.ranking()):
        if max(weights.values()) > 1 and weights.keys() <= rows.keys():
            rows[worded(Level(weights))] = weights
    return rows


def _cells(result: Result, base: Result | None, rows: list[Weights]) -> list[str]:
    """Each count, after its difference from the base's."""
    cells, proven = [], _proven(result)
    for weights in rows:
        count, other = (
            sum(w * each.violations[name] for name, w in weights.items()) for each in (result, base or result)
        )
        starred = any(
            level == weights or (sum(weights.values()) == 1 and weights.keys() <= level.keys()) for level in proven
        )
        cells.append(f"({count - other:+}) " * (count != other) + f"{count}{'*' if starred else ' '}")
    return [*cells, f"{result.elapsed:.0f} "]


def _proven(result: Result) -> list[Weights]:
    """The levels whose sum is proven least. One that meets a goal is good enough, but may not be the least."""
    objective = Objective.of(result.ranking())
    settled = range(proven_levels(result.vector, result.bound or [0] * len(result.vector)))
    least = [n for n in settled if result.vector[n] or not objective.has_goal(n) or not result.sums[n]]
    # A level that repeats one above is least only among the plans that suit the levels between them.
    return [objective.weights[n] for n in least if objective.weights[n] not in objective.weights[:n]]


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
        if (ranks := [*map(worded, result.ranking())]) != [*map(worded, results[0].ranking())]:
            yield f"{result.name} ranks: {', '.join(ranks)}"
        for n, level in enumerate(result.ranking(), len(SERVICE)):
            if isinstance(level, Level) and level.goal:
                verdict = f"{result.vector[n]:,} over" if result.vector[n] else "which meets"
                total = f"{worded(level)} comes to {result.sums[n]:,}"
                yield f"{result.name}: {total}, {verdict} its goal of {level.goal:,}"
        if result.reason == "failed":
            yield f"{result.name} lost an engine, so it does not count as done; solve {result.problem} to see why."
