"""A plan's periods beside a problem's. Their names tell whether the horizon has moved since the plan was made."""

from collections.abc import Sequence

from anytime.model.plan import Plan
from anytime.model.problem import Problem


def moved_periods(problem: Problem, plan: Plan) -> dict[int, int]:
    """The problem's period for each of the plan's. It is below 1 for one that is past.

    It is empty if the periods go by their numbers, as no name has changed its place.
    """
    return moved_names(problem.period_names, plan.period_names)


def moved_names(ours: Sequence[str], theirs: Sequence[str]) -> dict[int, int]:
    """As `moved_periods`, for any two horizons."""
    shared = set(ours).intersection(theirs)
    in_place = {name for name, other in zip(ours, theirs, strict=False) if name == other}
    if shared <= in_place:
        return {}
    first = next(name for name in ours if name in shared)
    period, moved = ours.index(first) - theirs.index(first), {}
    for old, name in enumerate(theirs, 1):
        # Names such as Q1 come round again, so one is looked for only from the last that was found.
        follows = old > theirs.index(first) + 1 and name != theirs[old - 2] and name in ours[period - 1 :]
        period = moved[old] = ours.index(name, period - 1) + 1 if follows else period + 1
    return moved


def both_horizons(problem: Problem, plan: Plan) -> str:
    """For a plan and a problem that both name their periods."""
    ours, theirs = problem.period_names, plan.period_names
    if span(ours) == span(theirs):
        return f"the plan and the problem have other periods between {ours[0]} and {ours[-1]}"
    return f"the plan is for {span(theirs)}, but the problem is for {span(ours)}"


def unrelated_periods(problem: Problem, plan: Plan) -> list[str]:
    """A warning if the two share no name. The periods may have been renamed, or may all be past."""
    if problem.period_names and plan.period_names and set(problem.period_names).isdisjoint(plan.period_names):
        return [f"{both_horizons(problem, plan)}; its periods are taken in their order"]
    return []


def span(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
