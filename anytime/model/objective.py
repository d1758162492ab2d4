"""What makes one plan better than another. The solver and every engine compare plans through this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from msgspec import structs

from anytime.model.level import Level, Priority, Weights, weights_of
from anytime.model.priorities import SERVICE, Levels, Vector

Counts = Mapping[str, int]  # By criterion.


@dataclass(frozen=True)
class Objective:
    """Of two vectors, the one that Python orders first is the better.

    `weights` and `goals` are by level. `tolerances` has the percentage of each level whose goal the solver sets.
    """

    weights: list[Weights]
    goals: list[int]
    tolerances: dict[int, Fraction]

    @classmethod
    def of(cls, priorities: Sequence[Priority]) -> "Objective":
        """Service comes first."""
        levels = [level if isinstance(level, Level) else Level(level) for level in (*SERVICE, *priorities)]
        tolerances = {n: Fraction(level.within) for n, level in enumerate(levels) if level.within is not None}
        return cls([*map(weights_of, levels)], [level.goal or 0 for level in levels], tolerances)

    @cached_property
    def levels(self) -> Levels:
        return [list(weights) for weights in self.weights]

    @cached_property
    def criteria(self) -> frozenset[str]:
        """Those that are on some level."""
        return frozenset(name for level in self.levels for name in level)

    def sums(self, counts: Counts) -> Vector:
        """Every ranked criterion must have a count, since a level that was not counted would seem to be perfect."""
        return [sum(weight * counts[name] for name, weight in weights.items()) for weights in self.weights]

    def vector(self, counts: Counts) -> Vector:
        return [max(total - goal, 0) for total, goal in zip(self.sums(counts), self.goals, strict=True)]

    def change(self, added: Counts) -> Vector:
        """What some more violations add to each level's sum. They name only the criteria that they affect."""
        return [sum(weight * added.get(name, 0) for name, weight in weights.items()) for weights in self.weights]

    def cannot_harm(self, added: Counts) -> bool:
        """Whether any plan's vector is no worse with them. A level that meets its goal gains nothing by less."""
        changes = [max(change, 0) if self.has_goal(n) else change for n, change in enumerate(self.change(added))]
        return changes <= [0] * len(changes)

    def has_goal(self, level: int) -> bool:
        return self.goals[level] > 0 or level in self.tolerances

    def ruled_out(self, held: Vector) -> frozenset[str]:
        """The criteria that no plan violates if its vector begins with these entries."""
        levels = zip(self.weights, self.goals, held, strict=False)
        return frozenset(name for weights, goal, entry in levels if not entry and goal <= 0 for name in weights)

    def followed_by(self, *tie_breaks: list[str]) -> "Objective":
        """With further levels, which decide only between plans of the same vector."""
        more = [dict.fromkeys(names, 1) for names in tie_breaks if names]
        return replace(self, weights=self.weights + more, goals=self.goals + [0] * len(more))

    def with_goals(self, goals: Sequence[int]) -> "Objective":
        """For so many levels, from the top."""
        return replace(self, goals=[*goals, *self.goals[len(goals) :]])

    def goal_above(self, level: int, least: int) -> int:
        """That of a level with a tolerance, if this is the least sum that has been found for it."""
        return int(least * (1 + self.tolerances[level] / 100))

    def after_finding(self, found: Counts, best: Counts | None) -> "Objective":
        """With the goals that its tolerances have once a plan is found, beside the best one under the present goals."""
        goals, plans = list(self.goals), [found] if best is None else [best, found]
        for level in sorted(self.tolerances):
            above = [self.with_goals(goals).vector(counts)[:level] for counts in plans]
            sums = (self.sums(counts)[level] for counts, own in zip(plans, above, strict=True) if own == min(above))
            goal = self.goal_above(level, min(sums))
            # The present goal stands for earlier plans, unless those are no longer the best on the levels above.
            stands = best is not None and above[0] == min(above) and goals[:level] == self.goals[:level]
            goals[level] = min(goal, goals[level]) if stands else goal
        return self.with_goals(goals)

    def in_force(self, priorities: Sequence[Priority]) -> list[Priority]:
        """The priorities that it was made of, with the goal that each tolerance has now."""
        return [
            structs.replace(level, goal=self.goals[n]) if isinstance(level, Level) and n in self.tolerances else level
            for n, level in enumerate(priorities, len(SERVICE))
        ]
