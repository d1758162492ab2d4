"""How far a job has come: all that a solver needs to take it up again, to change its priorities, or to end it."""

from collections.abc import Collection, Iterable

from msgspec.structs import replace

from anytime.events import Bound, Event, Finished, Incumbent, Progress, Reason, Started
from anytime.model.objective import Objective
from anytime.model.priorities import SERVICE, Levels, Vector, first_difference
from anytime.options import Options

MOST_CONNECTIONS = 1_000_000  # In all the plans kept. Past it, the oldest go, unless an order tried needs them.


class Checkpoint:
    started: Started

    def __init__(self, events: Iterable[Event]) -> None:
        """From a job's events, in the order in which they came. The first is `started`."""
        self.best: Incumbent | None = None
        self.elapsed = 0.0
        self.iterations = self.moves = 0
        self._best_plans = BestPlans()
        self._bounds: dict[str, tuple[Levels, Vector]] = {}  # Under each order that the job has had.
        for event in events:
            self.note(event)

    @property
    def levels(self) -> Levels:
        return self.started.levels

    @property
    def bound(self) -> Vector:
        return self._bounds[str(self.levels)][1]

    def note(self, event: Event) -> None:
        match event:
            case Started():
                self.started = event
                self._bounds.setdefault(str(event.levels), (event.levels, [0] * len(event.levels)))
            case Incumbent():
                self.best, self.elapsed, self.iterations = event, event.elapsed, event.iteration
                self._best_plans.add(event, [levels for levels, _ in self._bounds.values()])
            case Bound():
                self._bounds[str(self.levels)], self.elapsed = (self.levels, event.vector), event.elapsed
            case Progress():
                self.elapsed, self.iterations, self.moves = event.elapsed, event.iterations, event.moves

    def reordering(self, levels: Levels) -> list[Event]:
        """The events that bring in other priorities: with the best plan known under them, and what is still proven."""
        events: list[Event] = [replace(self.started, serial=0, levels=levels, revision=self.started.revision + 1)]
        if self.best is not None and (known := self._best_plans.best_under(levels)) is not None:
            vector, seq = Objective(levels).vector(known.violations), self.best.seq + 1
            events.append(
                replace(known, serial=0, seq=seq, elapsed=self.elapsed, iteration=self.iterations, vector=vector)
            )
        if any(bound := self._bound_under(levels)):
            events.append(Bound(self.started.job, elapsed=self.elapsed, vector=bound))
        return events

    def remainder(self, options: Options) -> Options:
        """The options for engines that start here. The seed changes, or they would repeat the work done so far."""
        left = None if options.iterations is None else max(options.iterations - self.iterations, 0)
        return replace(options, iterations=left, seed=options.seed + self.iterations)

    def finished(self, reason: Reason) -> Finished:
        assert self.best is not None
        return Finished(
            self.best.job,
            reason=reason,
            elapsed=self.elapsed,
            iterations=self.iterations,
            moves=self.moves,
            violations=self.best.violations,
            vector=self.best.vector,
            plan=self.best.plan,
            bound=self.bound if any(self.bound) else None,
        )

    def _bound_under(self, levels: Levels) -> Vector:
        """A bound holds for another order on the leading levels that the two share."""
        shared = (bound[: first_difference(old, levels)] for old, bound in self._bounds.values())
        return max(leading + [0] * (len(levels) - len(leading)) for leading in shared)


class BestPlans:
    """The plans of a run that could be its best under some order of the priorities."""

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
        return min(reversed(self._plans), key=lambda plan: Objective(levels).vector(plan.violations), default=None)


def _outdoes(plan: Incumbent, other: Incumbent) -> bool:
    """Whether no order could prefer the other."""
    if _service(plan) != _service(other):
        return _service(plan) < _service(other)
    return all(count <= other.violations[criterion] for criterion, count in plan.violations.items())


def _service(plan: Incumbent) -> Vector:
    return [plan.violations[criterion] for criterion in SERVICE]
