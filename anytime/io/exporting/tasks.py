"""Everything that a plan asks for, and the load that it leaves on each controller."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple, get_args

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import Capacity, Load, fullest_use, over_margin, share_used, total_load
from anytime.model.money import switch_offs
from anytime.model.plan import Connection
from anytime.model.problem import Controller, Transceiver, in_service
from anytime.model.releases import Release
from anytime.model.routes import by_whole_site, connections_of, is_reconnection
from anytime.model.rules import order_period

# In the order of work within a period: room is made before it is used.
Action = Literal["order", "install", "upgrade", "disconnect", "reconnect", "connect", "switch_off", "retire", "load"]


class Task(NamedTuple):
    """For an upgrade, `before` and `after` are releases. For a transceiver, they are controllers."""

    period: int
    action: Action
    controller: str | None = None
    transceivers: Sequence[Transceiver] = ()  # Several, where a whole site moves as one.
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
    resource: str | None = None  # The fullest, which `used` is of.
    price: int | None = None
    running_cost: int | None = None


def tasks_of(timeline: Timeline) -> list[Task]:
    off = {controller.id: period for controller, period in switch_offs(timeline.replay)}
    tasks = [task for c in timeline.controllers.values() for task in _hardware(timeline, c, off.get(c.id))]
    order = {action: n for n, action in enumerate(get_args(Action))}
    return sorted([*tasks, *_connections(timeline)], key=lambda task: (task.period, order[task.action], task.area))


def _hardware(timeline: Timeline, controller: Controller, off: int | None) -> Iterator[Task]:
    """`off` is the period from which it is switched off, and has no load to list."""
    purchase = timeline.purchases.get(controller.id)
    model = purchase.model if purchase else None
    task = Task(0, "load", controller.id, area=controller.area, provider=controller.provider, model=model)
    if purchase:
        offer = timeline.catalog[purchase.model]
        bought = task._replace(release=_label(controller.release), capacity=controller.capacity, price=offer.price)
        yield bought._replace(period=order_period(offer, purchase.period), action="order", due=purchase.period)
    for period in timeline.periods:
        if period - 1 == controller.last_period:
            yield task._replace(period=period, action="retire")
        if not in_service(controller, period):
            continue
        version, load = timeline.version(controller, period), timeline.load(controller, period)
        now = task._replace(
            period=period,
            release=_label(version.release),
            load=load,
            capacity=version.capacity,
            used=round(share_used(load, version.capacity), 4),
            over_margin="yes" if over_margin(load, version.capacity, controller.safety_margin) else "no",
            resource=use.resource if (use := fullest_use(load, version.capacity)) and use.load else None,
        )
        if off is None or period < off:
            yield now
        elif period == off:
            yield task._replace(period=period, action="switch_off", running_cost=controller.running_cost)
        if period == controller.first_period:
            yield now._replace(action="install")
        if period in timeline.upgrades.get(controller.id, ()):
            old = timeline.version(controller, period - 1)
            yield now._replace(action="upgrade", before=_label(old.release), after=now.release, price=version.price)


def _label(release: Release | None) -> str | None:
    return None if release is None else str(release)


def _connections(timeline: Timeline) -> Iterator[Task]:
    """From the routes, as a plan that was written by hand may lack `previous`, or misstate it."""
    problem = timeline.problem
    whole_sites = {t.id: t.site for t in problem.transceivers if t.site in timeline.rules.whole}
    for changes in by_whole_site(connections_of(problem, timeline.routes), whole_sites):
        change, members = changes[0], [timeline.transceiver(change.transceiver) for change in changes]
        before = dict.fromkeys(timeline.routes[t.id][change.period - 1] for t in members)
        yield Task(
            change.period,
            "disconnect" if change.controller is None else "connect" if change.previous is None else "reconnect",
            transceivers=members,
            site=members[0].site,
            area=timeline.sites[members[0].site].area,
            provider=members[0].provider,
            before=", ".join(filter(None, before)) or None,
            after=change.controller,
            load=_load_moved(timeline, members, change),
            price=problem.reconnection_price if is_reconnection(change) else None,
        )


def _load_moved(timeline: Timeline, members: list[Transceiver], change: Connection) -> Load:
    """With the site's own, if these are all of the site that their new controller carries."""
    site = timeline.sites[members[0].site]
    if site.load is not None and timeline.site_controllers(site.id, change.period).count(
        change.controller or ""
    ) == len(members):
        return total_load([*members, site], change.period)
    return total_load(members, change.period)
