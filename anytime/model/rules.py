"""The required rules: carry out a plan period by period, and refuse it where it breaks one.

With `score`, this is the judge of every engine, so it is written to be read and shares no code with them.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import TypeVar

from anytime.errors import InvalidPlan
from anytime.model.plan import Connection, Plan, Upgrade
from anytime.model.problem import (
    DECIMAL_PLACES,
    WHOLE_DIGITS,
    Controller,
    Problem,
    Step,
    Transceiver,
    areas_of,
    at,
    in_service,
    rank,
)

EXACT = Context(prec=2 * (WHOLE_DIGITS + DECIMAL_PLACES))

Action = TypeVar("Action", Upgrade, Connection)


@dataclass
class Snapshot:
    """The network in one period of a valid plan."""

    period: int
    reconnections: int
    versions: dict[str, Step]
    loads: dict[str, Decimal] = field(default_factory=dict)
    connected: list[tuple[Transceiver, Controller]] = field(default_factory=list)
    dropped: list[Transceiver] = field(default_factory=list)
    unserved: list[Transceiver] = field(default_factory=list)


class Replay:
    """A plan carried out on a problem. Raises InvalidPlan at the first broken rule."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.plan = plan
        self.controllers = fleet_of(problem, plan)
        self._transceivers = {t.id: t for t in problem.transceivers}
        self._steps_taken = dict.fromkeys(self.controllers, 0)
        self._versions = {name: c.versions()[0] for name, c in self.controllers.items()}
        self._link = {t.id: t.controller for t in problem.transceivers}
        self._last_link = dict(self._link)

        upgrades = _by_period(problem, plan.upgrades)
        connections = _by_period(problem, plan.connections)
        self.snapshots: list[Snapshot] = []
        for period in range(1, problem.periods + 1):
            for upgrade in upgrades[period]:
                self._upgrade(upgrade)
            reconnections = sum(self._connect(change) for change in connections[period])
            _within(period, "upgrades", len(upgrades[period]), at(problem.max_upgrades, period))
            _within(period, "reconnections", reconnections, at(problem.max_reconnections, period))
            self.snapshots.append(self._snapshot(period, reconnections))

    def _upgrade(self, upgrade: Upgrade) -> None:
        name, period = upgrade.controller, upgrade.period
        refusal = f"period {period}: {name} cannot be upgraded"
        controller = self.controllers.get(name)
        if controller is None:
            raise InvalidPlan(f"{refusal}: there is no such controller")
        if not in_service(controller, period):
            raise InvalidPlan(f"{refusal}: it is not in service")
        if controller.first_period == period:
            raise InvalidPlan(f"{refusal} in its first period")
        if self._steps_taken[name] == len(controller.upgrades):
            raise InvalidPlan(f"{refusal}: it has no step left")
        self._versions[name] = controller.upgrades[self._steps_taken[name]]
        self._steps_taken[name] += 1

    def _connect(self, change: Connection) -> bool:
        """Make one change, and tell whether it is a reconnection."""
        name, target = change.transceiver, change.controller
        refusal = f"period {change.period}: {name} cannot change controller"
        transceiver = self._transceivers.get(name)
        if transceiver is None:
            raise InvalidPlan(f"{refusal}: there is no such transceiver")
        if not in_service(transceiver, change.period):
            raise InvalidPlan(f"{refusal}: it is not in service")
        if target == self._link[name]:
            raise InvalidPlan(f"{refusal}: it is already on {target or 'none'}; list changes only")
        self._link[name] = target
        if target is None:
            return False
        before, self._last_link[name] = self._last_link[name], target
        if transceiver.pinned and before not in (None, target):
            raise InvalidPlan(f"{refusal}: it is pinned to {before}")
        return before is not None

    def _snapshot(self, period: int, reconnections: int) -> Snapshot:
        now = Snapshot(period, reconnections, dict(self._versions))
        for transceiver in self.problem.transceivers:
            if not in_service(transceiver, period):
                continue
            name = self._link[transceiver.id]
            if name is None:
                never = self._last_link[transceiver.id] is None
                (now.unserved if never else now.dropped).append(transceiver)
                continue
            controller = self.controllers.get(name)
            if controller is None:
                raise InvalidPlan(f"period {period}: {transceiver.id} is on {name}, which does not exist")
            if reason := mismatch(transceiver, controller, self._versions[name], period):
                raise InvalidPlan(f"period {period}: {transceiver.id} cannot be on {name}: {reason}")
            now.connected.append((transceiver, controller))
            now.loads[name] = EXACT.add(now.loads.get(name, 0), at(transceiver.load, period))
        for name, load in now.loads.items():
            capacity = self._versions[name].capacity
            if load > capacity:
                raise InvalidPlan(f"period {period}: {name} carries {load:f}, over its capacity of {capacity:f}")
        return now


def mismatch(transceiver: Transceiver, controller: Controller, version: Step, period: int) -> str | None:
    """Why this controller cannot take this transceiver whatever its load, or None if it can."""
    if not in_service(controller, period):
        return "the controller is not in service"
    if controller.provider != transceiver.provider:
        return f"their providers differ ({transceiver.provider} and {controller.provider})"
    needed = at(transceiver.release, period)
    if rank(version.release) < rank(needed):
        return f"it needs release {needed}, and the controller has {version.release}"
    return None


def fleet_of(problem: Problem, plan: Plan) -> dict[str, Controller]:
    """Existing and purchased controllers, by id."""
    controllers = {c.id: c for c in problem.controllers}
    catalog = {model.id: model for model in problem.catalog}
    areas = set(areas_of(problem))
    for purchase in plan.purchases:
        refusal = f"period {purchase.period}: {purchase.id} cannot be bought"
        model = catalog.get(purchase.model)
        if purchase.id in controllers:
            raise InvalidPlan(f"{refusal}: another controller has that id")
        if model is None:
            raise InvalidPlan(f"{refusal}: the catalog has no model {purchase.model}")
        if purchase.area not in areas:
            raise InvalidPlan(f"{refusal}: the problem has no area {purchase.area}")
        if purchase.period <= model.lead_time:
            raise InvalidPlan(f"{refusal}: {model.id} arrives in period {model.lead_time + 1} at the earliest")
        if purchase.period > problem.periods:
            raise InvalidPlan(f"{refusal}: the last period is {problem.periods}")
        controllers[purchase.id] = model.delivered(purchase.id, purchase.area, purchase.period)
    return controllers


def _by_period(problem: Problem, actions: list[Action]) -> dict[int, list[Action]]:
    groups: dict[int, list[Action]] = defaultdict(list)
    seen = set()
    for action in actions:
        subject = action.transceiver if isinstance(action, Connection) else action.controller
        if not 1 <= action.period <= problem.periods:
            raise InvalidPlan(f"{subject} changes in period {action.period}, outside 1 to {problem.periods}")
        if (subject, action.period) in seen:
            raise InvalidPlan(f"period {action.period}: {subject} changes twice")
        seen.add((subject, action.period))
        groups[action.period].append(action)
    return groups


def _within(period: int, what: str, used: int, limit: int | None) -> None:
    if limit is not None and used > limit:
        raise InvalidPlan(f"period {period}: the plan has {used} {what}, and max_{what} is {limit}")
