"""What counts as a gain, by the priorities that rank a plan."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from anytime.analysis.explaining.cover import Cover
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.criteria import BUILT_IN, criteria_in
from anytime.model.custom_criteria import Criterion, names_of
from anytime.model.level import Level, worded
from anytime.model.objective import Objective
from anytime.model.score import custom_count
from anytime.model.versions import as_planned, version_of


class Ranking:
    def __init__(self, timeline: Timeline, custom: Sequence[Criterion]) -> None:
        replay, self.cover = timeline.replay, Cover(timeline)
        problem = as_planned(replay.problem, replay.plan, names_of(custom))
        self.custom, self.version = custom, version_of(problem)
        self._replay, self._objective = replay, Objective.of(problem.priorities)

    def ranks(self, built_in: str) -> bool:
        """In an earlier version, a user's own criterion may have the name."""
        return built_in in self._objective.criteria and built_in in criteria_in(self.version)

    def no_gain(self, criterion: str, more: Mapping[str, int]) -> str:
        """A sentence to append, if each level that has the criterion would meet its goal with `more` violations too."""
        objective = self._objective
        levels = [n for n, weights in enumerate(objective.weights) if criterion in weights]
        if not levels or not all(objective.goals[n] for n in levels):
            return ""
        sums, change = self._sums, objective.change(more)
        if not all(n in sums and sums[n] + max(change[n], 0) <= objective.goals[n] for n in levels):
            return ""
        name, goal = worded(Level(objective.weights[levels[0]])), objective.goals[levels[0]]
        return f" By itself that is no gain, as {name} meets its goal of {goal:,} either way."

    @cached_property
    def _sums(self) -> dict[int, int]:
        """Of the levels with a goal, but for those with a criterion whose code is not at hand."""
        objective, replay = self._objective, self._replay
        levels = {n: weights for n, weights in enumerate(objective.weights) if objective.goals[n]}
        names = {name for weights in levels.values() for name in weights}
        counts = {name: BUILT_IN[name].count(replay) for name in names.intersection(criteria_in(self.version))}
        for own in (own for own in self.custom if own.name in names):
            counts[own.name] = sum(custom_count(own, replay, now.connected, now.period) for now in replay.snapshots)
        known = {n: weights for n, weights in levels.items() if weights.keys() <= counts.keys()}
        return {n: sum(weight * counts[name] for name, weight in weights.items()) for n, weights in known.items()}
