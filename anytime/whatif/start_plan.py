"""A plan to start from, on a problem that may have changed under it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.priorities import CRITERIA
from anytime.model.problem import Controller, Problem, Step, areas_of, at, in_service
from anytime.model.routes import Route, connections_of, is_reconnection, routes_of, service
from anytime.model.rules import EXACT, Replay, fleet_of, mismatch
from anytime.model.score import built_in_counts
from anytime.phrases import amount, counted, in_periods, some

MOST_WARNINGS = 200


class StartPlan:
    """What can still be meant by a plan. The hardware of `plan` is valid; its connections may be too much for that."""

    def __init__(self, problem: Problem, given: Plan) -> None:
        self._problem, self._claimed = problem, given.violations
        self._lapses: list[str] = []
        purchases = list(self._purchases(given.purchases))
        self._fleet = fleet_of(problem, Plan(purchases, [], []))
        upgrades = list(self._upgrades(given.upgrades))
        self._routes = self._reroute(given)
        self.plan = Plan(purchases, upgrades, connections_of(problem, self._routes))

    def warnings(self) -> list[str]:
        """What no longer holds."""
        lapses = [*self._lapses, *self._misfits(), *self._overloads(), *self._excess_reconnections()]
        if (more := len(lapses) - MOST_WARNINGS) > 0:
            lapses[MOST_WARNINGS:] = [f"{more:,} more things no longer hold; check that it is this network's plan"]
        return [f"start plan: {lapse}" for lapse in lapses or self._new_counts()]

    def _purchases(self, wanted: list[Purchase]) -> Iterator[Purchase]:
        problem = self._problem
        catalog = {model.id: model for model in problem.catalog}
        areas = set(areas_of(problem))
        taken = {c.id for c in problem.controllers}
        for purchase in wanted:
            if purchase.id in taken:
                lapse = "there is a controller with that id already"
            elif (model := catalog.get(purchase.model)) is None:
                lapse = f"the catalog has no model {purchase.model}"
            elif purchase.area not in areas:
                lapse = f"there is no area {purchase.area}"
            elif (period := max(purchase.period, model.lead_time + 1)) > problem.periods:
                lapse = f"it would arrive in period {period}, after the last"
            else:
                if period != purchase.period:
                    self._lapses.append(f"{purchase.id} can arrive in period {period}, not {purchase.period}")
                taken.add(purchase.id)
                yield Purchase(purchase.id, model.id, purchase.area, period)
                continue
            self._lapses.append(f"{purchase.id} cannot be bought: {lapse}")

    def _upgrades(self, wanted: list[Upgrade]) -> Iterator[Upgrade]:
        """One that no longer fits its period takes the next that has a place."""
        used: Counter[int] = Counter()
        done: dict[str, list[int]] = defaultdict(list)
        for upgrade in sorted(wanted, key=lambda upgrade: upgrade.period):
            name = upgrade.controller
            lapse = f"{name} cannot be upgraded in period {upgrade.period}"
            if (controller := self._fleet.get(name)) is None:
                self._lapses.append(f"{lapse}: there is no such controller")
            elif len(done[name]) == len(controller.upgrades):
                self._lapses.append(f"{lapse}: it has no step left")
            else:
                earliest = max([controller.first_period, *done[name]]) + 1
                period = self._free_period(controller, max(upgrade.period, earliest), used)
                if period != upgrade.period:
                    able = upgrade.period >= earliest and in_service(controller, upgrade.period)
                    full = able and upgrade.period <= self._problem.periods
                    cause = "max_upgrades is used up" if full else "it can take no step then"
                    self._lapses.append(f"{lapse}: {cause}" + (f"; period {period} has a place" if period else ""))
                if period is not None:
                    used[period] += 1
                    done[name].append(period)
                    yield Upgrade(name, period)

    def _free_period(self, controller: Controller, first: int, used: Counter[int]) -> int | None:
        periods = range(first, self._problem.periods + 1)
        return next(
            (p for p in periods if in_service(controller, p) and used[p] != at(self._problem.max_upgrades, p)), None
        )

    def _reroute(self, given: Plan) -> dict[str, Route]:
        problem = self._problem
        routes = routes_of(problem, given)
        transceivers = {t.id: t for t in problem.transceivers}
        if strangers := dict.fromkeys(c.transceiver for c in given.connections if c.transceiver not in routes):
            self._lapses.append(f"the network has no transceiver {some(strangers, 10)}")
        for change in given.connections:
            if change.transceiver in routes and change.period not in service(problem, transceivers[change.transceiver]):
                self._lapses.append(f"{change.transceiver} is not in service in period {change.period}")
        homeless: dict[str, dict[str, None]] = defaultdict(dict)
        for name, route in routes.items():
            for period, controller in enumerate(route):
                if controller is not None and controller not in self._fleet:
                    homeless[controller][name] = route[period] = None
        self._lapses += [f"there is no controller {name} for {some(names)}" for name, names in homeless.items()]
        return routes

    def _misfits(self) -> Iterator[str]:
        versions = self._versions()
        for transceiver in self._problem.transceivers:
            first = transceiver.controller
            for period in service(self._problem, transceiver):
                if (name := self._routes[transceiver.id][period]) is None:
                    continue
                first = first or name
                pin = f"it is pinned to {first}" if transceiver.pinned and name != first else None
                if cause := pin or mismatch(transceiver, self._fleet[name], versions[name][period], period):
                    yield f"{transceiver.id} cannot be on {name} in period {period}: {cause}"
                    break

    def _overloads(self) -> Iterator[str]:
        versions = self._versions()
        loads: dict[str, dict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for transceiver in self._problem.transceivers:
            for period in service(self._problem, transceiver):
                if (name := self._routes[transceiver.id][period]) is not None:
                    loads[name][period] = EXACT.add(loads[name][period], at(transceiver.load, period))
        for name, by_period in loads.items():
            if over := sorted(p for p, load in by_period.items() if load > versions[name][p].capacity):
                load, capacity = amount(by_period[over[0]]), amount(versions[name][over[0]].capacity)
                first = " at first" * (len(over) > 1)
                yield f"{name} is overloaded {in_periods(over)}: {load} on a capacity of {capacity}{first}"

    def _excess_reconnections(self) -> Iterator[str]:
        for period, count in Counter(c.period for c in self.plan.connections if is_reconnection(c)).items():
            if (limit := at(self._problem.max_reconnections, period)) is not None and count > limit:
                yield f"period {period} has {counted(count, 'reconnection')}, and max_reconnections is {limit}"

    def _new_counts(self) -> list[str]:
        """A plan may break no rule and yet be worse than it was, as when a transceiver has been added."""
        claimed, counts = self._claimed or {}, built_in_counts(Replay(self._problem, self.plan))
        changes = [f"{n} {claimed[n]} to {counts[n]}" for n in CRITERIA if claimed.get(n, counts[n]) != counts[n]]
        return [f"it breaks no rule, but its counts have changed: {', '.join(changes)}"] if changes else []

    def _versions(self) -> dict[str, list[Step]]:
        """By controller and period."""
        versions = {name: c.versions()[:1] * (self._problem.periods + 1) for name, c in self._fleet.items()}
        steps = {name: iter(c.upgrades) for name, c in self._fleet.items()}
        for upgrade in self.plan.upgrades:
            own = versions[upgrade.controller]
            own[upgrade.period :] = [next(steps[upgrade.controller])] * (len(own) - upgrade.period)
        return versions
