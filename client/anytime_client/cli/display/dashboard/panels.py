"""The panels of the dashboard. Each is a list of lines; a table's first line is its heading."""

import math

from rich.text import Text

from anytime.events import ControllerLoad, Started
from anytime.model.capacity import over_margin
from anytime.phrases import counted
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.lines import queue_line
from anytime_client.cli.display.watched_job import JobState
from anytime_client.cli.display.wording import figure, period_label

HEADING = "bold underline"


def header(canvas: Canvas, state: JobState, started: Started, width: int) -> list[Text]:
    progress, best = state.progress, state.best
    elapsed = max(progress.elapsed if progress else 0, best.elapsed if best else 0)
    clock = f"{elapsed:.1f} s" + ("" if started.time_limit is None else f" of {started.time_limit:g} s")
    done, limit = elapsed, started.time_limit
    if started.work_limit is not None:
        done, limit = min(progress.work if progress else 0, started.work_limit), started.work_limit
        clock += f", work {done:.1f} of {limit:g}"
    bar = width // 4 if limit and width >= 60 else 0
    title = canvas.row(
        (canvas.text(started.name or "Anytime planner", "bold"), max(width - len(clock) - 2 - (bar and bar + 2), 0)),
        (canvas.bar(done / (limit or 1), bar, "cyan"), bar),
        (clock, len(clock)),
    )
    facts = [f"plan {best.seq} by {best.source} at {best.elapsed:.1f} s" if best else "no plan yet"]
    facts.append(counted(max(progress.iterations if progress else 0, best.iteration if best else 0), "iteration"))
    if state.search == "running":
        facts.append(_speed(state.moves_per_second))
    elif state.search == "starting":
        facts.append("search compiling (once)" if state.compiling else "search starting")
    if state.offline:
        return [title, canvas.text("The connection was lost. Reconnecting...", "bold yellow")]
    if state.position is not None:
        return [title, canvas.text(queue_line(state.position), "yellow")]
    return [title, canvas.text("   ".join(facts))]


def _speed(moves_per_second: float) -> str:
    if not moves_per_second:
        return "searching"
    if moves_per_second < 50_000:
        return f"{math.ceil(moves_per_second):,} moves/s"
    return f"{moves_per_second / 1e6:.1f}M moves/s"


def levels(canvas: Canvas, started: Started, state: JobState, width: int) -> list[Text]:
    """A narrow table drops the history, then the first values, then the proof.

    With money and handovers, whose figures are long, it drops the first values first. A tolerance's goal has a line.
    """
    names, history, plain = state.level_names, state.history, started.problem_version == 1

    def count(value: int, most: int) -> str:
        return str(value) if plain else figure(value, most)

    nows, firsts = [count(value, width // 3) for value in history[-1]], [count(value, 7) for value in history[0]]
    goals = {n: count(state.objective.goals[n], width // 3) for n in state.objective.tolerances}
    digits, first = max(5, *map(len, [*nows, *goals.values()])), max(5, *map(len, firsts))
    proofs = [
        canvas.text("no bound" if gap == entry else f"gap {count(gap, 6)}", "yellow")
        if gap
        else canvas.text("proven", "green")
        for gap, entry in zip(state.gaps(), state.vector, strict=False)
    ]
    proofs += [Text()] * (len(names) - len(proofs))
    proofs = [canvas.text("goal met", "green") if state.meets_goal(n) else proof for n, proof in enumerate(proofs)]
    marks = max(len("proven"), *(proof.cell_len for proof in proofs))
    name = max(min(max(map(len, names)), width - digits - marks - 4), min(width - digits - 2, 8), 1)
    columns, room = [name, -digits], width - name - digits - 2
    if not plain and room < marks + first + len("History") + 6:
        first = 0
    for wanted in (marks, -first, max(room - marks - (first and first + 2) - 4, len("History"))):
        room -= wanted and abs(wanted) + 2
        columns.append(wanted if room >= 0 else 0)
    lines = [canvas.row(*zip(("Level", "Now", "Proof", "First", "History"), columns, strict=True), style=HEADING)]
    for n, values in enumerate(zip(*history, strict=True)):
        style = "bold green" if values[-1] < values[0] else "bold" if values[-1] else "dim"
        plot = canvas.text(canvas.plot(values, columns[-1]), "cyan" if any(values) else "dim")
        cells = canvas.text(names[n]), canvas.text(nows[n], style), proofs[n], canvas.text(firsts[n], "dim"), plot
        lines.append(canvas.row(*zip(cells, columns, strict=True)))
        if n in goals:
            lines.append(canvas.row(("  its goal", name), (goals[n], -digits), style="dim"))
    return lines


def controllers(canvas: Canvas, started: Started, fullest: list[ControllerLoad], width: int) -> list[Text]:
    """A narrow table gives each one's share of its capacity; a wide one its area and figures too."""
    wide = width >= 60
    periods = [period_label(started, c.period) for c in fullest]
    loads = [_load(started, c) for c in fullest]
    period = canvas.widest(["Period", *periods], max(width // 6, 8))
    resource = canvas.widest([c.resource for c in fullest], max(width // 7, 6))
    if resource and width < period + resource + 19:
        period = 0
    taken = sum(column + 2 for column in (period, resource, 6) if column)
    area, figures = (width // (8 if resource else 5), max(canvas.widest(loads, 18), 15)) if wide else (0, 0)
    name = max(width // (6 if resource else 5) if wide else width - taken, 1)
    bar = max(width - name - area - figures - taken - 6, 0) if wide else 0

    def row(*cells: str | Text, style: str = "") -> Text:
        return canvas.row(*zip(cells, (name, area, -period, -figures, resource, -6, bar), strict=True), style=style)

    lines = [row("Fullest", "Area", "Period", "Load", "In", "Used", "", style=HEADING)]
    for c, when, load in zip(fullest, periods, loads, strict=True):
        over = over_margin(c.load, c.capacity, c.safety_margin)
        style = "yellow" if over else "green"
        used = canvas.text(f"{'!' * over}{c.share:.0%}", style)
        lines.append(row(c.controller, c.area, when, load, c.resource, used, canvas.bar(c.share, bar, style)))
    return lines


def _load(started: Started, controller: ControllerLoad) -> str:
    if started.problem_version == 1:
        return f"{controller.load:f} of {controller.capacity:f}"
    return f"{figure(controller.load, 7)} of {figure(controller.capacity, 7)}"
