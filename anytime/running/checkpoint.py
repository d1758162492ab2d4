"""How far a job has come: all that a solver needs to take it up again, to change its priorities, or to end it."""

from collections.abc import Collection, Iterable, Sequence

from msgspec.structs import replace

from anytime.events import Bound, Event, Finished, Incumbent, Progress, Reason, Started, priorities_in
from anytime.model.level import Priority
from anytime.model.objective import Objective
from anytime.model.priorities import SERVICE, Levels, Vector, first_difference
from anytime.options import Options

MOST_CONNECTIONS = 1_000_000  # In all the plans kept. Past it, the oldest go, unless an order tried needs them.


class Checkpoint:
    started: Started
    objective: Objective  # With the goals that are in force.

    def __init__(self, events: Iterable[Event]) -> None:
        """From a job's events, in the order in which they came. The first is `started`."""
        self.best: Incumbent | None = None
        self.elapsed = 0.0
        self.iterations = self.moves = 0
        self._best_plans = BestPlans()
        self._bounds: dict[str, tuple[Objective, Vector]] = {}  # Under each order that the job has had.
        for event in events:
            self.note(event)

    @property
    def levels(self) -> Levels:
        return self.started.levels

    @property
    def priorities(self) -> list[Priority]:
        return priorities_in(self.started)

    @property
    def bound(self) -> Vector:
        return self._bounds[str(self.priorities)][1]

    def note(self, event: Event) -> None:
        match event:
            case Started():
                self.started, self.objective = event, Objective.of(priorities_in(event))
                self._bounds[str(self.priorities)] = self.objective, self._bound_under(self.objective)
            case Incumbent():
                self.best, self.elapsed, self.iterations = event, event.elapsed, event.iteration
                self.objective = Objective.of(event.priorities or self.priorities)
                self._best_plans.add(event, [order for order, _ in self._bounds.values()])
            case Bound():
                self._bounds[str(self.priorities)], self.elapsed = (self.objective, event.vector), event.elapsed
            case Progress():
                self.elapsed, self.iterations, self.moves = event.elapsed, event.iterations, event.moves

    def reordering(self, priorities: list[Priority]) -> list[Event]:
        """The events that bring in other priorities: with the best plan known under them, and what is still proven."""
        objective, revision = Objective.of(priorities), self.started.revision + 1
        events: list[Event] = [
            replace(self.started, serial=0, levels=objective.levels, priorities=priorities, revision=revision)
        ]
        if (found := self._best_plans.best_under(objective)) is not None:
            events.append(self.next_incumbent(*found, priorities))
        if any(bound := self._bound_under(objective)):
            events.append(Bound(self.started.job, elapsed=self.elapsed, vector=bound))
        return events

    def next_incumbent(self, known: Incumbent, objective: Objective, priorities: Sequence[Priority]) -> Incumbent:
        """A plan as the one to follow the best so far. The `objective` is that of the `priorities`, with its goals."""
        in_force = objective.in_force(priorities)
        return replace(
            known,
            serial=0,
            seq=self.best.seq + 1 if self.best else 1,
            elapsed=self.elapsed,
            iteration=self.iterations,
            vector=objective.vector(known.violations),
            priorities=in_force,
            plan=replace(known.plan, priorities=in_force, period_names=self.started.period_names),
        )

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
            priorities=self.best.priorities,
        )

    def _bound_under(self, objective: Objective) -> Vector:
        """A bound holds for another order on the leading levels that the two share, down to the first tolerance."""

        def fixed_levels(each: Objective) -> Sequence[object]:
            return [*zip(each.weights, each.goals, strict=True)][: min(each.tolerances, default=None)]

        shared = (
            bound[: first_difference(fixed_levels(old), fixed_levels(objective))]
            for old, bound in self._bounds.values()
        )
        return max(leading + [0] * (len(objective.levels) - len(leading)) for leading in ([], *shared))


class BestPlans:
    """The plans of a run that could be its best under some order of the priorities."""

    def __init__(self) -> None:
        self._plans: list[Incumbent] = []

    def add(self, plan: Incumbent, orders: Collection[Objective]) -> None:
        """`orders` are those that the run has had."""
        if any(_outdoes(other, plan) for other in self._plans):
            return
        self._plans = [*(other for other in self._plans if not _outdoes(plan, other)), plan]
        excess = sum(len(other.plan.connections) for other in self._plans) - MOST_CONNECTIONS
        needed = [found[0] for order in orders if excess > 0 and (found := self.best_under(order))]
        for old in self._plans[:-1]:
            if excess > 0 and not any(old is other for other in needed):
                self._plans = [other for other in self._plans if other is not old]
                excess -= len(old.plan.connections)

    def best_under(self, objective: Objective) -> tuple[Incumbent, Objective] | None:
        """Of equals, the newest. The objective comes back with the goals that all these plans set."""
        best: Incumbent | None = None
        for seen, plan in enumerate(self._plans, 1):
            objective = objective.after_finding(plan.violations, best.violations if best else None)
            rivals = self._plans[:seen] if objective.tolerances else [best or plan, plan]
            best = min(reversed(rivals), key=lambda rival: objective.vector(rival.violations))
        return (best, objective) if best else None


def _outdoes(plan: Incumbent, other: Incumbent) -> bool:
    """Whether no order could prefer the other."""
    if _service(plan) != _service(other):
        return _service(plan) < _service(other)
    return all(count <= other.violations[criterion] for criterion, count in plan.violations.items())


def _service(plan: Incumbent) -> Vector:
    return [plan.violations[criterion] for criterion in SERVICE]
