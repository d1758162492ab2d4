"""Plan a mobile network's controllers, and watch the plan improve.

What `__all__` lists is the public interface; the modules behind it may change.
"""

from typing import TYPE_CHECKING

from anytime.analysis.explaining import explain
from anytime.analysis.explaining.explanation import Explanation
from anytime.errors import AnytimeError, InputError, InvalidPlan
from anytime.events import Bound, Event, Finished, Improvement, Incumbent, Progress, Queued, Started, Warned
from anytime.io.exporting import export
from anytime.io.files import load, load_plan, save_plan, save_problem
from anytime.model.custom_criteria import Criterion, Link
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.score import Score, check
from anytime.whatif.advance import advance

if TYPE_CHECKING:
    from anytime.running.run import Run, solve

__all__ = [
    "AnytimeError",
    "Bound",
    "Criterion",
    "Event",
    "Explanation",
    "Finished",
    "Improvement",
    "Incumbent",
    "InputError",
    "InvalidPlan",
    "Link",
    "Plan",
    "Problem",
    "Progress",
    "Queued",
    "Run",
    "Score",
    "Started",
    "Warned",
    "advance",
    "check",
    "explain",
    "export",
    "load",
    "load_plan",
    "save_plan",
    "save_problem",
    "solve",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import trio only for those who solve: an engine's process starts sooner without it."""
        if name in ("Run", "solve"):
            from anytime.running import run

            return getattr(run, name)
        raise AttributeError(f"module 'anytime' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
