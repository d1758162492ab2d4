"""Faults in the weights, goals and tolerances of the priorities that a problem or a run asks for."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from anytime.errors import Fault
from anytime.io.validation.totals import worst_cost, worst_handovers
from anytime.model.custom_criteria import LARGEST_COUNT
from anytime.model.level import Level, Priority, weights_of
from anytime.model.priorities import priority_faults
from anytime.model.problem import MAX_TOTAL, Problem
from anytime.phrases import show

MAX_SUM = 2**62  # The engines hold a level's sum, and the difference of two, in 64 bits.
_MANY = 10**9  # More actions, or points of overload, than a network that fits in memory can have.


def level_faults(priorities: Sequence[Any], custom: Sequence[str], version: int) -> Iterator[Fault]:
    """Of levels as plain data, whose shape has been checked."""
    yield from priority_faults(priorities, custom, version)
    for index, level in enumerate(priorities):
        if isinstance(level, dict) and level.get("goal") is not None and level.get("within") is not None:
            yield Fault(f"priorities[{index}]", 'has both "goal" and "within", which sets the goal; keep one')


def criteria_named(priorities: Any) -> list[str]:
    """In levels as plain data of any shape, each as often as it stands."""
    names: list[Any] = []
    for level in priorities if isinstance(priorities, list | tuple) else ():
        counted = level.get("count") if isinstance(level, dict) else level
        names += counted if isinstance(counted, list | tuple | dict) else [counted]
    return [name for name in names if isinstance(name, str)]


def size_faults(priorities: Iterable[Priority], custom: Sequence[str], problem: Problem | None) -> Iterator[Fault]:
    """Keep each weighted sum and goal below `MAX_SUM`, whatever the plan. Without a problem, whatever that is too."""
    for index, level in enumerate(priorities):
        if not isinstance(level, Level):
            continue
        parts = {name: weight * _worst_count(name, custom, problem) for name, weight in weights_of(level).items()}
        if (total := sum(parts.values())) >= MAX_SUM:
            name = max(parts, key=parts.__getitem__)
            fix = f"give {show(name)} a smaller weight, or a level of its own"
            message = f"its weighted sum could reach {total:,}, and must stay under {MAX_SUM:,}; {fix}"
            yield Fault(f"priorities[{index}].count", message)
        elif total * (1 + Fraction(level.within or 0) / 100) >= MAX_SUM:
            yield Fault(f"priorities[{index}].within", f"{level.within} is too large; give a percentage, as 2 for 2%")


def _worst_count(name: str, custom: Sequence[str], problem: Problem | None) -> int:
    if problem is None:
        return MAX_TOTAL if name in (*custom, "cost", "handover") else _MANY
    if name in custom:
        return LARGEST_COUNT * len(problem.transceivers) * problem.periods
    if name in ("cost", "handover"):
        return worst_cost(problem) if name == "cost" else worst_handovers(problem)
    # At worst, each transceiver moves in each period to a controller that is bought for it and upgraded ever after.
    periods, baseline = problem.periods, problem.baseline
    moves = (len(problem.transceivers) + len(problem.controllers) + len(problem.rules)) * periods
    approved = 0 if baseline is None else len(baseline.purchases) + len(baseline.upgrades) + len(baseline.connections)
    steps = max([len(unit.upgrades) for unit in (*problem.controllers, *problem.catalog)], default=0)
    return moves * {"overload": 100, "upgrade": steps, "deviation": 2 + steps}.get(name, 1) + approved
