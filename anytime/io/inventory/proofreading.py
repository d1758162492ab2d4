"""The mistakes that single cells show. Once one mistake has ended a pass, the others are reported with it."""

from collections.abc import Sequence

from anytime.io.inventory.fields import Fields, titled
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.network import refuse_controllers
from anytime.io.inventory.resources import Resource, capacities_in
from anytime.io.inventory.tables import Table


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


def proofread_figures(
    resources: Sequence[Resource], controllers: Fields, catalog: Table | None, talk: Interview
) -> None:
    """Of the columns that are sure to be read as figures."""
    columns = [column for each in resources if each.capacity for column in (each.capacity, *each.loads)]
    columns += [column for field, column in controllers.columns.items() if field == "running_cost"]
    if catalog:
        limits = capacities_in(catalog.columns)
        candidates = [titled(catalog, field) for field in ("price", "running_cost", "lead_time")]
        candidates += [limits.get(resource.name, []) for resource in resources]
        columns += [each[0] for each in candidates if len(each) == 1]
    for column in columns:
        column.numbers(talk.log)
    if margin := controllers.columns.get("margin"):
        margin.numbers(talk.log, "share")
