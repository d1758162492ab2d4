"""Set the goal of each level with a tolerance: minimise it strictly, and then let the levels below spend the rest.

The solver sets the goals that a plan states, from the plans that it is sent. These follow the same rule, and are kept
no looser than those that the solver has last `told`.
"""

import math
from collections import deque
from typing import NamedTuple

from anytime.engines import clock, parameters
from anytime.engines.bounds.prover import Prover
from anytime.engines.schedule import Schedule
from anytime.engines.shared_plan import SharedPlan
from anytime.model.priorities import Vector, proven_levels


class Proven(NamedTuple):
    """A bound, the goals that it assumes, and whether it is proven that no plan can lower them."""

    bound: Vector
    goals: Vector
    goals_proven: bool


class _Released(NamedTuple):
    above: Vector  # The entries of the levels above, when its goal was set.
    proven: bool


class Tolerances:
    """`cheapest` holds the plans from which goals were set. They must be sent, though later ones may come first."""

    def __init__(self, shared: SharedPlan, prover: Prover, horizon: float) -> None:
        self._shared, self._prover, self._horizon, self._objective = shared, prover, horizon, shared.network.objective
        self._goals = [goal + own for goal, own in zip(self._objective.goals, shared.network.settled, strict=True)]
        self._released: dict[int, _Released] = {}
        self._since = self._last_gain = clock.now()  # Of the level that is now minimised.
        self._entries: Vector = []
        self.told: tuple[Vector, Vector] | None = None  # The vector of the solver's best plan, and its goals.
        self.patience = math.inf  # The most seconds to wait for a gain, where a run that has none for long is ended.
        self.cheapest: deque[Schedule] = deque()

    def proven(self) -> Proven:
        with self._shared.lock:
            bound, strict = self._prover.bound, self._strict_levels()
            kept = min(strict, default=len(bound))
            settled = not strict and all(each.proven for each in self._released.values())
            return Proven(bound[:kept] + [0] * (len(bound) - kept), list(self._goals), settled)

    def update(self, left: float) -> None:
        """With so many seconds left. No proof may be at work meanwhile."""
        with self._shared.lock:
            for level in list(self._released):
                if level in self._released:
                    self._follow(level, left)
            if strict := self._strict_levels():
                self._release_if_due(strict[0], left, len(strict))
            elif self._shared.vector == self._prover.bound:
                self._tighten(
                    min((n for n, each in self._released.items() if not each.proven), default=len(self._goals))
                )

    def longest_proof(self, left: float) -> float:
        """In seconds. No goal is set while a proof is at work."""
        return min(parameters.STRICT_PROOF * left, self.patience) if self._strict_levels() else math.inf

    def _strict_levels(self) -> list[int]:
        return [level for level in sorted(self._objective.tolerances) if level not in self._released]

    def _release_if_due(self, level: int, left: float, waiting: int) -> None:
        shared, now = self._shared, clock.now()
        if (entries := shared.vector[: level + 1]) != self._entries:
            self._entries, self._last_gain = entries, now
        proven, spent = proven_levels(shared.vector, self._prover.bound) > level, now - self._since
        wait = max(parameters.STRICT_STALL * self._horizon, self._last_gain - self._since)
        stalled = now - self._last_gain >= min(wait, self.patience)
        if proven or stalled or spent >= parameters.STRICT_SHARE * (left + spent) / waiting:
            self.cheapest.append(shared.schedule())
            self._released[level], self._since, self._entries = _Released(entries[:level], proven), now, []
            self._set_goal(level, self._goal_for(level))

    def _follow(self, level: int, left: float) -> None:
        """A gain above voids the least sum. The new plan's has not been minimised, so the goal gets no new margin."""
        above, total = self._shared.vector[:level], self._shared.sums()[level]
        if above == self._released[level].above:
            if (lower := self._goal_for(level)) < self._goals[level]:
                self.cheapest.append(self._shared.schedule())
                self._set_goal(level, lower)
        elif left >= parameters.STRICT_AGAIN * self._horizon:
            self._tighten(level)
        else:
            self._released[level] = _Released(above, proven=False)
            self._set_goal(level, max(self._goals[level], total))

    def _goal_for(self, level: int) -> int:
        """The solver may know a cheaper plan: an earlier one, another engine's, or this one once it is tidied."""
        goal, told = self._objective.goal_above(level, self._shared.sums()[level]), self.told
        return min(goal, told[1][level]) if told and told[0][:level] == self._shared.vector[:level] else goal

    def _tighten(self, first: int) -> None:
        for level in [level for level in self._released if level >= first]:
            del self._released[level]
            self._since, self._entries = clock.now(), []
            self._set_goal(level, 0)

    def _set_goal(self, level: int, goal: int) -> None:
        self._goals[level] = goal
        self._shared.network.set_goals(self._goals)
        self._shared.rank_anew()
        self._prover.withdraw(level)
