"""What an engineer should be told besides a score: doubts about a valid problem, and a plan's fullest controllers."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from anytime.analysis.warnings.figures import doubtful_figures
from anytime.analysis.warnings.names import doubtful_names
from anytime.events import ControllerLoad
from anytime.model.problem import Problem, at
from anytime.model.rules import EXACT, Replay, mismatch


def problem_warnings(problem: Problem) -> list[str]:
    return [*_rules_broken_today(problem), *doubtful_names(problem), *doubtful_figures(problem)]


def _rules_broken_today(problem: Problem) -> Iterator[str]:
    controllers = {c.id: c for c in problem.controllers}
    loads: dict[str, Decimal] = defaultdict(Decimal)
    for transceiver in problem.transceivers:
        if transceiver.controller is None or transceiver.first_period > 1:
            continue
        controller = controllers[transceiver.controller]
        loads[controller.id] = EXACT.add(loads[controller.id], at(transceiver.load, 1))
        if reason := mismatch(transceiver, controller, controller.versions()[0], 1):
            yield f"{transceiver.id} is on {controller.id} today, but {reason}"
    for name, load in loads.items():
        if load > (capacity := controllers[name].capacity):
            yield f"{name} is overloaded as it stands: {load:f} in period 1, on a capacity of {capacity:f}"


def fullest(replay: Replay, count: int) -> list[ControllerLoad]:
    """The controllers that come nearest to their capacity, each in its fullest period."""
    peaks: dict[str, ControllerLoad] = {}
    for now in replay.snapshots:
        for name, load in now.loads.items():
            controller = replay.controllers[name]
            capacity = now.versions[name].capacity
            entry = ControllerLoad(name, controller.area, now.period, load, capacity, controller.safety_margin)
            if name not in peaks or entry.share > peaks[name].share:
                peaks[name] = entry
    return heapq.nlargest(count, peaks.values(), key=lambda entry: entry.share)
