"""The panels of the dashboard. Each is a list of lines; a table's first line is its heading."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from rich.text import Text

from anytime.events import ControllerLoad, Incumbent, Started
from anytime.model.capacity import over_margin
from anytime.model.plan import Connection, Plan, Purchase
from anytime.model.priorities import level_name
from anytime.model.routes import is_reconnection
from anytime.phrases import counted
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.lines import queue_line
from anytime_client.cli.display.watched_job import JobState

HEADING = "bold underline"


def header(canvas: Canvas, state: JobState, started: Started, width: int) -> list[Text]:
    progress, best = state.progress, state.best
    elapsed = max(progress.elapsed if progress else 0, best.elapsed if best else 0)
    clock = f"{elapsed:.1f} s" + ("" if started.time_limit is None else f" of {started.time_limit:g} s")
    bar = width // 4 if started.time_limit and width >= 60 else 0
    title = canvas.row(
        (canvas.text(started.name or "Anytime planner", "bold"), max(width - len(clock) - 2 - (bar and bar + 2), 0)),
        (canvas.bar(elapsed / (started.time_limit or 1), bar, "cyan"), bar),
        (clock, len(clock)),
    )
    facts = [f"plan {best.seq} by {best.source} at {best.elapsed:.1f} s" if best else "no plan yet"]
    facts.append(counted(max(progress.iterations if progress else 0, best.iteration if best else 0), "iteration"))
    if state.search == "running":
        facts.append(f"{state.moves_per_second / 1e6:.1f}M moves/s")
    elif state.search == "starting":
        facts.append("search compiling (once)" if state.compiling else "search starting")
    if state.offline:
        return [title, canvas.text("The connection was lost. Reconnecting...", "bold yellow")]
    if state.position is not None:
        return [title, canvas.text(queue_line(state.position), "yellow")]
    return [title, canvas.text("   ".join(facts))]


def levels(canvas: Canvas, started: Started, state: JobState, width: int) -> list[Text]:
    """A narrow table drops the history, then the first values, then the proof."""
    names, history = [level_name(level) for level in started.levels], state.history
    digits = max(5, *(len(str(count)) for count in history[0] + history[-1]))
    proofs = [canvas.text(f"gap {gap}", "yellow") if gap else canvas.text("proven", "green") for gap in state.gaps()]
    marks = max(len("proven"), proofs[-1].cell_len)
    name = max(min(max(map(len, names)), width - digits - marks - 4), min(width - digits - 2, 8), 1)
    columns, room = [name, -digits], width - name - digits - 2
    for wanted in (marks, -digits, max(room - marks - digits - 6, len("History"))):
        room -= abs(wanted) + 2
        columns.append(wanted if room >= 0 else 0)
    lines = [canvas.row(*zip(("Level", "Now", "Proof", "First", "History"), columns, strict=True), style=HEADING)]
    proofs += [Text()] * (len(names) - len(proofs))
    for label, values, proof in zip(names, zip(*history, strict=True), proofs, strict=True):
        style = "bold green" if values[-1] < values[0] else "bold" if values[-1] else "dim"
        plot = canvas.text(canvas.plot(values, columns[-1]), "cyan" if any(values) else "dim")
        cells = canvas.text(label), canvas.text(str(values[-1]), style), proof, canvas.text(str(values[0]), "dim"), plot
        lines.append(canvas.row(*zip(cells, columns, strict=True)))
    return lines


def controllers(canvas: Canvas, fullest: list[ControllerLoad], width: int) -> list[Text]:
    """A narrow table gives each one's share of its capacity; a wide one its area and figures too."""
    wide = width >= 60
    area, figures = (width // 5, 15) if wide else (0, 0)
    name = max(width // 5 if wide else width - 16, 1)
    bar = max(width - name - area - figures - 22, 0) if wide else 0

    def row(*cells: str | Text, style: str = "") -> Text:
        return canvas.row(*zip(cells, (name, area, -6, -figures, -6, bar), strict=True), style=style)

    lines = [row("Fullest", "Area", "Period", "Load", "Used", "", style=HEADING)]
    for c in fullest:
        over = over_margin(c.load, c.capacity, c.safety_margin)
        style = "yellow" if over else "green"
        used = canvas.text(f"{'!' * over}{c.share:.0%}", style)
        load = f"{c.load:f} of {c.capacity:f}"
        lines.append(row(c.controller, c.area, str(c.period), load, used, canvas.bar(c.share, bar, style)))
    return lines


def periods(canvas: Canvas, started: Started, plan: Plan, width: int) -> list[Text]:
    """One line for each period."""
    rest = max(width - 12, 3)
    buy, upgrade = rest * 50 // 100, rest * 22 // 100
    widths = (6, buy, upgrade, rest - buy - upgrade)
    reconnections = [change for change in plan.connections if is_reconnection(change)]
    lines = [canvas.row(*zip(("Period", "Buy", "Upgrade", "Reconnect"), widths, strict=True), style=HEADING)]
    for period in range(1, started.periods + 1):
        cells = (
            str(period),
            _orders([purchase for purchase in plan.purchases if purchase.period == period]),
            _listing([step.controller for step in plan.upgrades if step.period == period]),
            _listing([change.transceiver for change in reconnections if change.period == period]),
        )
        lines.append(canvas.row(*zip(cells, widths, strict=True)))
    return lines


def _orders(purchases: list[Purchase]) -> str:
    """Such as "3, order in 1: North x2, South"."""
    areas: dict[int, Counter[str]] = defaultdict(Counter)
    for purchase in purchases:
        areas[purchase.order_period or 0][purchase.area] += 1
    parts = [
        f"order in {ordered}: " + ", ".join(area + f" x{n}" * (n > 1) for area, n in areas[ordered].items())
        for ordered in sorted(areas)
    ]
    return f"{len(purchases)}, {'; '.join(parts)}" if purchases else "-"


def _listing(names: list[str]) -> str:
    return f"{len(names)}: {', '.join(names[:100])}" if names else "-"


def actions(canvas: Canvas, best: Incumbent) -> list[tuple[str, str]]:
    """Everything to do, period by period, as text and style: a large plan is drawn one screen at a time."""
    by_period: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for period, line, style in _actions(canvas, best.plan):
        by_period[period].append((f"  {line}", style))
    lines = []
    for period in sorted(by_period):
        lines += [(f"Period {period}", "bold"), *by_period[period]]
    return lines or [("Nothing needs to change.", "")]


def _actions(canvas: Canvas, plan: Plan) -> Iterator[tuple[int, str, str]]:
    for purchase in plan.purchases:
        yield purchase.order_period or 0, f"order      {_bought(purchase)}, for period {purchase.period}", "magenta"
    for purchase in plan.purchases:
        yield purchase.period, f"install    {_bought(purchase)}, ordered in period {purchase.order_period}", "magenta"
    for step in plan.upgrades:
        yield step.period, f"upgrade    {step.controller}", "cyan"
    for change in sorted(plan.connections, key=lambda change: change.previous is None):
        yield change.period, *_change(change, canvas.glyphs.arrow)


def _bought(purchase: Purchase) -> str:
    return f"{purchase.id}: {purchase.model} in {purchase.area}"


def _change(change: Connection, arrow: str) -> tuple[str, str]:
    if change.controller is None:
        return f"disconnect {change.transceiver} from {change.previous}", "red"
    if change.previous is None:
        return f"connect    {change.transceiver} to {change.controller}", ""
    return f"reconnect  {change.transceiver}: {change.previous} {arrow} {change.controller}", "yellow"
