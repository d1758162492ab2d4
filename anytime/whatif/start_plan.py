"""A plan to start from, on a problem that may have changed under it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from msgspec.structs import replace

from anytime.model.capacity import amount, run_out
from anytime.model.criteria import built_in_counts
from anytime.model.horizon import both_horizons, moved_periods, unrelated_periods
from anytime.model.plan import Plan
from anytime.model.problem import Problem, period_name
from anytime.model.replay import Misfit, OverBudget, OverLimit, Overload, Replay, SplitSite
from anytime.model.routes import Route, connections_of, routes_of, service
from anytime.phrases import counted, in_periods, some
from anytime.whatif.start_hardware import StartHardware

MOST_WARNINGS = 200


class StartPlan:
    """What remains of a given plan. The purchases and upgrades of `plan` are valid; its connections may not be."""

    def __init__(self, problem: Problem, given: Plan) -> None:
        self._problem, self._claimed, self._name = problem, given.violations, partial(period_name, problem)
        given, self._lapses = _by_period_names(problem, given)
        hardware = StartHardware(problem, given)
        self._fleet = hardware.fleet
        self._lapses += hardware.lapses
        self._routes = self._reroute(given)
        self.plan = Plan(hardware.purchases, hardware.upgrades, connections_of(problem, self._routes))

    def warnings(self) -> list[str]:
        """What no longer holds."""
        replay = Replay(self._problem, self.plan, collect=True)
        lapses = [*self._lapses, *self._misfits(replay), *self._overloads(replay)]
        lapses += [*_split_sites(replay), *_over_limits(replay)]
        if (more := len(lapses) - MOST_WARNINGS) > 0:
            lapses[MOST_WARNINGS:] = [f"{more:,} more things no longer hold; check that it is this network's plan"]
        return [f"start plan: {lapse}" for lapse in lapses or self._new_counts(replay)]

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


def _by_period_names(problem: Problem, given: Plan) -> tuple[Plan, list[str]]:
    """The plan in the problem's periods, and what to say of that.

    Today's network shows what has been done, so past upgrades and connections are left out. A purchase stays until
    the network has a controller with its id.
    """
    if not (moved := moved_periods(problem, given)):
        return given, unrelated_periods(problem, given)
    owned, lapses = {c.id for c in problem.controllers}, [f"{both_horizons(problem, given)}; it follows their names"]
    purchases = [replace(p, period=moved.get(p.period, p.period)) for p in given.purchases if p.id not in owned]
    upgrades = [replace(u, period=moved.get(u.period, u.period)) for u in given.upgrades]
    connections = [replace(c, period=moved.get(c.period, c.period)) for c in given.connections]
    if ordered := [p.id for p in given.purchases if p.id in owned]:
        lapses.append(f"already among the controllers, and so not bought again: {some(ordered, 10)}")
    if upgraded := dict.fromkeys(u.controller for u in upgrades if u.period < 1):
        lapses.append(f"now past, and so left out: upgrades of {some(upgraded, 10)}")
    if past := {c.transceiver: c.controller for c in sorted(connections, key=lambda c: c.period) if c.period < 1}:
        lapses.append(f"now past, and so left out: connections of {some(past, 10)}")
    if undone := [t.id for t in problem.transceivers if past.get(t.id, t.controller) != t.controller]:
        lapses.append(f"today's network does not show the past connections of {some(undone, 10)}")
    return Plan(purchases, [u for u in upgrades if u.period > 0], [c for c in connections if c.period > 0]), lapses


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
