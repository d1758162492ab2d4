"""The sites, and each cell's and controller's area and vendor, which a flat sheet may only imply."""

from collections import Counter
from collections.abc import Iterable, Sequence

from anytime.io.inventory.fields import Fields, extras, titled
from anytime.io.inventory.interview import Interview
from anytime.io.tables.words import folded
from anytime.io.validation.shape import Fields as Record
from anytime.phrases import show

_UNNAMED = {"area": "network", "provider": "any"}
_NOUNS = {"area": "area", "provider": "vendor"}


def place(
    cell_fields: Fields, cells: list[Record], controller_fields: Fields, controllers: list[Record], talk: Interview
) -> dict[str, Record]:
    """Give every record its area and provider, and return the sites."""
    named = cell_fields.names("site") if "site" in cell_fields.columns else [cell["id"] for cell in cells]
    for cell, site in zip(cells, named, strict=True):
        cell["site"] = site
    for field in _UNNAMED:
        values = _one_spelling([*controller_fields.names(field), *cell_fields.names(field)], talk)
        for record, value in zip(controllers + cells, values, strict=True):
            record[field] = value or talk.kept.field(record, field)
        _derive(field, cells, controllers, talk)
    talk.settle()
    sites: dict[str, Record] = {}
    own = [column for column in cell_fields.free() if column.of_sites or column in titled(cell_fields.table, "site")]
    cell_fields.used.update(column.name for column in own)
    positions = cell_fields.positions()
    carried = extras(own, len(cells))
    for row, cell in enumerate(cells):
        area = cell.pop("area")
        if cell["site"] not in sites:
            sites[cell["site"]] = {"id": cell["site"], "area": area, "extra": carried[row]}
        record = sites[cell["site"]]
        if "lat" not in record:
            record |= positions[row]
    return sites


def _one_spelling(names: Sequence[str | None], talk: Interview) -> list[str | None]:
    """Names that differ only in case, accents or spacing are the first of them."""
    first: dict[str, str] = {}
    spelt = {name: first.setdefault(folded(name) or name, name) for name in dict.fromkeys(names) if name}
    talk.warnings += [f"{show(name)} is taken as {show(same)}" for name, same in spelt.items() if name != same]
    return [name and spelt[name] for name in names]


def _derive(field: str, cells: list[Record], controllers: list[Record], talk: Interview) -> None:
    """From a controller's cells, a cell's site or its controller. What is then left is asked."""
    _fill(controllers, "id", field, ((cell.get("controller"), cell[field]) for cell in cells))
    if field == "area":
        _fill(cells, "site", field, ((cell["site"], cell[field]) for cell in cells))
    _fill(cells, "controller", field, ((controller["id"], controller[field]) for controller in controllers))
    _fill(cells, "site", field, ((cell["site"], cell[field]) for cell in cells))
    known = list(dict.fromkeys(record[field] for record in controllers + cells if record[field]))
    if not known:
        talk.warnings.append(f"no column gives the {_NOUNS[field]}, so all is taken to have the same")
    for record in (record for record in controllers + cells if not record[field]):
        name = record.get("site", record["id"])
        if len(known) > 1:
            record[field] = talk.choose(f"{field}.{name}", f"Which is the {_NOUNS[field]} of {name}?", known)
        else:
            record[field] = known[0] if known else _UNNAMED[field]


def _fill(records: list[Record], key: str, field: str, evidence: Iterable[tuple[str | None, str | None]]) -> None:
    commonest = {name: value for (name, value), _ in reversed(Counter(evidence).most_common()) if name and value}
    for record in records:
        record[field] = record[field] or commonest.get(record.get(key, ""))
