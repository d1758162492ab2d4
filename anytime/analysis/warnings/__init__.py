"""What an engineer should be told besides a score: doubts about a valid problem, and a plan's fullest controllers."""

import heapq

from anytime.analysis.warnings.figures import doubtful_figures
from anytime.analysis.warnings.hardware import beyond_all_hardware
from anytime.analysis.warnings.names import doubtful_names
from anytime.analysis.warnings.releases import doubtful_releases
from anytime.analysis.warnings.rules import doubtful_rules
from anytime.analysis.warnings.today import faults_today, nothing_connected
from anytime.analysis.warnings.unused import unused_figures
from anytime.events import ControllerLoad
from anytime.model.capacity import fullest_use
from anytime.model.problem import Problem
from anytime.model.replay import Replay


def problem_warnings(problem: Problem) -> list[str]:
    checks = (
        faults_today,
        nothing_connected,
        doubtful_releases,
        doubtful_names,
        doubtful_figures,
        beyond_all_hardware,
        doubtful_rules,
        unused_figures,
    )
    return [warning for check in checks for warning in check(problem)]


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
