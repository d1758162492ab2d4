"""Titles that are not read, but probably mean a column which may be left out.

Passing over one would lift a limit or make something free, and nothing else would show it.
"""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from anytime.io.sheets.headers import UNIT, misspelt, squeezed
from anytime.io.sheets.keys import keyed, without_resource
from anytime.io.sheets.layout import Column, Heading, Table
from anytime.io.tables.grid import Cell, Formatted
from anytime.phrases import nearest, show, some

KEEP = 'If it is a column of your own, put "extra" before its name'
_FIGURE = re.compile(r"[€$£+-]?\s*\d[\d\s.,']*(\s?[^\d\s]{1,7})?")
_NUMERIC = ("amount", "count", "share")

# What planners call a field. The first that a title has a word of, and that the sheet can have, is meant.
_OTHER_WORDS = (
    ("running_cost", "opex running operating maintenance rent monthly quarterly yearly annual"),
    ("price", "price prices cost costs capex"),
    ("running_cost", "cost costs"),
    ("link_costs", "cost costs backhaul transmission"),
    ("lead_time", "lead delivery delay"),
    ("first_period", "arrival arrives launch start commissioning"),
    ("last_period", "retire retires retirement decommission decommissioning end"),
    ("safety_margin", "margin threshold headroom"),
    ("capacity", "max maximum limit cap"),
    ("release", "software sw version"),
    ("pinned", "locked frozen"),
    ("reach", "reachable allowed"),
)


class Typos:
    """For one header, which has the columns `present`."""

    def __init__(self, table: Table, present: Collection[Heading]) -> None:
        self._table, self._present = table, present

    def find(self, title: str, cells: Sequence[Cell]) -> tuple[str, str] | None:
        """The name of the column that a title with these cells below may be meant for, and the fix."""
        found = self._misspelt(title[:100]) if self._table.version > 1 else None
        found = found or self._reworded(title[:100], cells)
        return found and (found[0], f"{found[1]} {KEEP}")

    def _misspelt(self, title: str) -> tuple[str, str] | None:
        table, words = self._table, words_of(title)
        parts = [*words, *map("".join, pairwise(words))]
        for column in (column for column in table.columns if column.by and column.key is None and not column.in_step):
            if any(misspelt(part, [column.name]) for part in parts):
                return column.name, self._how_to_title(self._column(column.name, title) or column, title)
            for resource in table.resources if column.by == "resource" else ():
                meant = keyed(table, column, resource)
                if squeezed(resource) == squeezed(title) and meant not in table.columns:
                    return column.name, f"did you mean {show(meant.name)}?"
        steps = {column.name: column for column in table.columns if column.in_step}
        if step := misspelt(re.sub(r"\d", "", UNIT.sub("", title)), steps):
            return step, f"did you mean {show(steps[step].numbered.format(_step(title) or 1))}?"
        return None

    def _reworded(self, title: str, cells: Sequence[Cell]) -> tuple[str, str] | None:
        table, words = self._table, set(words_of(title))
        resource, _ = next(without_resource(title, table.resources), (None, ""))
        fields = [field for field, others in _OTHER_WORDS if not words.isdisjoint(others.split())]
        fields += ["capacity", "load"] * (resource is not None) + ["handovers"]
        column = next(filter(None, (self._column(field, title) for field in fields)), None)
        if column is None or not cells or (column.kind in _NUMERIC and not are_figures(cells)):
            return None
        name = column.name
        if name.endswith("_period") and not all(re.fullmatch(r"\d{1,3}", str(cell)) for cell in cells):
            return None  # Years, say, which tell of the past as often as not.
        if column.by == "resource" and table.resources:
            if (resource := self._resource(column, title)) is None:
                return None
            column = keyed(table, column, resource)
        if self._has(column, title):
            return None
        if table.needs_key(column):
            return name, self._how_to_title(column, title)
        return name, f"did you mean {show(_titled(column, title))}?"

    def _column(self, field: str, title: str) -> Column | None:
        """An upgrade's, if the title speaks of one."""
        name = f"upgrade {field}" if _step(title) else field
        return next((column for column in self._table.columns if column.name == name), None)

    def _has(self, column: Column, title: str) -> bool:
        if column.in_step:
            return (column.name, _step(title)) in self._present
        return any(column.name in (name, self._table.column(name).of) for name, _ in self._present)

    def _resource(self, column: Column, title: str) -> str | None:
        """The one that the title names, shortens or misspells, or else the first that has no such column."""
        table = self._table
        named = [resource for resource, _ in without_resource(title, table.resources)]
        for word in (word for word in words_of(title) if len(word) > 1 and word not in column.name.split()):
            named += [resource for resource in table.resources if resource.casefold().startswith(word)]
            named += filter(None, [nearest(word, table.resources)])
        lacking = (resource for resource in table.resources if not self._has(keyed(table, column, resource), title))
        return named[0] if named else next(lacking, None)

    def _how_to_title(self, column: Column, title: str) -> str:
        table = self._table
        if column.by != "resource":
            return f'write "{column.name}" and then the {column.by}.'
        if not table.resources:
            by_resource = 'for columns by resource, add the setting "resources", with their names'
            return f'write "{_titled(column, title)}", or {by_resource}.'
        example = keyed(table, column, self._resource(column, title) or table.resources[0])
        forecast = f" or {show(example.numbered.format(1))}" if example.numbered and not example.in_step else ""
        resources = some(map(show, table.resources), 8)
        return f"write it as {show(_titled(example, title))}{forecast}, for one of the resources {resources}."


def is_figure(cell: Cell | None) -> bool:
    """A number, perhaps with a unit."""
    return bool(_FIGURE.fullmatch(cell)) if isinstance(cell, str) else type(cell) in (int, float, Formatted)


def are_figures(cells: Sequence[Cell]) -> bool:
    return 2 * sum(map(is_figure, cells)) >= len(cells)


def words_of(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())


def _step(title: str) -> int:
    """The number of the upgrade that a title speaks of, or 0."""
    if not any(misspelt(word, ["upgrade"]) for word in words_of(title)):
        return 0
    found = re.search(r"(?i)(?:(?<![a-z\d])|(?<=upgrade))[1-9][0-9]*", title)
    return int(found[0]) if found else 1


def _titled(column: Column, title: str) -> str:
    return column.numbered.format(_step(title)) if column.in_step else column.name
