"""Everything that a plan asks for, and the load that it leaves on each controller."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple, get_args

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import Capacity, Load, load_of, over_margin, share_used
from anytime.model.problem import Controller, in_service
from anytime.model.routes import connections_of
from anytime.model.rules import order_period

# In the order of work within a period: room is made before it is used.
Action = Literal["order", "install", "upgrade", "disconnect", "reconnect", "connect", "retire", "load"]


class Task(NamedTuple):
    """For an upgrade, `before` and `after` are releases. For a transceiver, they are controllers."""

    period: int
    action: Action
    controller: str | None = None
    transceiver: str | None = None
    site: str | None = None
    area: str | None = None
    provider: str | None = None
    model: str | None = None
    due: int | None = None  # The period in which an order enters service.
    before: str | None = None
    after: str | None = None
    release: str | None = None
    load: Load | None = None
    capacity: Capacity | None = None
    used: Decimal | None = None  # The share of the capacity, to four places.
    over_margin: Literal["yes", "no"] | None = None


def tasks_of(timeline: Timeline) -> list[Task]:
    tasks = [task for controller in timeline.controllers.values() for task in _hardware(timeline, controller)]
    order = {action: n for n, action in enumerate(get_args(Action))}
    return sorted([*tasks, *_connections(timeline)], key=lambda task: (task.period, order[task.action], task.area))


def _hardware(timeline: Timeline, controller: Controller) -> Iterator[Task]:
    purchase = timeline.purchases.get(controller.id)
    model = purchase.model if purchase else None
    task = Task(0, "load", controller.id, area=controller.area, provider=controller.provider, model=model)
    if purchase:
        ordered = order_period(timeline.catalog[purchase.model], purchase.period)
        bought = task._replace(release=str(controller.release), capacity=controller.capacity)
        yield bought._replace(period=ordered, action="order", due=purchase.period)
    for period in timeline.periods:
        if period - 1 == controller.last_period:
            yield task._replace(period=period, action="retire")
        if not in_service(controller, period):
            continue
        version, load = timeline.version(controller, period), timeline.load(controller, period)
        now = task._replace(
            period=period,
            release=str(version.release),
            load=load,
            capacity=version.capacity,
            used=round(share_used(load, version.capacity), 4),
            over_margin="yes" if over_margin(load, version.capacity, controller.safety_margin) else "no",
        )
        yield now
        if period == controller.first_period:
            yield now._replace(action="install")
        if period in timeline.upgrades.get(controller.id, ()):
            old = timeline.version(controller, period - 1)
            yield now._replace(action="upgrade", before=str(old.release), after=now.release)


def _connections(timeline: Timeline) -> Iterator[Task]:
    """From the routes, as a plan that was written by hand may lack `previous`, or misstate it."""
    for change in connections_of(timeline.problem, timeline.routes):
        transceiver = timeline.transceiver(change.transceiver)
        yield Task(
            change.period,
            "disconnect" if change.controller is None else "connect" if change.previous is None else "reconnect",
            transceiver=transceiver.id,
            site=transceiver.site,
            area=timeline.sites[transceiver.site].area,
            provider=transceiver.provider,
            before=timeline.routes[transceiver.id][change.period - 1],
            after=change.controller,
            load=load_of(transceiver, change.period),
        )
