"""Plan a mobile network's controllers, and watch the plan improve.

What `__all__` lists is the public interface; the modules behind it may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from anytime.errors import AnytimeError, InputError, InvalidPlan
from anytime.events import Bound, Event, Finished, Improvement, Incumbent, Progress, Queued, Started, Warned
from anytime.model.custom_criteria import Criterion, Link
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.score import Score, check

if TYPE_CHECKING:
    from anytime.analysis.explaining import explain
    from anytime.analysis.explaining.explanation import Explanation
    from anytime.io.exporting import export
    from anytime.io.exporting.plan_tables import tables
    from anytime.io.files import load, load_plan, save_plan, save_problem
    from anytime.running.comparison import compare
    from anytime.running.run import Run, solve
    from anytime.whatif.advance import advance
    from anytime.whatif.carry_over import carry_over
    from anytime.whatif.reconcile import reconcile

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
    "carry_over",
    "check",
    "compare",
    "explain",
    "export",
    "load",
    "load_plan",
    "reconcile",
    "save_plan",
    "save_problem",
    "solve",
    "tables",
]

if not TYPE_CHECKING:
    _HOMES = {
        "analysis.explaining": ("explain",),
        "analysis.explaining.explanation": ("Explanation",),
        "io.exporting": ("export",),
        "io.exporting.plan_tables": ("tables",),
        "io.files": ("load", "load_plan", "save_plan", "save_problem"),
        "running.comparison": ("compare",),
        "running.run": ("Run", "solve"),
        "whatif.advance": ("advance",),
        "whatif.carry_over": ("carry_over",),
        "whatif.reconcile": ("reconcile",),
    }

    def __getattr__(name: str) -> object:
        """Import these only for those who use them: an engine's process starts sooner without."""
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"anytime.{module}"), name)
        raise AttributeError(f"module 'anytime' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
