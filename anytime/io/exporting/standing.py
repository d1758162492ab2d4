"""A plan's score in a manager's words, with what is proven of it."""

from typing import Literal, NamedTuple

from anytime.model.criteria import BUILT_IN, criteria_in
from anytime.model.priorities import Vector, proven_levels, unranked
from anytime.model.score import Score


class Level(NamedTuple):
    name: str
    meaning: str
    violations: int
    status: Literal["proven", "gap", "open", "unranked"]
    proof: str


def standing(score: Score, bound: Vector | None, version: int) -> list[Level]:
    """The levels, most important first, and then the criteria that are on none."""
    least = bound or [0] * len(score.vector)
    proven, levels = proven_levels(score.vector, least), []
    for n, (criteria, count) in enumerate(zip(score.levels, score.vector, strict=True)):
        described = " + ".join(criteria), ", and ".join(_meaning(name, version) for name in criteria), count
        if n < proven:
            levels.append(Level(*described, "proven", "proven best"))
        elif not count:  # A better plan on a level above might raise it.
            levels.append(Level(*described, "open", "cannot be lower"))
        elif n == proven and least[n]:
            levels.append(Level(*described, "gap", f"at best {least[n]:,}"))
        else:
            levels.append(Level(*described, "open", "not proven"))
    others = unranked(score.levels, score.violations)
    return levels + [
        Level(name, _meaning(name, version), score.violations[name], "unranked", "not optimised") for name in others
    ]


def _meaning(criterion: str, version: int) -> str:
    if criterion not in criteria_in(version):
        return f"violations of your criterion {criterion}"
    return BUILT_IN[criterion].meaning + ", with a whole site as one" * (criterion == "reconnection" and version > 1)
