"""The report: one page with no script and no outside file. `report.html` beside this is its template."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from anytime.analysis.cut_overs import CutOver, cut_overs_of
from anytime.analysis.explaining import reasons_for
from anytime.analysis.explaining.explanation import HEADINGS, Explanation
from anytime.analysis.explaining.grouping import Alike, alone, grouped
from anytime.analysis.explaining.timeline import Timeline
from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.io.exporting.cut_over_page import movers
from anytime.io.exporting.maps import maps_of
from anytime.io.exporting.outcome import doing_nothing, outcome
from anytime.io.exporting.shares import headroom, percent, share_of
from anytime.io.exporting.sign_off import sign_off_pages
from anytime.io.exporting.standing import LevelStanding
from anytime.io.exporting.tasks import Task, tasks_of
from anytime.model.capacity import (
    NO_CAPACITY,
    NO_LOAD,
    Capacity,
    Load,
    amount,
    fullest_use,
    load_in,
    share_used,
    total,
    total_capacity,
)
from anytime.model.custom_criteria import Criterion
from anytime.model.problem import Controller, period_name
from anytime.model.replay import Replay
from anytime.model.signability import actions_of
from anytime.phrases import counted, plain_number, printable, some

# A list longer than this shows only a few, and folds the whole away. A browser does not lay out what is folded.
MOST_CONTROLLERS, MOST_REASONS, MOST_WARNINGS = 90, 60, 12
MOST_CUT_OVERS, MOST_FINDINGS = 45, 24
FOLDED_TOGETHER = 250
PERIODS_ACROSS = 12  # That many fit a printed page. More go in another table.
SHADES = (Decimal("0.5"), Decimal("0.7"), Decimal("0.85"), Decimal("0.95"))

T = TypeVar("T")


@dataclass
class ControllerRow:
    """One controller across the periods."""

    controller: Controller
    loads: dict[int, Task] = field(default_factory=dict)
    events: dict[int, list[Task]] = field(default_factory=lambda: defaultdict(list))
    waiting: range = range(0)  # From its order to its delivery.
    off: int | None = None  # The period from which it is switched off.

    def fullness(self) -> tuple[Decimal, Decimal]:
        shares = [task.used or Decimal(0) for task in self.loads.values()]
        return max(shares, default=Decimal(0)), sum(shares, Decimal(0))


@dataclass
class Listing(Generic[T]):
    """What is shown and printed of a list, and if that is not all, the labelled parts that open on the screen."""

    total: int
    shown: Sequence[T]
    folded: list[tuple[str, Sequence[T]]]


class PeriodTotal(NamedTuple):
    actions: Counter[str]
    shades: Counter[int]  # Of the controllers.
    load: Load
    capacity: Capacity

    @property
    def used(self) -> Decimal:
        return share_used(self.load, self.capacity)

    @property
    def resource(self) -> str:
        return use.resource if (use := fullest_use(self.load, self.capacity)) and use.load else ""


def report(replay: Replay, levels: Sequence[LevelStanding], criteria: Sequence[Criterion]) -> str:
    timeline = Timeline(replay)
    cut_overs = cut_overs_of(timeline)
    tasks = tasks_of(timeline, cut_overs)
    lines = _lines(timeline, tasks)
    changed, loaded = [line for line in lines if line.events], [line for line in lines if line.loads or line.off]
    reasons = {kind: list(group) for kind, group in groupby(reasons_for(timeline, criteria), lambda r: r.kind)}
    orders = Counter((task.period, task.model, task.due) for task in tasks if task.action == "order")
    when = partial(period_name, replay.problem)
    return _template().render(
        _operator_sections(timeline) if replay.version > 1 else {},
        **(_sign_off_section(replay) if replay.version > 2 else {}),
        **_cut_over_section(replay, cut_overs),
        problem=replay.problem,
        version=replay.version,
        when=when,
        levels=levels,
        spans=[timeline.periods[n : n + PERIODS_ACROSS] for n in range(0, len(timeline.periods), PERIODS_ACROSS)],
        actions=Counter(task.action for task in tasks),
        unserved=len({t.id for now in replay.snapshots for t in (*now.dropped, *now.unserved)}),
        orders=orders,
        demanded=_listing([task for task in tasks if task.demanded_by], MOST_FINDINGS),
        totals=_totals(timeline, tasks),
        warnings=_listing(service_warnings(replay), MOST_WARNINGS),
        faults_today=_listing(problem_warnings(replay.problem), MOST_WARNINGS),
        changed=_listing(changed, MOST_CONTROLLERS, _area, sorted(changed, key=lambda line: min(line.events))),
        loaded=_listing(loaded, MOST_CONTROLLERS, _area, sorted(loaded, key=ControllerRow.fullness, reverse=True)),
        reasons={HEADINGS[kind]: _reason_listing(replay, group) for kind, group in reasons.items()},
        shades=SHADES,
    )


def _operator_sections(timeline: Timeline) -> dict[str, object]:
    """What the report of a version 2 problem has besides."""
    idle, planned = outcome(doing_nothing(timeline.problem)), outcome(timeline.replay)
    has_money = not all(paid.is_blank for paid in idle.money + planned.money)
    return {"idle": idle, "planned": planned, "has_money": has_money, "maps": maps_of(timeline)}


def _sign_off_section(replay: Replay) -> dict[str, object]:
    problem, pages = replay.problem, sign_off_pages(replay)
    approved = set() if problem.baseline is None else actions_of(problem.baseline, problem, replay.rules)
    return {
        "sign_off": {page.name: (page.headers, _listing(page.rows, MOST_FINDINGS)) for page in pages},
        "approved": len(approved),
        "kept": len(approved and approved & actions_of(replay.plan, problem, replay.rules)),
    }


def _cut_over_section(replay: Replay, cut_overs: Sequence[CutOver]) -> dict[str, object]:
    """New connections need no order, so the report leaves them to the work orders."""
    when = partial(period_name, replay.problem)
    at_once = {each.number: f"In {when(each.period)}: {each.note}" for each in cut_overs if each.verdict != "found"}
    return {
        "cut_overs": _listing([each for each in cut_overs if each.source], MOST_CUT_OVERS, lambda c: when(c.period)),
        "at_once": _listing([*at_once.values()], MOST_WARNINGS),
        "clustered": any(site.cluster for site in replay.problem.sites),
        "margins": {name: controller.safety_margin for name, controller in replay.controllers.items()},
        "movers": partial(movers, replay),
        "share_of": share_of,
    }


def _reason_listing(replay: Replay, reasons: list[Explanation]) -> Listing[Alike]:
    """The report of a version 1 problem gives each action its own."""
    found = grouped(reasons) if replay.version > 1 else [alone(reason) for reason in reasons]
    return _listing(found, MOST_REASONS, lambda alike: period_name(replay.problem, alike.period))


def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("anytime.io.exporting", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value, "utf-8") if type(value) is str else value,
    )
    environment.filters |= {
        "amount": amount,
        "change": lambda change: "+" * (change > 0) + _number(change).replace("-", "\N{MINUS SIGN}") if change else "",
        "counted": counted,
        "headroom": headroom,
        "load_in": load_in,
        "number": _number,
        "percent": percent,
        "shade": _shade,
        "some": some,
    }
    environment.tests["paid_in"] = lambda kind, money: any(getattr(paid, kind) for paid in money)
    return environment.get_template("report.html")


def _number(number: int | Decimal) -> str:
    return f"{Decimal(plain_number(Decimal(number))):,f}"


def _shade(share: Decimal) -> int:
    return sum(round(share, 2) >= least for least in SHADES)


def _lines(timeline: Timeline, tasks: list[Task]) -> list[ControllerRow]:
    """By area."""
    lines = {name: ControllerRow(controller) for name, controller in timeline.controllers.items()}
    for task in tasks:
        if task.controller is None:
            continue
        line = lines[task.controller]
        if task.action == "load":
            line.loads[task.period] = task
        else:
            line.events[task.period].append(task)
        if task.action == "switch_off":
            line.off = task.period
        if task.due is not None:
            line.waiting = range(task.period, task.due + 1)
    return sorted(lines.values(), key=lambda line: _natural(_area(line)))


def _totals(timeline: Timeline, tasks: list[Task]) -> dict[int, PeriodTotal]:
    totals = dict.fromkeys(timeline.periods, PeriodTotal(Counter(), Counter(), NO_LOAD, NO_CAPACITY))
    for period, group in groupby(tasks, lambda task: task.period):
        found = list(group)
        loads = [task for task in found if task.action == "load"]
        totals[period] = PeriodTotal(
            Counter(task.action for task in found),
            Counter(_shade(task.used or Decimal(0)) for task in loads),
            total(task.load or NO_LOAD for task in loads),
            total_capacity(task.capacity or NO_CAPACITY for task in loads),
        )
    return totals


def _listing(
    items: Sequence[T], most: int, label: Callable[[T], str] | None = None, ranked: Sequence[T] = ()
) -> Listing[T]:
    """Of a long list, the first of `ranked` are shown, or else its own first."""
    if len(items) <= most:
        return Listing(len(items), items, [])
    folded = []
    for start in range(0, len(items), FOLDED_TOGETHER):
        part = items[start : start + FOLDED_TOGETHER]
        ends = f" ({' to '.join(dict.fromkeys(map(label, (part[0], part[-1]))))})" if label else ""
        folded.append((f"{start + 1:,} to {start + len(part):,}{ends}", part))
    return Listing(len(items), (ranked or items)[: most // 3], folded)


def _area(line: ControllerRow) -> str:
    return line.controller.area


def _natural(name: str) -> str:
    """So that area 9 comes before area 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
