"""What an engineer should be told besides a score: doubts about a valid problem, and a plan's fullest controllers."""

import heapq
from collections.abc import Iterator

from msgspec.structs import replace

from anytime.analysis.warnings.figures import doubtful_figures
from anytime.analysis.warnings.names import doubtful_names
from anytime.events import ControllerLoad
from anytime.model.capacity import exact_amount, fullest_use
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.replay import Misfit, Overload, Replay


def problem_warnings(problem: Problem) -> list[str]:
    return [*_rules_broken_today(problem), *doubtful_names(problem), *doubtful_figures(problem)]


def _rules_broken_today(problem: Problem) -> Iterator[str]:
    """Those that period 1 would break if nothing were done."""
    for breach in Replay(replace(problem, periods=1), Plan([], [], []), collect=True).breaches:
        if isinstance(breach, Misfit):
            yield f"{breach.transceiver} is on {breach.controller} today, but {breach.reason}"
        elif isinstance(breach, Overload):
            load, capacity = exact_amount(breach.load), exact_amount(breach.capacity)
            yield f"{breach.controller} is overloaded as it stands: {load} in period 1, on a capacity of {capacity}"


def fullest(replay: Replay, count: int) -> list[ControllerLoad]:
    """The controllers that come nearest to their capacity, each in its fullest period."""
    peaks: dict[str, ControllerLoad] = {}
    for now in replay.snapshots:
        for name, load in now.loads.items():
            controller = replay.controllers[name]
            if (use := fullest_use(load, now.versions[name].capacity)) is None:
                continue
            margin = controller.safety_margin
            entry = ControllerLoad(name, controller.area, now.period, use.load, use.capacity, margin, use.resource)
            if name not in peaks or entry.share > peaks[name].share:
                peaks[name] = entry
    return heapq.nlargest(count, peaks.values(), key=lambda entry: entry.share)
