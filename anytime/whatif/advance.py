"""The paper's Figure 1: carry out a plan's first period, and pose the problem of one period later."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from anytime.model.capacity import NO_CAPACITY
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Controller, Problem, Transceiver, in_service
from anytime.model.replay import Replay
from anytime.model.routes import Route, connections_of, routes_of
from anytime.model.rules import order_period
from anytime.phrases import some

T = TypeVar("T")
Unit = TypeVar("Unit", Controller, Transceiver)


class Advanced(NamedTuple):
    """The next problem, the `rest` of the plan in its periods, and notes on what the new file cannot express."""

    problem: Problem
    rest: Plan
    notes: list[str]


def advance(problem: Problem, plan: Plan) -> Advanced:
    """The horizon keeps its length: its new last period repeats the old one. Raises InvalidPlan."""
    replay, routes = Replay(problem, plan), routes_of(problem, plan)
    catalog = {model.id: model for model in problem.catalog}
    ordered_in = {p.id: order_period(catalog[p.model], p.period) for p in plan.purchases}
    unordered = {p.id: p for p in plan.purchases if ordered_in[p.id] > 1}
    upgraded = {upgrade.controller for upgrade in plan.upgrades if upgrade.period == 1}
    transceivers = [_transceiver(t, routes[t.id]) for t in problem.transceivers if t.last_period != 1]
    in_use = {t.controller for t in transceivers}
    controllers = [
        retired(c) if c.last_period == 1 else _earlier(_after_step(c) if c.id in upgraded else c)
        for c in replay.controllers.values()
        if c.id not in unordered and (c.last_period != 1 or c.id in in_use)
    ]
    later = replace(
        problem,
        controllers=controllers,
        transceivers=transceivers,
        max_reconnections=_shifted(problem.max_reconnections),
        max_upgrades=_shifted(problem.max_upgrades),
    )
    rest = Plan(
        [Purchase(p.id, p.model, p.area, p.period - 1, ordered_in[p.id] - 1) for p in unordered.values()],
        [Upgrade(upgrade.controller, upgrade.period - 1) for upgrade in plan.upgrades if upgrade.period > 1],
        connections_of(later, {name: _shifted(route) for name, route in routes.items()}),
    )
    return Advanced(later, rest, list(_notes(replay, in_use)))


def retired(controller: Controller) -> Controller:
    """One that is gone from period 1, though transceivers are on it today.

    A file cannot say so, as `last_period` starts at 1. Leaving it out would make those transceivers newcomers,
    whose moves are no reconnections. So it stays for one period, with no capacity.
    """
    return replace(controller, capacity=NO_CAPACITY, upgrades=[], first_period=0, last_period=1)


def _transceiver(transceiver: Transceiver, route: Route) -> Transceiver:
    controller = route[1] or (transceiver.controller if transceiver.pinned else None)
    return replace(
        _earlier(transceiver),
        controller=controller,
        release=_shifted(transceiver.release),
        load=_shifted(transceiver.load),
    )


def _earlier(unit: Unit) -> Unit:
    last = None if unit.last_period is None else unit.last_period - 1
    return replace(unit, first_period=max(unit.first_period - 1, 0), last_period=last)


def _after_step(controller: Controller) -> Controller:
    step, *later = controller.upgrades
    return replace(controller, release=step.release, capacity=step.capacity, upgrades=later)


def _shifted(value: T) -> T:
    return [*value[1:], value[-1]] if isinstance(value, list) else value  # type: ignore[return-value]


def _notes(replay: Replay, in_use: set[str | None]) -> Iterator[str]:
    problem = replay.problem
    dropped = [t for t in replay.snapshots[0].dropped if in_service(t, 2)]
    if names := [t.id for t in dropped if not t.pinned]:
        yield f"dropped in period 1, and from now on counted as unserved: {some(names, 10)}"
    if names := [t.id for t in dropped if t.pinned]:
        yield f"dropped in period 1, but still listed on its controller so that its pin holds: {some(names, 10)}"
    if names := [c.id for c in problem.controllers if c.last_period == 1 and c.id in in_use]:
        yield f"retired, but listed with a capacity of 0 until its transceivers have moved: {some(names, 10)}"
