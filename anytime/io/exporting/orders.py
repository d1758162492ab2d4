"""Work orders: one table as CSV, or a workbook with a sheet for each team."""

from collections.abc import Iterable, Sequence
from typing import cast

from anytime.analysis.explaining.timeline import Timeline
from anytime.analysis.warnings.service import service_warnings
from anytime.io.exporting.columns import columns_of
from anytime.io.exporting.standing import Level
from anytime.io.exporting.tasks import Task, tasks_of
from anytime.io.sheets.writing import Content, Header, Page, csv_bytes, workbook_bytes
from anytime.model.money import money_by_period
from anytime.model.problem import period_name
from anytime.model.replay import Replay

_LOAD = ("load", "capacity", "used", "resource", "over_margin")
_CSV = (
    *("period", "action", "controller", "transceiver", "site", "area", "provider", "model", "due", "before", "after"),
    *("release", *_LOAD, "price", "running_cost"),
)
_MONEY = ("purchases", "upgrades", "reconnections", "spent", "budget", "running", "links", "total")


def orders_csv(replay: Replay, source: str) -> bytes:
    page = _page(replay, "work orders", tasks_of(Timeline(replay)), _CSV)
    return csv_bytes(page if replay.version == 1 else _with_money(page, _money(replay)), source)


def orders_workbook(replay: Replay, levels: Sequence[Level], source: str) -> bytes:
    tasks = tasks_of(Timeline(replay))

    def page(name: str, actions: Sequence[str], *fields: str, **titles: str) -> Page:
        return _page(replay, name, (task for task in tasks if task.action in actions), ("period", *fields), **titles)

    unit, changes = ("controller", "area", "provider"), ("disconnect", "reconnect", "connect")
    step, moved = (*unit, "before", "after"), ("transceiver", "site", "area", "provider", "before", "after")
    pages = [
        page("orders", ["order"], "due", *unit, "model", "release", "capacity", "price", period="order_by_period"),
        page("upgrades", ["upgrade"], *step, *_LOAD, "price", before="from_release", after="to_release"),
        page("connections", changes, "action", *moved, "load", "price"),
        page("installations", ["install", "retire"], "action", *unit, "model", "release", "capacity"),
        page("loads", ["load"], *unit, "release", *_LOAD),
    ]
    if replay.version > 1:
        pages += [page("switch_offs", ["switch_off"], *unit, "running_cost"), _money(replay)]
    headers = [Header("level"), Header("count", "number"), Header("proof"), Header("what it counts")]
    pages.append(Page("score", headers, [(each.name, each.violations, each.proof, each.meaning) for each in levels]))
    if warnings := service_warnings(replay):
        pages.append(Page("warnings", [Header("warning")], [[warning] for warning in warnings]))
    return workbook_bytes(pages, source)


def _page(replay: Replay, name: str, tasks: Iterable[Task], fields: Sequence[str], **titles: str) -> Page:
    columns = columns_of(replay, fields, titles)
    return Page(name, [column.header for column in columns], [[cell(task) for _, cell in columns] for task in tasks])


def _money(replay: Replay) -> Page:
    problem, named = replay.problem, bool(replay.problem.period_names)
    headers = [Header("period", "number"), *[Header("period_name")] * named, *(Header(t, "number") for t in _MONEY)]
    rows: list[list[Content]] = [
        [paid.period, *[period_name(problem, paid.period)] * named, *(getattr(paid, field) for field in _MONEY)]
        for paid in money_by_period(replay)
    ]
    return Page("money", headers, rows)


def _with_money(orders: Page, money: Page) -> Page:
    """One table, in which each period ends with a row whose action is `money`."""
    headers = [*orders.headers, *(header for header in money.headers if header.title in _MONEY)]
    rows: list[list[Content]] = [[*row, *[None] * len(_MONEY)] for row in orders.rows]
    for row in money.rows:
        cells = {"action": "money"} | {header.title: cell for header, cell in zip(money.headers, row, strict=True)}
        rows.append([cells.get(header.title) for header in headers])
    return Page(orders.name, headers, sorted(rows, key=lambda row: cast(int, row[0])))
