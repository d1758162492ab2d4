"""The columns of work orders. A version 2 problem adds period names, resources, money and the user's own columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from anytime.io.exporting.tasks import Task
from anytime.io.tables.writing import Content, Header
from anytime.model.problem import Controller, Site, Transceiver, period_name
from anytime.model.replay import Replay

_TITLES = {"due": "in_service_period", "before": "from", "after": "to", "resource": "fullest_resource"}
_NUMBERS = ("period", "due", "load", "capacity", "price", "running_cost", "cut_over")
_SHARES = ("used", "safety_margin", "headroom")
_SINCE = {"price": 2, "running_cost": 2, "cluster": 3, "demanded_by": 3, "safety_margin": 3, "headroom": 3}
# Release 0.2.0 lacked these. They follow the user's own columns, so that none of those changes its place.
_LATER = ("cut_over", "cluster", "demanded_by", "safety_margin", "headroom")

Row = Controller | Site | Transceiver


class Column(NamedTuple):
    header: Header
    cell: Callable[[Task], Content]


def columns_of(replay: Replay, fields: Sequence[str], titles: dict[str, str]) -> list[Column]:
    """For fields of a Task. The user's own columns follow, for each kind of row that the fields name."""
    own = {field: [*_columns(replay, field, (_TITLES | titles).get(field, field))] for field in fields}
    return [
        *(column for field in fields if field not in _LATER for column in own[field]),
        *(column for field in fields for column in _extra_columns(replay, field)),
        *(column for field in fields if field in _LATER for column in own[field]),
    ]


def _columns(replay: Replay, field: str, title: str) -> Iterator[Column]:
    problem, value = replay.problem, attrgetter(field)
    if replay.version < _SINCE.get(field, 1) or (field == "resource" and not problem.resources):
        return
    if field == "transceiver":
        yield Column(Header(title), lambda task: ", ".join(t.id for t in task.transceivers) or None)
    elif field in ("load", "capacity") and problem.resources:
        for resource in problem.resources:
            yield Column(Header(f"{title} {resource}", "number"), partial(_in_resource, field, resource))
    else:
        yield Column(Header(title, "share" if field in _SHARES else "number" if field in _NUMBERS else "text"), value)
    if field in ("period", "due") and problem.period_names:
        yield Column(Header(f"{title}_name"), lambda task: value(task) and period_name(problem, value(task)))


def _in_resource(field: str, resource: str, task: Task) -> Content:
    """A load is 0 in a resource that it leaves out, and a capacity is blank, for no limit."""
    return amount_in(getattr(task, field), resource, 0 if field == "load" else None)


def amount_in(amount: Decimal | dict[str, Decimal] | None, resource: str, otherwise: int | None) -> Content:
    return amount.get(resource, otherwise) if isinstance(amount, dict) else amount


def _extra_columns(replay: Replay, field: str) -> Iterator[Column]:
    problem = replay.problem
    tables: dict[str, tuple[Iterable[Row], Callable[[Task], Sequence[Row]]]] = {
        "controller": (problem.controllers, lambda t: [replay.controllers[t.controller]] if t.controller else []),
        "site": (problem.sites, lambda task: [replay.sites[task.site]] if task.site else []),
        "transceiver": (problem.transceivers, lambda task: task.transceivers),
    }
    if field in tables:
        table, rows_of = tables[field]
        for name in dict.fromkeys(name for row in table for name in row.extra):
            texts = any(isinstance(row.extra.get(name), str) for row in table)
            yield Column(Header(f"{field} {name}", "text" if texts else "number"), partial(_extra, name, rows_of))


def _extra(name: str, rows_of: Callable[[Task], Sequence[Row]], task: Task) -> Content:
    """Where a whole site's transceivers differ, their values are listed in their order."""
    values = [row.extra.get(name, "") for row in rows_of(task)] or [""]
    if len(set(values)) > 1:
        return ", ".join(map(str, values))
    return Decimal(repr(values[0])) if isinstance(values[0], float) else values[0]
