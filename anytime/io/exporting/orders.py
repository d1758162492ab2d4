"""Work orders: one table as CSV, or a workbook with a sheet for each team."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import cast

from anytime.analysis.cut_overs import cut_overs_of
from anytime.analysis.explaining.timeline import Timeline
from anytime.analysis.warnings.service import service_warnings
from anytime.io.exporting.columns import columns_of
from anytime.io.exporting.cut_over_page import cut_over_page
from anytime.io.exporting.sign_off import sign_off_pages
from anytime.io.exporting.standing import LevelStanding
from anytime.io.exporting.tasks import Task, tasks_of
from anytime.io.tables.writing import Content, Header, Page, csv_bytes, workbook_bytes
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
    cut_overs = cut_overs_of(timeline := Timeline(replay))
    tasks = tasks_of(timeline, cut_overs)
    page = _page(replay, "work orders", tasks, _CSV)
    if replay.version > 1:
        page = _with_rows(page, _money(replay), "money")
    # The columns that release 0.2.0 lacked go after its columns of money.
    later = _page(replay, "", tasks, ("cut_over", "cluster", "demanded_by", "safety_margin", "headroom"))
    rows = [[*row, *more] for row, more in zip_longest(page.rows, later.rows, fillvalue=[None] * len(later.headers))]
    page = Page(page.name, [*page.headers, *later.headers], rows)
    page = _with_rows(page, cut_over_page(replay, cut_overs), "cut_over")
    return csv_bytes(page._replace(rows=sorted(page.rows, key=lambda row: cast(int, row[0]))), source)


def orders_workbook(replay: Replay, levels: Sequence[LevelStanding], source: str) -> bytes:
    cut_overs = cut_overs_of(timeline := Timeline(replay))
    tasks = tasks_of(timeline, cut_overs)

    def page(name: str, actions: Sequence[str], *fields: str, **titles: str) -> Page:
        return _page(replay, name, (task for task in tasks if task.action in actions), ("period", *fields), **titles)

    unit, changes = ("controller", "area", "provider"), ("disconnect", "reconnect", "connect")
    step, moved = (*unit, "before", "after"), ("transceiver", "site", "area", "provider", "before", "after")
    paid = ("price", "demanded_by")
    pages = [
        page("orders", ["order"], "due", *unit, "model", "release", "capacity", *paid, period="order_by_period"),
        page("upgrades", ["upgrade"], *step, *_LOAD, *paid, before="from_release", after="to_release"),
        page("connections", changes, "action", *moved, "load", "price", "cut_over", "cluster"),
        page("installations", ["install", "retire"], "action", *unit, "model", "release", "capacity"),
        page("loads", ["load"], *unit, "release", *_LOAD, "safety_margin", "headroom"),
    ]
    if replay.version > 1:
        pages += [page("switch_offs", ["switch_off"], *unit, "running_cost"), _money(replay)]
    pages.append(_score(levels))
    if warnings := service_warnings(replay):
        pages.append(Page("warnings", [Header("warning")], [[warning] for warning in warnings]))
    pages.append(cut_over_page(replay, cut_overs))
    return workbook_bytes(pages + (sign_off_pages(replay) if replay.version > 2 else []), source)


def _score(levels: Sequence[LevelStanding]) -> Page:
    goals = any(each.goal is not None for each in levels)
    headers = [Header("level"), Header("count", "number"), Header("proof"), Header("what it counts")]
    rows: list[list[Content]] = [[e.name, e.violations, e.proof, e.meaning, *[e.goal] * goals] for e in levels]
    return Page("score", headers + [Header("goal", "number")] * goals, rows)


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


def _with_rows(orders: Page, more: Page, action: str) -> Page:
    """One table, with another's rows under this action, and its other columns at the end."""
    titles = {header.title for header in orders.headers}
    added = [header for header in more.headers if header.title not in titles]
    headers = [*orders.headers, *added]
    rows: list[list[Content]] = [[*row, *[None] * len(added)] for row in orders.rows]
    for row in more.rows:
        cells = {"action": action} | {header.title: cell for header, cell in zip(more.headers, row, strict=True)}
        rows.append([cells.get(header.title) for header in headers])
    return Page(orders.name, headers, rows)
