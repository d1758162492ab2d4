"""What a planner sets by hand, as against what an export says of the network."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from msgspec.structs import fields

from anytime.model.level import worded
from anytime.model.problem import Controller, Model, Problem, Record, Site, Transceiver
from anytime.whatif.shift import LIMITS

SETTINGS: dict[type[Record], tuple[str, ...]] = {
    Problem: (*LIMITS, "reconnection_price", "pools", "rules", "baseline", "catalog"),
    Site: ("safe", "whole", "reach", "link_costs", "cluster"),
    Controller: ("safety_margin", "running_cost", "upgrades"),
    Model: ("safety_margin", "running_cost", "upgrades", "price", "lead_time"),
    Transceiver: ("pinned",),
}


def settings_of(record: Record) -> dict[str, Any]:
    """Those that are not at their defaults."""
    return {name: value for name, blank in _defaults(type(record)) if (value := getattr(record, name)) != blank}


@cache
def _defaults(kind: type[Record]) -> list[tuple[str, object]]:
    names = next(names for base, names in SETTINGS.items() if issubclass(kind, base))
    return [
        (field.name, field.default_factory() if callable(field.default_factory) else field.default)
        for field in fields(kind)
        if field.name in names
    ]


def settings_lost(old: Problem, new: Problem) -> list[str]:
    """The names of those that `old` has, and that would be gone or changed if `new` took its place."""
    ours, theirs = ([*map(worded, each.priorities)] for each in (old, new))
    lost = {name: None for a, b in _pairs(old, new) for name, was in settings_of(a).items() if getattr(b, name) != was}
    # Models without a price are made like today's controllers, and so change with the network.
    if new.catalog and {model.id for model in old.catalog if model.price} <= {model.id for model in new.catalog}:
        lost.pop("catalog", None)
    changed = {"whole_sites": old.whole_sites != new.whole_sites, "priorities": ours != theirs}
    return [*lost, *_dates_lost(old, new), *(name for name in changed if changed[name])]


def _dates_lost(old: Problem, new: Problem) -> Iterator[str]:
    """Only where the export has no such dates at all. Otherwise they may have come from an earlier export."""
    for table in ("controllers", "transceivers"):
        before, now = getattr(old, table), {unit.id: unit for unit in getattr(new, table)}
        if not any(unit.first_period for unit in now.values()):
            yield from (f"the planned {unit.id}" for unit in before if unit.first_period and unit.id not in now)
        if not any(unit.last_period for unit in now.values()):
            yield from (f"last_period of {unit.id}" for unit in before if unit.last_period and unit.id in now)


def _pairs(old: Problem, new: Problem) -> Iterator[tuple[Record, Record]]:
    yield old, new
    for table in ("sites", "controllers", "catalog", "transceivers"):
        by_id = {record.id: record for record in getattr(new, table)}
        yield from ((record, by_id[record.id]) for record in getattr(old, table) if record.id in by_id)
