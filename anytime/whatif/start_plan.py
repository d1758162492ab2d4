"""A plan to start from, on a problem that may have changed under it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from msgspec.structs import replace

from anytime.model.capacity import amount, run_out
from anytime.model.criteria import built_in_counts
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Controller, Model, Problem, period_name
from anytime.model.replay import Misfit, OverBudget, OverLimit, Overload, Replay, SplitSite
from anytime.model.routes import Route, connections_of, routes_of, service
from anytime.model.rules import (
    Fleet,
    Refusal,
    budget_in,
    earliest_delivery,
    limit_on,
    next_step,
    order_period,
    upgradable_in,
)
from anytime.model.standing_rules import StandingRules
from anytime.phrases import counted, in_periods, some

MOST_WARNINGS = 200


class StartPlan:
    """What remains of a given plan. The purchases and upgrades of `plan` are valid; its connections may not be."""

    def __init__(self, problem: Problem, given: Plan) -> None:
        self._problem, self._claimed = problem, given.violations
        self._lapses: list[str] = []
        self._fleet, self._name = Fleet(problem), partial(period_name, problem)
        self._spent: Counter[int] = Counter()  # On hardware, by period.
        self._rules = StandingRules(problem)
        purchases = self._take_demands()
        purchases += self._purchases([p for p in given.purchases if not self._rules.demanding(p)])
        upgrades = [*self._rules.upgrades, *self._upgrades([u for u in given.upgrades if not self._rules.demanding(u)])]
        upgrades.sort(key=lambda upgrade: upgrade.period)
        self._routes = self._reroute(given)
        self.plan = Plan(purchases, upgrades, connections_of(problem, self._routes))

    def warnings(self) -> list[str]:
        """What no longer holds."""
        replay = Replay(self._problem, self.plan, collect=True)
        lapses = [*self._lapses, *self._misfits(replay), *self._overloads(replay)]
        lapses += [*_split_sites(replay), *_over_limits(replay)]
        if (more := len(lapses) - MOST_WARNINGS) > 0:
            lapses[MOST_WARNINGS:] = [f"{more:,} more things no longer hold; check that it is this network's plan"]
        return [f"start plan: {lapse}" for lapse in lapses or self._new_counts(replay)]

    def _take_demands(self) -> list[Purchase]:
        """What rules demand comes first, whether or not the given plan has it."""
        for purchase in self._rules.purchases:
            self._fleet.buy(purchase)
            model = self._fleet.catalog[purchase.model]
            self._spent[order_period(model, purchase.period)] += model.price
        self._due: dict[str, list[int]] = defaultdict(list)
        for upgrade in sorted(self._rules.upgrades, key=lambda upgrade: upgrade.period):
            (periods := self._due[upgrade.controller]).append(upgrade.period)
            self._spent[upgrade.period] += self._fleet.controllers[upgrade.controller].upgrades[len(periods) - 1].price
        return list(self._rules.purchases)

    def _purchases(self, wanted: list[Purchase]) -> Iterator[Purchase]:
        """One that can no longer arrive in its period, or be paid for, comes as soon as it can."""
        for given in wanted:
            model = self._fleet.catalog.get(given.model)
            period = max(given.period, earliest_delivery(model)) if model else given.period
            purchase = Purchase(given.id, given.model, given.area, period)
            if refusal := self._fleet.refusal(purchase):
                self._lapses.append(f"{purchase.id} cannot be bought: {_reworded(refusal, purchase)}")
                continue
            assert model is not None
            if (paid := self._affordable_delivery(model, purchase)) is None:
                since = self._name(order_period(model, period))
                self._lapses.append(f"{given.id} cannot be bought: no budget from {since} on has {model.price:,} left")
                continue
            if paid != given.period:
                late = self._name(given.period) if self._problem.period_names else given.period
                cause = f": the budget for {self._name(order_period(model, period))} is too small" * (paid != period)
                self._lapses.append(f"{given.id} can arrive in {self._name(paid)}, not {late}{cause}")
            self._spent[order_period(model, paid)] += model.price
            self._fleet.buy(purchase := Purchase(given.id, given.model, given.area, paid))
            yield purchase

    def _affordable_delivery(self, model: Model, purchase: Purchase) -> int | None:
        later = (replace(purchase, period=period) for period in range(purchase.period, self._problem.periods + 1))
        periods = (each.period for each in later if not self._rules.against_purchase(each))
        return next((period for period in periods if self._affords(model.price, order_period(model, period))), None)

    def _affords(self, price: int, period: int) -> bool:
        return self._spent[period] + price <= budget_in(self._problem, period)

    def _upgrades(self, wanted: list[Upgrade]) -> Iterator[Upgrade]:
        """One that no longer fits its period takes the next that has a place."""
        used, done = Counter(upgrade.period for upgrade in self._rules.upgrades), self._due
        for upgrade in sorted(wanted, key=lambda upgrade: upgrade.period):
            name = upgrade.controller
            lapse = f"{name} cannot be upgraded in {self._name(upgrade.period)}"
            if (controller := self._fleet.controllers.get(name)) is None:
                self._lapses.append(f"{lapse}: there is no such controller")
            elif (step := next_step(controller, len(done[name]))) is None:
                self._lapses.append(f"{lapse}: it has no step left")
            else:
                earliest = max(done[name], default=0) + 1
                period = self._free_period(controller, max(upgrade.period, earliest), used, step.price)
                if period != upgrade.period:
                    able = upgrade.period >= earliest and upgradable_in(controller, upgrade.period)
                    cause = "it can take no step then"
                    if able and upgrade.period <= self._problem.periods:
                        paid = self._affords(step.price, upgrade.period)
                        cause = "max_upgrades is used up" if paid else "the budget is too small"
                    self._lapses.append(f"{lapse}: {cause}" + (f"; {self._name(period)} has a place" if period else ""))
                if period is not None:
                    used[period] += 1
                    self._spent[period] += step.price
                    done[name].append(period)
                    yield Upgrade(name, period)

    def _free_period(self, controller: Controller, first: int, used: Counter[int], price: int) -> int | None:
        for period in range(first, self._problem.periods + 1):
            allowed = used[period] < limit_on("upgrades", self._problem, period) and self._affords(price, period)
            if (
                allowed
                and upgradable_in(controller, period)
                and not self._rules.against_upgrade(Upgrade(controller.id, period))
            ):
                return period
        return None

    def _reroute(self, given: Plan) -> dict[str, Route]:
        problem = self._problem
        routes = routes_of(problem, given)
        transceivers = {t.id: t for t in problem.transceivers}
        if unknown := dict.fromkeys(c.transceiver for c in given.connections if c.transceiver not in routes):
            self._lapses.append(f"the network has no transceiver {some(unknown, 10)}")
        for change in given.connections:
            if change.transceiver in routes and change.period not in service(problem, transceivers[change.transceiver]):
                self._lapses.append(f"{change.transceiver} is not in service in {self._name(change.period)}")
        on_missing: dict[str, dict[str, None]] = defaultdict(dict)
        for name, route in routes.items():
            for period, controller in enumerate(route):
                if controller is not None and controller not in self._fleet.controllers:
                    on_missing[controller][name] = route[period] = None
        self._lapses += [f"there is no controller {name} for {some(names)}" for name, names in on_missing.items()]
        return routes

    def _misfits(self, replay: Replay) -> Iterator[str]:
        """The first of each transceiver."""
        firsts = {breach.transceiver: breach for breach in reversed(replay.breaches) if isinstance(breach, Misfit)}
        for misfit in (firsts[t.id] for t in self._problem.transceivers if t.id in firsts):
            when = self._name(misfit.period)
            yield f"{misfit.transceiver} cannot be on {misfit.controller} in {when}: {misfit.reason}"

    def _overloads(self, replay: Replay) -> Iterator[str]:
        """One for each controller, in the order of their transceivers."""
        problem = self._problem
        overloads: dict[str | None, list[Overload]] = {
            self._routes[t.id][period]: [] for t in problem.transceivers for period in service(problem, t)
        }
        for breach in replay.breaches:
            if isinstance(breach, Overload):
                overloads[breach.controller].append(breach)
        for first, *later in filter(None, overloads.values()):
            when = in_periods((overload.period for overload in (first, *later)), problem.period_names)
            load, capacity = run_out(first.load, first.capacity)
            how = f"{amount(load)} on a capacity of {amount(capacity)}{' at first' if later else ''}"
            yield f"{first.controller} is overloaded {when}: {how}"

    def _new_counts(self, replay: Replay) -> list[str]:
        """A plan may break no rule and yet be worse than it was, as when a transceiver has been added."""
        claimed, counts = self._claimed or {}, built_in_counts(replay)
        changes = [f"{name} {claimed[name]} to {n}" for name, n in counts.items() if claimed.get(name, n) != n]
        return [f"it breaks no rule, but its counts have changed: {', '.join(changes)}"] if changes else []


def _reworded(refusal: Refusal, purchase: Purchase) -> str:
    """For a plan that was valid once, and a problem that has changed."""
    return {
        "id": "there is a controller with that id already",
        "area": f"there is no area {purchase.area}",
        "horizon": f"it would arrive in period {purchase.period}, after the last",
    }.get(refusal.rule, refusal.reason)


def _split_sites(replay: Replay) -> Iterator[str]:
    """One for each site."""
    splits = defaultdict(list)
    for breach in replay.breaches:
        if isinstance(breach, SplitSite):
            splits[breach.site].append(breach)
    for first, *later in splits.values():
        periods = [split.period for split in (first, *later) if split.controllers == first.controllers]
        yield f"{first} {in_periods(periods, replay.problem.period_names)}"


def _over_limits(replay: Replay) -> Iterator[str]:
    """The hardware keeps them, so these are the reconnections' doing."""
    for over in replay.breaches:
        when = period_name(replay.problem, over.period)
        if isinstance(over, OverLimit) and over.what == "reconnections":
            used = counted(over.used, "reconnection")
            yield f"{when} has {used}, and max_reconnections is {over.limit}"
        elif isinstance(over, OverBudget):
            yield f"with its reconnections, {when} spends {over.spent:,}, and the budget is {over.budget:,}"
