"""The mistakes that single cells show. They are looked for early, so that one pass names them all."""

from collections import Counter

from anytime.io.inventory.fields import Fields, titled
from anytime.io.inventory.horizon import dates_in
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.network import refuse_controllers
from anytime.io.inventory.resources import capacities_in, resource_of
from anytime.io.inventory.tables import Table
from anytime.io.tables.words import folded
from anytime.phrases import show


def proofread_sites(cells: Fields, talk: Interview) -> None:
    """The area that most of a site's rows give is taken for the right one."""
    if (column := cells.columns.get("site")) is None:
        return
    rows = list(zip(cells.names("site"), cells.names("area"), strict=True))
    usual = {site: area for (site, area), _ in reversed(Counter(rows).most_common()) if area}
    for row, (site, area) in enumerate(rows):
        if column.cells[row] is None:
            column.fault(talk.log, row, "is empty; name the cell's site")
        elif site and area and folded(area) != folded(usual[site]):
            message = f"differs from the area in the site's other rows, {show(usual[site])}; a site has one area"
            cells.columns["area"].fault(talk.log, row, message)


def proofread_connections(cells: Fields, statuses: list[str | None], controllers: Fields, talk: Interview) -> None:
    """Of the cells that are in service today whatever the first period is."""
    known = {name.casefold(): name for name in controllers.names("controller") if name}
    starts = cells.columns["start"].cells if "start" in cells.columns else [None] * len(statuses)
    rows = enumerate(zip(cells.names("controller"), statuses, starts, strict=True))
    unknown = {
        row: name
        for row, (name, status, start) in rows
        if name and name.casefold() not in known and (status == "live" or (status is None and start is None))
    }
    refuse_controllers(cells, unknown, list(known.values()), talk)


def proofread_figures(cells: Fields, controllers: Fields, catalog: Table | None, talk: Interview) -> None:
    """Of the columns that are sure to be read as figures or as dates."""
    limits = {field.partition(".")[2]: c for field, c in controllers.columns.items() if field.startswith("capacity.")}
    loads = [(field.partition(".")[2], c) for field, c in cells.columns.items() if field.startswith("load.")]
    loads += [
        (resource_of(c.meaning) or "", c) for c in cells.table.columns if c.meaning.period and c.name in cells.used
    ]
    columns = [column for name, column in loads if name in limits or (name and not limits)] + list(limits.values())
    columns += [column for field, column in controllers.columns.items() if field == "running_cost"]
    if catalog:
        offered = capacities_in(catalog.columns)
        candidates = [titled(catalog, field) for field in ("price", "running_cost", "lead_time")]
        columns += [each[0] for each in candidates + [offered.get(name, []) for name in limits] if len(each) == 1]
    for column in columns:
        column.numbers(talk.log)
    if margin := controllers.columns.get("margin"):
        margin.numbers(talk.log, "share")
    for column in (f.columns[key] for f in (cells, controllers) for key in ("start", "end") if key in f.columns):
        dates_in(column, talk)
