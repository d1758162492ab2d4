"""Large and crowded networks: copies of a small one side by side, so that a plan of known quality exists."""

import json
import statistics
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from anytime.model.priorities import Vector, proven_levels
from benchmarks.command import Launch, launch, stop
from benchmarks.setting import KINDS, Setting, spaced, table

SECONDS = 60
COPIES = (10, 100)
OPERATORS = ("metro", "sunset")


class Tiled(NamedTuple):
    kind: str
    copies: int
    yardstick: Vector
    run: Launch
    stop: float


def run(setting: Setting) -> None:
    seconds = SECONDS * setting.share
    results = [each for kind in (*KINDS, *OPERATORS) for each in _tile(setting, kind, seconds)]
    table(["network", "yardstick", "plan", "shortfall", "bound", "gap"], map(_quality, results))
    headings = ["network", "first plan", "between plans", "longest", "past the limit", "stop", "memory"]
    table(headings, (_pace(each, seconds) for each in results))
    _plot(results, seconds, setting.plots / "scale.svg")


def shortfall(vector: Vector, yardstick: Vector) -> float:
    """On the worst level: the excess as a share of the yardstick's entry, or of 1 if that is 0."""
    return max(max(own - known, 0) / max(known, 1) for own, known in zip(vector, yardstick, strict=True))


def _tile(setting: Setting, kind: str, seconds: float) -> Iterator[Tiled]:
    if not (wanted := [copies for copies in COPIES if setting.only in f"{kind} x {copies}."]):
        return
    if kind in OPERATORS:
        best = setting.solve(source := setting.data / "operator" / f"{kind}-6-1.json", time_limit=seconds).best
    else:
        source = setting.data / "networks" / f"{kind}-6-1.json"
        best = json.loads(source.with_name("best-known.json").read_text())[source.stem]
    for copies in wanted:
        path = setting.scratch / "tiled.json"
        path.write_text(setting.script("tile.py", source, copies))
        yardstick = [copies * count for count in best]
        yield Tiled(kind, copies, yardstick, launch(setting, path, seconds), stop(setting, path, seconds))


def _quality(each: Tiled) -> list[str]:
    best, bound = each.run.best, each.run.bounds[-1][1] if each.run.bounds else [0] * len(each.yardstick)
    level = proven_levels(best, bound)
    gap = f"{1 - bound[level] / best[level]:.1%}" if level < len(best) else "none"
    vectors = spaced(each.yardstick), spaced(best)
    return [f"{each.kind} x {each.copies}", *vectors, f"{shortfall(best, each.yardstick):.0%}", spaced(bound), gap]


def _pace(each: Tiled, seconds: float) -> list[str]:
    times = [elapsed for elapsed, _ in each.run.plans]
    gaps = [later - earlier for earlier, later in pairwise(times)] or [0.0]
    figures = times[0], statistics.median(gaps), max(gaps), max(each.run.seconds - seconds, 0), each.stop
    return [f"{each.kind} x {each.copies}", *(f"{figure:.1f} s" for figure in figures), f"{each.run.memory >> 20} MiB"]


def _plot(results: list[Tiled], seconds: float, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    styles = dict(zip((*KINDS, *OPERATORS), ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))), strict=True))
    for axes, copies in zip(figure.subplots(1, len(COPIES), sharey=True), COPIES, strict=True):
        for each in (each for each in results if each.copies == copies):
            plans = [*each.run.plans, (seconds, each.run.best)]
            heights = [100 * shortfall(vector, each.yardstick) for _, vector in plans]
            axes.step([elapsed for elapsed, _ in plans], heights, where="post", ls=styles[each.kind], label=each.kind)
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set(title=f"{copies} copies", xlabel="seconds from launch", xlim=(0, seconds), ylim=(-0.1, 10_000))
        axes.yaxis.set_major_formatter("{x:g}%")
        axes.grid(alpha=0.3)
    figure.supylabel("shortfall")
    figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
