"""A plan's score in a manager's words, with what is proven of it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from anytime.model.criteria import BUILT_IN, criteria_in
from anytime.model.level import Level, Priority, Weights, worded
from anytime.model.objective import Objective
from anytime.model.priorities import SERVICE, Vector, proven_levels, unranked
from anytime.model.replay import Replay
from anytime.model.score import Score

Status = Literal["proven", "met", "gap", "open", "unranked"]


class LevelStanding(NamedTuple):
    name: str
    meaning: str
    violations: int  # The weighted sum, before any goal is taken off.
    goal: int | None
    status: Status
    proof: str


def standing(replay: Replay, score: Score, bound: Vector | None) -> list[LevelStanding]:
    """The levels, most important first, and then the criteria that are on none."""
    priorities, counts = _as_typed(replay), score.violations
    objective = Objective.of(priorities)
    vector, sums = objective.vector(counts), objective.sums(counts)
    least = bound or [0] * len(vector)
    proven, levels, given = proven_levels(vector, least), [], ""
    for n, priority in enumerate([*SERVICE, *priorities]):
        level = priority if isinstance(priority, Level) else Level(priority)
        goal = level.goal if objective.has_goal(n) else None
        if level.within is not None:
            status, proof = _tolerance(vector[n], goal)
            # What is proven below a tolerance holds only for its goal, and without a goal it does not hold.
            proven, given = (min(proven, n) if goal is None else proven), ", given the goals above"
        elif goal and not vector[n]:
            status, proof = "met", "meets its goal"
        elif n < proven:
            status, proof = "proven", f"proven best{given if vector[n] else ''}"
        elif not vector[n]:  # A better plan on a level above might raise it.
            status, proof = "open", "cannot be lower"
        elif n == proven and least[n]:
            status, proof = "gap", f"at best {least[n] + (goal or 0):,}{given}"
        else:
            status, proof = "open", "not proven"
        name, meaning = worded(priority).replace("+", " + "), _meanings(objective.weights[n], counts, replay.version)
        levels.append(LevelStanding(name, meaning, sums[n], goal, status, proof))
    return levels + [
        LevelStanding(name, _meaning(name, replay.version), counts[name], None, "unranked", "not optimised")
        for name in unranked(objective.levels, counts)
    ]


def with_fixed_goals(priorities: Sequence[Priority]) -> list[Priority]:
    """Without tolerances, whose goals a solver would move."""
    return [replace(level, within=None) if isinstance(level, Level) else level for level in priorities]


def _as_typed(replay: Replay) -> list[Priority]:
    """The problem's priorities, with the tolerances that `as_planned` took from the plan's."""
    ranking, own = replay.problem.priorities, replay.plan.priorities
    return own if own is not None and with_fixed_goals(own) == ranking else ranking


def _tolerance(excess: int, goal: int | None) -> tuple[Status, str]:
    """Its goal comes from the least sum that a run found, which need not be the least that there is."""
    if goal is None:
        return "open", "no run has set its goal"
    return ("open", f"{excess:,} over its goal") if excess else ("met", "within tolerance of the best found")


def _meanings(weights: Weights, counts: dict[str, int], version: int) -> str:
    """Where the sum hides them, with each criterion's own count."""
    itemised = max(weights.values()) > 1 or (len(weights) > 1 and version > 2)
    return ", and ".join(_meaning(name, version) + f" ({counts[name]:,})" * itemised for name in weights)


def _meaning(criterion: str, version: int) -> str:
    if criterion not in criteria_in(version):
        return f"violations of your criterion {criterion}"
    return BUILT_IN[criterion].meaning + ", with a whole site as one" * (criterion == "reconnection" and version > 1)
