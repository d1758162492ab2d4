"""The scenarios side by side."""

import textwrap
from itertools import zip_longest

from rich.cells import cell_len

from anytime.priorities import SERVICE, proven_levels, unranked
from anytime_client.comparing.results import Result
from anytime_client.text import level_name, printable

_GAP = "  "


def table(results: list[Result], width: int | None, encoding: str) -> list[str]:
    """A column for each. On a screen of this `width`, names wrap, and columns that do not fit go below."""
    first = results[0]
    criteria = [criterion for level in first.levels for criterion in level] + unranked(first.levels, first.violations)
    labels = [*criteria, "seconds"]
    columns = [(printable(result.name, encoding), _cells(result, first, criteria)) for result in results]
    margin = max(map(cell_len, labels))
    share = None if width is None else (width - margin) // len(columns) - len(_GAP)
    blocks: list[list[tuple[list[str], list[str], int]]] = [[]]
    for name, cells in columns:
        widest = max(map(len, cells))
        heading = [name] if share is None else textwrap.wrap(name, max(share, widest, 8)) or [""]
        size = max(widest, *map(cell_len, heading))
        if (
            width is not None
            and blocks[-1]
            and margin + sum(s + len(_GAP) for *_, s in blocks[-1]) + size + len(_GAP) > width
        ):
            blocks.append([])
        blocks[-1].append((heading, cells, size))
    lines = []
    for block in blocks:
        headings = [("", *row) for row in zip_longest(*(heading for heading, _, _ in block), fillvalue="")]
        for label, *row in [*headings, *zip(labels, *(cells for _, cells, _ in block), strict=True)]:
            padded = (" " * (size - cell_len(cell)) + cell for cell, (*_, size) in zip(row, block, strict=True))
            lines.append(_GAP.join([label + " " * (margin - cell_len(label)), *padded]).rstrip())
        lines.append("")
    return lines + _notes(results)


def _cells(result: Result, first: Result, criteria: list[str]) -> list[str]:
    """Each count, after its difference from the first scenario's."""
    levels = result.levels[: proven_levels(result.vector, result.bound or [0] * len(result.vector))]
    cells = []
    for criterion in criteria:
        count, proven = result.violations[criterion], any(criterion in level for level in levels)
        change = count - first.violations[criterion]
        cells.append(f"({change:+}) " * bool(change) + f"{count}{'*' if proven else ' '}")
    return [*cells, f"{result.elapsed:.0f} "]


def _notes(results: list[Result]) -> list[str]:
    notes = [f"* marks the levels that are proven best. Differences are from {results[0].name}."]
    for result in results:
        if result.levels != results[0].levels:
            notes.append(f"{result.name} ranks: {', '.join(map(level_name, result.levels[len(SERVICE) :]))}")
        if result.reason == "failed":
            notes.append(f"{result.name} could not go on after {result.elapsed:.1f} s, and will be solved again.")
    return notes
