"""The paper's Figure 1: carry out a plan's first period, and pose the problem of one period later."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from anytime.model.arithmetic import own_arithmetic
from anytime.model.capacity import NO_CAPACITY
from anytime.model.level import Level, Priority
from anytime.model.money import switch_offs
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Controller, Problem, Transceiver, in_service, period_name
from anytime.model.replay import Replay
from anytime.model.routes import Route, connections_of, routes_of
from anytime.model.rules import order_period
from anytime.model.standing_rules import StandingRules
from anytime.model.versions import in_version
from anytime.phrases import show, some
from anytime.whatif.later_rules import later_baseline, later_rules, notes_on_goals, without_lost_areas
from anytime.whatif.period_names import next_in_series, stand_in
from anytime.whatif.shift import Shift

Unit = TypeVar("Unit", Controller, Transceiver)


class Advanced(NamedTuple):
    """The next problem, the `rest` of the plan in its periods, and notes on what the new file cannot express."""

    problem: Problem
    rest: Plan
    notes: list[str]


@own_arithmetic
def advance(problem: Problem, plan: Plan) -> Advanced:
    """The horizon keeps its length: its new last period repeats the old one. Raises InvalidPlan."""
    replay, routes = Replay(problem, plan), routes_of(problem, plan)
    shift = Shift(1, problem.periods)
    catalog = {model.id: model for model in problem.catalog}
    ordered_in = {p.id: order_period(catalog[p.model], p.period) for p in plan.purchases}
    purchases = [
        Purchase(p.id, p.model, p.area, p.period - 1, ordered_in[p.id] - 1)
        for p in plan.purchases
        if ordered_in[p.id] > 1
    ]
    transceivers = [_transceiver(t, routes[t.id], shift) for t in problem.transceivers if t.last_period != 1]
    controllers, notes = _controllers(replay, {t.controller for t in transceivers}, purchases)
    staying = {t.id for t in transceivers}
    later = replace(
        in_version(problem, replay.version),
        controllers=controllers,
        transceivers=transceivers,
        neighbours=[row for row in problem.neighbours if row.a in staying and row.b in staying],
        **shift.limits(problem),
    )
    sites = [replace(site, load=shift.values(site.load)) for site in problem.sites]
    later, notes_on_areas = without_lost_areas(replace(later, sites=sites))
    demanded = StandingRules(problem).upgrades  # The plan takes any other step besides those of the later rules.
    steps = Counter(upgrade.controller for upgrade in plan.upgrades if upgrade.period == 1 and upgrade in demanded)
    rules, notes_on_rules = later_rules(problem, later, shift, steps)
    later = replace(later, rules=rules, baseline=later_baseline(problem.baseline, later, shift))
    notes = [*_notes_on_dropped(replay), *notes, *notes_on_rules, *notes_on_goals(problem), *notes_on_areas]
    if names := problem.period_names:
        if (name := next_in_series(names)) is None:
            name = stand_in(names)
            notes.append(f"the period names are no plain series, so the new last period is {show(name)}; rename it")
        later = replace(later, period_names=[*names[1:], name])

    routes = {name: [*route[1:], route[-1]] for name, route in routes.items()}
    if replay.version > 1 and (unplanned := _unplanned(replay, routes)):
        routes |= {name: [*routes[name][:-1], None] for name in unplanned}
        last = period_name(later, later.periods)
        notes.append(f"without a controller in {last}, which the plan did not cover: {some(unplanned, 10)}")
    known = {c.id for c in controllers if c.last_period != 1 or c.upgrades} | {p.id for p in purchases}
    upgrades = [Upgrade(u.controller, u.period - 1) for u in plan.upgrades if u.period > 1 and u.controller in known]
    priorities = None if plan.priorities is None else [*map(_without_found_goal, plan.priorities)]
    rest = Plan(purchases, upgrades, connections_of(later, routes), None, priorities, later.period_names)
    return Advanced(later, rest, notes)


def retired(problem: Problem, controller: Controller) -> Controller:
    """One that is gone from period 1, though transceivers are on it today.

    A file cannot say so, as `last_period` starts at 1. Leaving it out would make those transceivers newcomers,
    whose moves are no reconnections. So it stays for one period, with no capacity.
    """
    nothing = dict.fromkeys(problem.resources, NO_CAPACITY) or NO_CAPACITY
    return replace(controller, capacity=nothing, upgrades=[], running_cost=0, first_period=0, last_period=1)


def _controllers(
    replay: Replay, in_use: Collection[str | None], unordered: list[Purchase]
) -> tuple[list[Controller], list[str]]:
    """Those of the next problem, and notes on those that leave."""
    problem, to_order = replay.problem, {p.id for p in unordered}
    owned = [c for c in replay.controllers.values() if c.id not in to_order]
    upgraded = {upgrade.controller for upgrade in replay.plan.upgrades if upgrade.period == 1}
    # A controller that a rule has just bought, or has yet to upgrade, stays even if the plan leaves it empty.
    demanded = {rule.id or rule.controller for rule in problem.rules if rule.id or (rule.period or 0) > 1}
    off = [c.id for c, period in switch_offs(replay) if period == 1 and c.id not in in_use and c.id not in demanded]
    leaving = {*off, *(c.id for c in owned if c.last_period == 1)}
    occupied = [c.id for c in owned if c.id in leaving and c.id in in_use]
    areas = {site.area for site in problem.sites} | {c.area for c in owned if c.id not in leaving or c.id in in_use}
    last_in_area = {c.area: c.id for c in owned if c.area not in areas and any(p.area == c.area for p in unordered)}
    notes = {
        "retired, but listed with a capacity of 0 until its transceivers have moved": occupied,
        "gone, but listed with a capacity of 0 so that the plan can still buy in its area": [*last_in_area.values()],
        f"switched off in {period_name(problem, 1)}, and so no longer in the network": off,
    }
    controllers = [
        retired(problem, c) if c.id in leaving else _earlier(_after_step(c) if c.id in upgraded else c)
        for c in owned
        if c.id not in leaving or c.id in in_use or c.id in last_in_area.values()
    ]
    return controllers, [f"{note}: {some(names, 10)}" for note, names in notes.items() if names]


def _transceiver(transceiver: Transceiver, route: Route, shift: Shift) -> Transceiver:
    controller = route[1] or (transceiver.controller if transceiver.pinned else None)
    return replace(
        _earlier(transceiver),
        controller=controller,
        release=shift.values(transceiver.release),
        load=shift.values(transceiver.load),
    )


def _without_found_goal(level: Priority) -> Priority:
    """A tolerance's goal came from the plans of the old horizon."""
    return replace(level, goal=None) if isinstance(level, Level) and level.within is not None else level


def _earlier(unit: Unit) -> Unit:
    last = None if unit.last_period is None else unit.last_period - 1
    return replace(unit, first_period=max(unit.first_period - 1, 0), last_period=last)


def _after_step(controller: Controller) -> Controller:
    version = controller.versions()[1]
    return replace(controller, release=version.release, capacity=version.capacity, upgrades=controller.upgrades[1:])


def _unplanned(replay: Replay, routes: dict[str, Route]) -> list[str]:
    """Those whose connection may not hold in the new last period: they arrive then, or their controller has retired."""
    beyond = replay.problem.periods + 1
    return [
        t.id
        for t in replay.problem.transceivers
        if in_service(t, beyond)
        and (name := routes[t.id][-1])
        and (t.first_period == beyond or not in_service(replay.controllers[name], beyond))
    ]


def _notes_on_dropped(replay: Replay) -> Iterator[str]:
    first = period_name(replay.problem, 1)
    dropped = [t for t in replay.snapshots[0].dropped if in_service(t, 2)]
    if names := [t.id for t in dropped if not t.pinned]:
        yield f"dropped in {first}, and from now on counted as unserved: {some(names, 10)}"
    if names := [t.id for t in dropped if t.pinned]:
        yield f"dropped in {first}, but still listed on its controller so that its pin holds: {some(names, 10)}"
