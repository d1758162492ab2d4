"""Carry a plan out period by period, and hold it to the required rules."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from anytime.errors import InvalidPlan
from anytime.model.capacity import Capacity, Load, exact_amount, fits, fullest_use
from anytime.model.horizon import both_horizons, moved_periods
from anytime.model.plan import Connection, Plan, Upgrade
from anytime.model.problem import (
    Controller,
    Problem,
    Transceiver,
    Version,
    at,
    in_service,
)
from anytime.model.rules import (
    ConnectionRules,
    Fleet,
    Limited,
    breaks_pin,
    limit_on,
    next_step,
    order_period,
    upgradable_in,
)
from anytime.model.standing_rules import StandingRules, undated
from anytime.model.versions import version_of
from anytime.phrases import measured

Action = TypeVar("Action", Upgrade, Connection)


@dataclass(frozen=True)
class Misfit:
    """A transceiver on a controller that cannot take it."""

    period: int
    transceiver: str
    controller: str
    reason: str

    def __str__(self) -> str:
        return f"{self.transceiver} cannot be on {self.controller}: {self.reason}"


class ForbiddenChange(Misfit):
    """Of a transceiver that is pinned, or whose site is frozen."""

    def __str__(self) -> str:
        return f"{self.transceiver} cannot change controller: {self.reason}"


@dataclass(frozen=True)
class Overload:
    period: int
    controller: str
    load: Load
    capacity: Capacity

    def __str__(self) -> str:
        use = fullest_use(self.load, self.capacity)
        assert use is not None
        load = measured(exact_amount(use.load), use.resource)
        return f"{self.controller} carries {load}, over its capacity of {exact_amount(use.capacity)}"


@dataclass(frozen=True)
class SplitSite:
    period: int
    site: str
    controllers: tuple[str, str]

    def __str__(self) -> str:
        return f"site {self.site} must stay whole, but is on both {' and '.join(self.controllers)}"


@dataclass(frozen=True)
class OverBudget:
    period: int
    spent: int
    budget: int

    def __str__(self) -> str:
        return f"the plan spends {self.spent:,}, and the budget is {self.budget:,}"


@dataclass(frozen=True)
class OverLimit:
    period: int
    what: Limited
    used: int
    limit: float

    def __str__(self) -> str:
        return f"the plan has {self.used} {self.what}, and max_{self.what} is {self.limit}"


@dataclass(frozen=True)
class BrokenRule:
    """A standing rule forbids a purchase or an upgrade, or demands one that the plan lacks."""

    period: int
    reason: str

    def __str__(self) -> str:
        return self.reason


# A broken rule that leaves the rest of the plan meaningful.
Breach = Misfit | Overload | SplitSite | OverLimit | OverBudget | BrokenRule


class Prices(NamedTuple):
    """Of what is ordered, upgraded and reconnected in one period."""

    purchases: int
    upgrades: int
    reconnections: int


@dataclass
class Snapshot:
    """The network in one period of a plan."""

    period: int
    reconnections: int
    prices: Prices
    versions: dict[str, Version]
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
        if moved_periods(problem, plan):
            raise InvalidPlan(both_horizons(problem, plan))
        self.version = version_of(problem)
        fleet = Fleet(problem)
        for purchase in plan.purchases:
            fleet.buy(purchase)
        self.controllers = fleet.controllers
        self.rules = ConnectionRules(problem)
        self.sites = self.rules.sites
        self.models = {purchase.id: purchase.model for purchase in plan.purchases}  # By the controller's id.
        self.breaches: list[Breach] = []
        self._transceivers = {t.id: t for t in problem.transceivers}
        self._steps_taken = dict.fromkeys(self.controllers, 0)
        self._versions = {name: c.first_version() for name, c in self.controllers.items()}
        self._link = {t.id: t.controller for t in problem.transceivers}
        self._last_link = dict(self._link)

        upgrades = _by_period(problem, plan.upgrades)
        connections = _by_period(problem, plan.connections)
        ordered: dict[int, int] = defaultdict(int)
        for purchase in plan.purchases:
            model = fleet.catalog[purchase.model]
            ordered[order_period(model, purchase.period)] += model.price
        self.snapshots: list[Snapshot] = []
        broken = list(broken_hardware_rules(self.rules.standing, plan))
        for period in range(1, problem.periods + 1):
            for breach in (breach for breach in broken if breach.period == period):
                self._report(breach)
            step_prices, moved = 0, set()
            for upgrade in upgrades[period]:
                step_prices += self._upgrade(upgrade).price
            for change in connections[period]:
                if self._connect(change):
                    moved.add(self.rules.moves_as(self._transceivers[change.transceiver]))
            reconnections = len(moved)
            self._check_limit("upgrades", len(upgrades[period]), period)
            self._check_limit("reconnections", reconnections, period)
            prices = Prices(ordered[period], step_prices, reconnections * problem.reconnection_price)
            if (budget := at(problem.budget, period)) is not None and sum(prices) > budget:
                self._report(OverBudget(period, sum(prices), budget))
            self.snapshots.append(self._snapshot(Snapshot(period, reconnections, prices, dict(self._versions))))

    def _report(self, breach: Breach) -> None:
        if not self._collect:
            raise InvalidPlan(f"period {breach.period}: {breach}")
        self.breaches.append(breach)

    def _check_limit(self, what: Limited, used: int, period: int) -> None:
        if used and used > (limit := limit_on(what, self.problem, period)):
            self._report(OverLimit(period, what, used, limit))

    def _upgrade(self, upgrade: Upgrade) -> Version:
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
        return step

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
            self._report(ForbiddenChange(change.period, name, target, f"it is pinned to {previous}"))
        if self.problem.rules and (rule := self.rules.standing.against_connecting(transceiver.site, change.period)):
            self._report(ForbiddenChange(change.period, name, target, f"{self.rules.standing.cite(rule)} forbids it"))
        return previous is not None

    def _snapshot(self, now: Snapshot) -> Snapshot:
        period, rules, members = now.period, self.rules, defaultdict(list)
        link, controllers, versions, whole = self._link, self.controllers, now.versions, rules.whole
        homes: dict[object, str] = {}
        for transceiver in self.problem.transceivers:
            if not in_service(transceiver, period):
                continue
            name = link[transceiver.id]
            if name is None:
                never = self._last_link[transceiver.id] is None
                (now.unserved if never else now.dropped).append(transceiver)
                continue
            controller = controllers.get(name)
            if controller is None:
                raise InvalidPlan(f"period {period}: {transceiver.id} is on {name}, which does not exist")
            if reason := rules.mismatch(transceiver, controller, versions[name], period):
                self._report(Misfit(period, transceiver.id, name, reason))
            if transceiver.site in whole and (home := homes.setdefault(rules.moves_as(transceiver), name)) != name:
                self._report(SplitSite(period, transceiver.site, (home, name)))
            now.connected.append((transceiver, controller))
            members[name].append(transceiver)
        for name, transceivers in members.items():
            load = now.loads[name] = rules.load_from(transceivers, period)
            if not fits(load, capacity := versions[name].capacity):
                self._report(Overload(period, name, load, capacity))
        return now


def broken_hardware_rules(standing: StandingRules, plan: Plan) -> Iterator[BrokenRule]:
    """For a plan whose purchases are of known models."""
    bought, upgraded = set(map(undated, plan.purchases)), set(plan.upgrades)
    for purchase, demand in standing.purchases.items():
        if purchase not in bought:
            wanted = f"{purchase.id}, a {purchase.model} in {purchase.area}, enters service"
            yield BrokenRule(purchase.period, f"{standing.cite(demand)} demands that {wanted}")
    for upgrade, demand in standing.upgrades.items():
        if upgrade not in upgraded:
            yield BrokenRule(upgrade.period, f"{standing.cite(demand)} demands that {upgrade.controller} is upgraded")
    for purchase in plan.purchases:
        if rule := standing.against_purchase(purchase):
            yield BrokenRule(purchase.period, f"{purchase.id} cannot be bought: {standing.cite(rule)} forbids it")
    for upgrade in plan.upgrades:
        if rule := standing.against_upgrade(upgrade):
            yield BrokenRule(
                upgrade.period, f"{upgrade.controller} cannot be upgraded: {standing.cite(rule)} forbids it"
            )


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
