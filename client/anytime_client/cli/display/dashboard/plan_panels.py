"""The panels that show the plan itself: a line for each period, and everything to do."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from rich.text import Text

from anytime.events import Incumbent, Spending, Started
from anytime.model.plan import Connection, Purchase
from anytime.model.routes import by_whole_site, is_reconnection
from anytime.phrases import counted, some
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.dashboard.panels import HEADING
from anytime_client.cli.display.lines import money_line
from anytime_client.cli.display.wording import figure, period_label

_WITH_MONEY, _WITH_BAR = 60, 100  # Columns from which the periods show their money, and a bar of their budget.

Column = tuple[list[str | Text], int]  # Its heading and its cells, and its width.


def periods(canvas: Canvas, started: Started, best: Incumbent, width: int) -> list[Text]:
    """One line for each period."""
    labels = ["Period", *(period_label(started, period) for period in range(1, started.periods + 1))]
    columns: list[Column] = [([*labels], canvas.widest(labels, max(width // 6, 6)))]
    columns += _money(canvas, best.money, width) if best.money and width >= _WITH_MONEY else []
    work = _work(started, best)
    if started.problem_version > 1:
        work = {heading: cells for heading, cells in work.items() if cells} or {"Work": {}}
    rest = max(width - sum(abs(taken) + 2 for _, taken in columns) - 2 * (len(work) - 1), len(work))
    widths = [rest * 50 // 100, rest * 22 // 100] if started.problem_version == 1 else [rest // len(work)] * len(work)
    widths[len(work) - 1 :] = [rest - sum(widths[: len(work) - 1])]
    for (heading, cells), share in zip(work.items(), widths, strict=True):
        columns.append(([heading, *(cells.get(period, "-") for period in range(1, len(labels)))], share))
    return [
        canvas.row(*((cells[n], share) for cells, share in columns), style="" if n else HEADING)
        for n in range(len(labels))
    ]


def _money(canvas: Canvas, money: list[Spending], width: int) -> list[Column]:
    def column(heading: str, values: Iterable[int | None]) -> Column:
        cells = [heading, *("-" if value is None else figure(value, width // 12) for value in values)]
        return [*cells], -max(map(len, cells))

    columns = [column("Spent", (paid.spent for paid in money))]
    if any(paid.budget is not None for paid in money):
        columns.append(column("Budget", (paid.budget for paid in money)))
        if width >= _WITH_BAR:
            bars = (canvas.bar(paid.spent / paid.budget, 8, "magenta") if paid.budget else "" for paid in money)
            columns.append((["", *bars], 8))
    if any(paid.running for paid in money):
        columns.append(column("Running", (paid.running for paid in money)))
    return columns


def _work(started: Started, best: Incumbent) -> dict[str, dict[int, str]]:
    """By heading and period. Beside money, a purchase stands in the period in which it is ordered and paid."""
    plan = best.plan
    moves = [changes[0] for changes in by_whole_site(filter(is_reconnection, plan.connections), best.whole_sites)]
    work = {
        "Upgrade": _listings((step.period, step.controller) for step in plan.upgrades),
        "Reconnect": _listings((c.period, best.whole_sites.get(c.transceiver, c.transceiver)) for c in moves),
    }
    if started.problem_version == 1:
        deliveries = {purchase.period for purchase in plan.purchases}
        return {"Buy": {n: _orders([p for p in plan.purchases if p.period == n]) for n in deliveries}} | work
    orders = _listings((purchase.order_period or 0, purchase.area) for purchase in plan.purchases)
    return {"Order": orders} | work | {"Switch off": _listings((n, name) for name, n in best.switch_offs.items())}


def _orders(purchases: list[Purchase]) -> str:
    """Such as "3, order in 1: North x2, South"."""
    areas: dict[int, Counter[str]] = defaultdict(Counter)
    for purchase in purchases:
        areas[purchase.order_period or 0][purchase.area] += 1
    parts = [
        f"order in {ordered}: " + ", ".join(area + f" x{n}" * (n > 1) for area, n in areas[ordered].items())
        for ordered in sorted(areas)
    ]
    return f"{len(purchases)}, {'; '.join(parts)}"


def _listings(entries: Iterable[tuple[int, str]]) -> dict[int, str]:
    by_period = defaultdict(list)
    for period, name in entries:
        by_period[period].append(name)
    return {period: f"{len(names)}: {', '.join(names[:100])}" for period, names in by_period.items()}


def actions(canvas: Canvas, started: Started, best: Incumbent) -> list[tuple[str, str]]:
    """Everything to do, period by period, as text and style: a large plan is drawn one screen at a time."""
    by_period: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for period, line, style in _actions(canvas, started, best):
        by_period[period].append((f"  {line}", style))
    lines, money = [], {paid.period: f": {money_line(paid)}" for paid in best.money}
    for period in sorted(by_period):
        lines += [(period_label(started, period, "Period {}") + money.get(period, ""), "bold"), *by_period[period]]
    return lines or [("Nothing needs to change.", "")]


def _actions(canvas: Canvas, started: Started, best: Incumbent) -> Iterator[tuple[int, str, str]]:
    def when(period: int | None) -> str:
        return period_label(started, period or 0, "period {}")

    plan = best.plan
    for purchase in plan.purchases:
        yield purchase.order_period or 0, f"order      {_bought(purchase)}, for {when(purchase.period)}", "magenta"
    for purchase in plan.purchases:
        yield purchase.period, f"install    {_bought(purchase)}, ordered in {when(purchase.order_period)}", "magenta"
    for step in plan.upgrades:
        yield step.period, f"upgrade    {step.controller}", "cyan"
    for changes in by_whole_site(sorted(plan.connections, key=lambda c: c.previous is None), best.whole_sites):
        yield changes[0].period, *_change(changes, best.whole_sites.get(changes[0].transceiver), canvas.glyphs.arrow)
    for controller, period in best.switch_offs.items():
        yield period, f"switch off {controller}", "green"


def _bought(purchase: Purchase) -> str:
    return f"{purchase.id}: {purchase.model} in {purchase.area}"


def _change(changes: list[Connection], site: str | None, arrow: str) -> tuple[str, str]:
    """Of one transceiver, or of those of a whole site."""
    change, previous = changes[0], some(dict.fromkeys(str(change.previous) for change in changes))
    subject = change.transceiver if site is None else f"site {site} ({counted(len(changes), 'transceiver')})"
    if change.controller is None:
        return f"disconnect {subject} from {previous}", "red"
    if change.previous is None:
        return f"connect    {subject} to {change.controller}", ""
    return f"reconnect  {subject}: {previous} {arrow} {change.controller}", "yellow"
