"""A plan as tables for a program, with the columns of the work orders."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec.structs import replace

from anytime.analysis.cut_overs import cut_overs_of
from anytime.analysis.explaining.timeline import Timeline
from anytime.io.exporting.columns import columns_of
from anytime.io.exporting.cut_over_page import cut_over_page
from anytime.io.exporting.tasks import Task, tasks_of
from anytime.io.tables.writing import Content, Header
from anytime.model.arithmetic import own_arithmetic
from anytime.model.capacity import load_of
from anytime.model.plan import Plan
from anytime.model.problem import Problem, in_service
from anytime.model.replay import Replay

Columns = dict[str, list[Any]]

_ACTIONS = (
    *("period", "action", "controller", "transceiver", "site", "area", "provider", "model", "due", "before", "after"),
    *("release", "load", "capacity", "price", "running_cost", "cut_over", "cluster", "demanded_by"),
)
_ASSIGNMENTS = ("period", "transceiver", "site", "area", "provider", "controller", "load")
_LOADS = (
    *("period", "controller", "area", "provider", "release", "load", "capacity", "used", "resource", "over_margin"),
    *("safety_margin", "headroom"),
)


class _Unpacked(NamedTuple):
    actions: Columns
    assignments: Columns
    loads: Columns


class Tables(_Unpacked):
    """Each is a dict of columns, which `pandas.DataFrame` and `polars.DataFrame` take as it is.

    Scripts unpack it into three, so `cut_overs` is an attribute but not an item.
    """

    cut_overs: Columns


@own_arithmetic
def tables(problem: Problem, plan: Plan) -> Tables:
    """What a plan does, and each transceiver's controller and each controller's load by period. Raises InvalidPlan."""
    replay = Replay(problem, replace(plan, violations=None))
    cut_overs = cut_overs_of(timeline := Timeline(replay))
    tasks, page = tasks_of(timeline, cut_overs), cut_over_page(replay, cut_overs)
    found = Tables(
        _table(replay, [task for task in tasks if task.action != "load"], _ACTIONS),
        _table(replay, list(_assignments(timeline)), _ASSIGNMENTS),
        _table(replay, [task for task in tasks if task.action == "load"], _LOADS),
    )
    found.cut_overs = {h.title: _of_one_type(h, [row[n] for row in page.rows]) for n, h in enumerate(page.headers)}
    return found


def _assignments(timeline: Timeline) -> Iterator[Task]:
    for period in timeline.periods:
        for t in timeline.problem.transceivers:
            if in_service(t, period):
                controller, area = timeline.routes[t.id][period], timeline.sites[t.site].area
                yield Task(period, "load", controller, [t], t.site, area, t.provider, load=load_of(t, period))


def _table(replay: Replay, tasks: Sequence[Task], fields: Sequence[str]) -> Columns:
    return {header.title: _of_one_type(header, [*map(cell, tasks)]) for header, cell in columns_of(replay, fields, {})}


def _of_one_type(header: Header, cells: list[Content]) -> list[Any]:
    """A frame's column needs that. An empty cell is None."""
    if header.title == "over_margin":
        return [cell == "yes" for cell in cells]
    kinds = {type(cell) for cell in cells if cell != ""}
    is_amount = Decimal in kinds or header.title.startswith("load ")  # A resource that is left out has a whole 0.
    kind = str if header.style == "text" or str in kinds else float if is_amount else int
    return [None if cell is None or cell == "" else kind(cell) for cell in cells]
