"""Work orders: one table as CSV, or a workbook with a sheet for each team."""

from collections.abc import Iterable, Sequence

from anytime.analysis.explaining.timeline import Timeline
from anytime.analysis.warnings.service import service_warnings
from anytime.io.exporting.standing import Level
from anytime.io.exporting.tasks import Task, tasks_of
from anytime.io.sheets.writing import Content, Header, Page, csv_bytes, workbook_bytes
from anytime.model.replay import Replay

_TITLES = {"due": "in_service_period", "before": "from", "after": "to"}
_NUMBERS = ("period", "due", "load", "capacity")
_LOAD = ("load", "capacity", "used", "over_margin")


def orders_csv(replay: Replay, source: str) -> bytes:
    return csv_bytes(_page("work orders", tasks_of(Timeline(replay)), Task._fields), source)


def orders_workbook(replay: Replay, levels: Sequence[Level], source: str) -> bytes:
    tasks = tasks_of(Timeline(replay))

    def page(name: str, actions: Sequence[str], *fields: str, **titles: str) -> Page:
        return _page(name, (task for task in tasks if task.action in actions), ("period", *fields), **titles)

    unit, changes = ("controller", "area", "provider"), ("disconnect", "reconnect", "connect")
    pages = [
        page("orders", ["order"], "due", *unit, "model", "release", "capacity", period="order_by_period"),
        page("upgrades", ["upgrade"], *unit, "before", "after", *_LOAD, before="from_release", after="to_release"),
        page("connections", changes, "action", "transceiver", "site", "area", "provider", "before", "after", "load"),
        page("installations", ["install", "retire"], "action", *unit, "model", "release", "capacity"),
        page("loads", ["load"], *unit, "release", *_LOAD),
        Page(
            "score",
            [Header("level"), Header("count", "number"), Header("proof"), Header("what it counts")],
            [(level.name, level.violations, level.proof, level.meaning) for level in levels],
        ),
    ]
    if warnings := service_warnings(replay):
        pages.append(Page("warnings", [Header("warning")], [[warning] for warning in warnings]))
    return workbook_bytes(pages, source)


def _page(name: str, tasks: Iterable[Task], fields: Sequence[str], **titles: str) -> Page:
    headers = [
        Header(
            (_TITLES | titles).get(field, field),
            "percent" if field == "used" else "number" if field in _NUMBERS else "text",
        )
        for field in fields
    ]
    rows: list[list[Content]] = [[getattr(task, field) for field in fields] for task in tasks]
    return Page(name, headers, rows)
