"""The plans of a run that could be its best under some order of the priorities."""

from collections.abc import Collection

from anytime.events import Incumbent
from anytime.model.priorities import SERVICE, Levels, Vector, vector_of

MOST_CONNECTIONS = 1_000_000  # In all the plans together. Past it, the oldest go, unless an order tried needs them.


class Archive:
    def __init__(self) -> None:
        self._plans: list[Incumbent] = []

    def add(self, plan: Incumbent, orders: Collection[Levels]) -> None:
        """`orders` are those that the run has had."""
        if any(_outdoes(other, plan) for other in self._plans):
            return
        self._plans = [*(other for other in self._plans if not _outdoes(plan, other)), plan]
        excess = sum(len(other.plan.connections) for other in self._plans) - MOST_CONNECTIONS
        needed = [self.best_under(levels) for levels in orders] if excess > 0 else []
        for old in self._plans[:-1]:
            if excess > 0 and not any(old is other for other in needed):
                self._plans = [other for other in self._plans if other is not old]
                excess -= len(old.plan.connections)

    def best_under(self, levels: Levels) -> Incumbent | None:
        """Of equals, the newest."""
        return min(reversed(self._plans), key=lambda plan: vector_of(levels, plan.violations), default=None)


def _outdoes(plan: Incumbent, other: Incumbent) -> bool:
    """Whether no order could prefer the other."""
    if _service(plan) != _service(other):
        return _service(plan) < _service(other)
    return all(count <= other.violations[criterion] for criterion, count in plan.violations.items())


def _service(plan: Incumbent) -> Vector:
    return [plan.violations[criterion] for criterion in SERVICE]
