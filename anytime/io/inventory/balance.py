"""Today's network by controller, and what was left out of it, to set against the vendor's own tool."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.resources import Resource, amounts
from anytime.io.inventory.tables import Table
from anytime.io.validation.shape import Fields as Record
from anytime.phrases import counted, plain_number
from anytime.reading import Choice, Finding

_MOST_LINES = 30


def balance(
    fields: Fields, cells: list[Record], controllers: list[Record], resources: Sequence[Resource], talk: Interview
) -> list[Finding]:
    """The loads are the inventory's, before any growth."""
    loads = {each.loads[0].name: each for each in resources if each.loads}
    groups: dict[str, list[int]] = {f"on {controller['id']}": [] for controller in controllers}
    new: list[int] = []
    for row, cell in enumerate(cells):
        (groups[f"on {cell['controller']}"] if "controller" in cell else new).append(row)
    shown, more = groups, ""
    if len(groups) > _MOST_LINES or talk.was_given("totals"):
        choices = [Choice("largest", f"the {_MOST_LINES} with the most cells"), Choice("all")]
        if talk.choose("totals", "Which controllers' totals are listed?", choices, "largest", sure=True) != "all":
            largest, shown = set(sorted(groups, key=lambda name: -len(groups[name]))[:_MOST_LINES]), defaultdict(list)
            more = f"on {len(groups) - len(largest):,} more"
            for name in sorted(groups, key=lambda name: name not in largest):
                shown[name if name in largest else more] += groups[name]
    if new:
        shown |= {"in service": [row for rows in groups.values() for row in rows], "new": new}
    shown["in all"] = list(range(len(cells)))
    lines = _lines(fields, fields.table, loads, list(shown.values()), [cell["site"] for cell in cells])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    findings = [
        Finding(
            name, ", ".join(map(str.rjust, line, widths)) + '; answer "totals" with "all" for each' * (name == more)
        )
        for name, line in zip(shown, lines, strict=True)
    ]
    dropped = [
        f"{', '.join(_lines(fields, table, loads, [range(len(table))], [])[0])}: {why}" for why, table in fields.dropped
    ]
    dropped = dropped or [f"no {'cell' if 'cell' in fields.columns else 'site'} of {fields.table.label}"]
    unlimited = [
        f"{each.name}, which no capacity limits" for each in loads.values() if not _is_limited(each, controllers)
    ]
    return findings + [Finding("left out", text) for text in dropped + unlimited + talk.left_out]


def _is_limited(resource: Resource, controllers: list[Record]) -> bool:
    return any(resource.name in controller["capacity"] for controller in controllers)


def _lines(
    fields: Fields, table: Table, loads: dict[str, Resource], groups: Sequence[Sequence[int]], sites: list[str]
) -> list[list[str]]:
    """For each group of rows, its cells, its sites and each of its loads. Rows left out are given no `sites`."""
    columns = {column.name: column for column in table.columns}
    figures = [(_figures(columns[name]), columns[name], each) for name, each in loads.items() if name in columns]
    figures = [figure for figure in figures if sites or not figure[1].of_sites]  # The site itself may have stayed.
    lines = []
    for rows in groups:
        by_site = list({sites[row]: row for row in rows}.values()) if sites else []
        counts = [counted(len(rows), "cell" if "cell" in fields.columns else "site")]
        lines.append(counts + [counted(len(by_site), "site")] * bool(sites and "cell" in fields.columns))
        for values, column, resource in figures:
            total = sum((values[row] or 0 for row in (by_site if column.of_sites else rows)), Decimal(0))
            source = "" if resource.today else f" in {column.name}"
            lines[-1].append(f"{Decimal(plain_number(Decimal(f'{total:.3f}'))):,f} {resource.name}{source}")
    return lines


def _figures(column: Column) -> list[Decimal | None]:
    """A row that is left out needs no clear value, so its faults are not reported."""
    return amounts(column, Interview({}, accept_defaults=False))
