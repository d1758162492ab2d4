"""The required rules, each a small function, and the replay that holds a whole plan to them.

Start plans, warnings and explanations ask these functions. The engines do not: with `score`, this is their judge,
so it is written to be read and shares no code with them.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from anytime.errors import InvalidPlan
from anytime.model.capacity import EXACT as EXACT
from anytime.model.capacity import Capacity, Load, exact_amount, fits, load_of, total_load
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.problem import Controller, Model, Problem, Step, Transceiver, areas_of, at, in_service, release_of
from anytime.model.releases import meets

Action = TypeVar("Action", Upgrade, Connection)
Limited = Literal["upgrades", "reconnections"]


# Connections


def mismatch(transceiver: Transceiver, controller: Controller, version: Step, period: int) -> str | None:
    """Why this controller cannot take this transceiver whatever its load, or None if it can."""
    if not in_service(controller, period):
        return "the controller is not in service"
    if controller.provider != transceiver.provider:
        return f"their providers differ ({transceiver.provider} and {controller.provider})"
    if not has_release(version, transceiver, period):
        return f"it needs release {release_of(transceiver, period)}, and the controller has {version.release}"
    return None


def has_release(version: Step, transceiver: Transceiver, period: int) -> bool:
    return meets(version.release, release_of(transceiver, period))


def can_take(version: Step, transceiver: Transceiver, period: int) -> bool:
    """Whether an empty controller of this version has the release and the capacity for it."""
    return has_release(version, transceiver, period) and fits(load_of(transceiver, period), version.capacity)


def breaks_pin(transceiver: Transceiver, previous: str | None, target: str | None) -> bool:
    """`previous` is the last controller that it had, if it ever had one."""
    return transceiver.pinned and target is not None and previous not in (None, target)


# Upgrades and the limits of a period


def upgradable_in(controller: Controller, period: int) -> bool:
    return controller.first_period < period and in_service(controller, period)


def next_step(controller: Controller, steps_taken: int) -> Step | None:
    return controller.upgrades[steps_taken] if steps_taken < len(controller.upgrades) else None


def limit_on(what: Limited, problem: Problem, period: int) -> float:
    """Infinite where there is no limit."""
    limit = at(problem.max_upgrades if what == "upgrades" else problem.max_reconnections, period)
    return math.inf if limit is None else limit


# Purchases


def earliest_delivery(model: Model) -> int:
    return model.lead_time + 1


def order_period(model: Model, delivery: int) -> int:
    return delivery - model.lead_time


class Refusal(NamedTuple):
    """Why a purchase cannot be made."""

    rule: Literal["id", "model", "area", "lead_time", "horizon"]
    reason: str


class Fleet:
    """A problem's controllers and those bought so far, by id."""

    def __init__(self, problem: Problem) -> None:
        self.controllers = {c.id: c for c in problem.controllers}
        self.catalog = {model.id: model for model in problem.catalog}
        self._areas, self._periods = set(areas_of(problem)), problem.periods

    def refusal(self, purchase: Purchase) -> Refusal | None:
        model = self.catalog.get(purchase.model)
        if purchase.id in self.controllers:
            return Refusal("id", "another controller has that id")
        if model is None:
            return Refusal("model", f"the catalog has no model {purchase.model}")
        if purchase.area not in self._areas:
            return Refusal("area", f"the problem has no area {purchase.area}")
        if purchase.period < earliest_delivery(model):
            return Refusal("lead_time", f"{model.id} arrives in period {earliest_delivery(model)} at the earliest")
        if purchase.period > self._periods:
            return Refusal("horizon", f"the last period is {self._periods}")
        return None

    def buy(self, purchase: Purchase) -> None:
        if refusal := self.refusal(purchase):
            raise InvalidPlan(f"period {purchase.period}: {purchase.id} cannot be bought: {refusal.reason}")
        model = self.catalog[purchase.model]
        self.controllers[purchase.id] = model.delivered(purchase.id, purchase.area, purchase.period)


# A whole plan


@dataclass(frozen=True)
class Misfit:
    """A transceiver on a controller that cannot take it."""

    period: int
    transceiver: str
    controller: str
    reason: str

    def __str__(self) -> str:
        return f"{self.transceiver} cannot be on {self.controller}: {self.reason}"


class BrokenPin(Misfit):
    def __str__(self) -> str:
        return f"{self.transceiver} cannot change controller: {self.reason}"


@dataclass(frozen=True)
class Overload:
    period: int
    controller: str
    load: Load
    capacity: Capacity

    def __str__(self) -> str:
        load, capacity = exact_amount(self.load), exact_amount(self.capacity)
        return f"{self.controller} carries {load}, over its capacity of {capacity}"


@dataclass(frozen=True)
class OverLimit:
    period: int
    what: Limited
    used: int
    limit: float

    def __str__(self) -> str:
        return f"the plan has {self.used} {self.what}, and max_{self.what} is {self.limit}"


Breach = Misfit | Overload | OverLimit  # A broken rule that leaves the rest of the plan meaningful.


@dataclass
class Snapshot:
    """The network in one period of a plan."""

    period: int
    reconnections: int
    versions: dict[str, Step]
    loads: dict[str, Load] = field(default_factory=dict)
    connected: list[tuple[Transceiver, Controller]] = field(default_factory=list)
    dropped: list[Transceiver] = field(default_factory=list)
    unserved: list[Transceiver] = field(default_factory=list)


class Replay:
    """A plan carried out on a problem. Raises InvalidPlan at the first broken rule.

    With `collect`, it lists the `breaches` by period and goes on. An action that cannot be carried out still raises.
    """

    def __init__(self, problem: Problem, plan: Plan, *, collect: bool = False) -> None:
        self.problem, self.plan, self._collect = problem, plan, collect
        fleet = Fleet(problem)
        for purchase in plan.purchases:
            fleet.buy(purchase)
        self.controllers = fleet.controllers
        self.sites = {site.id: site for site in problem.sites}
        self.models = {purchase.id: purchase.model for purchase in plan.purchases}  # By the controller's id.
        self.breaches: list[Breach] = []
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
            self._check_limit("upgrades", len(upgrades[period]), period)
            self._check_limit("reconnections", reconnections, period)
            self.snapshots.append(self._snapshot(period, reconnections))

    def _report(self, breach: Breach) -> None:
        if not self._collect:
            raise InvalidPlan(f"period {breach.period}: {breach}")
        self.breaches.append(breach)

    def _check_limit(self, what: Limited, used: int, period: int) -> None:
        if used > (limit := limit_on(what, self.problem, period)):
            self._report(OverLimit(period, what, used, limit))

    def _upgrade(self, upgrade: Upgrade) -> None:
        name, period = upgrade.controller, upgrade.period
        refusal = f"period {period}: {name} cannot be upgraded"
        controller = self.controllers.get(name)
        if controller is None:
            raise InvalidPlan(f"{refusal}: there is no such controller")
        if not upgradable_in(controller, period):
            cause = " in its first period" if in_service(controller, period) else ": it is not in service"
            raise InvalidPlan(refusal + cause)
        if (step := next_step(controller, self._steps_taken[name])) is None:
            raise InvalidPlan(f"{refusal}: it has no step left")
        self._versions[name] = step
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
        previous, self._last_link[name] = self._last_link[name], target
        if breaks_pin(transceiver, previous, target):
            self._report(BrokenPin(change.period, name, target, f"it is pinned to {previous}"))
        return previous is not None

    def _snapshot(self, period: int, reconnections: int) -> Snapshot:
        now = Snapshot(period, reconnections, dict(self._versions))
        members = defaultdict(list)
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
            if reason := mismatch(transceiver, controller, now.versions[name], period):
                self._report(Misfit(period, transceiver.id, name, reason))
            now.connected.append((transceiver, controller))
            members[name].append(transceiver)
        for name, transceivers in members.items():
            load = now.loads[name] = total_load(transceivers, period)
            if not fits(load, capacity := now.versions[name].capacity):
                self._report(Overload(period, name, load, capacity))
        return now


def _by_period(problem: Problem, actions: list[Action]) -> dict[int, list[Action]]:
    groups: dict[int, list[Action]] = defaultdict(list)
    seen = set()
    for action in actions:
        name = action.transceiver if isinstance(action, Connection) else action.controller
        if not 1 <= action.period <= problem.periods:
            raise InvalidPlan(f"{name} changes in period {action.period}, outside 1 to {problem.periods}")
        if (name, action.period) in seen:
            raise InvalidPlan(f"period {action.period}: {name} changes twice")
        seen.add((name, action.period))
        groups[action.period].append(action)
    return groups
