"""Everything that a plan asks for, and the load that it leaves on each controller."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple, get_args

from anytime.analysis.cut_overs import CutOver
from anytime.analysis.explaining.timeline import Timeline
from anytime.io.exporting.shares import share_of
from anytime.model.capacity import Capacity, Load, fullest_use, over_margin, total_load
from anytime.model.money import switch_offs
from anytime.model.plan import Connection, Purchase, Upgrade
from anytime.model.problem import Controller, Transceiver, in_service
from anytime.model.releases import Release
from anytime.model.routes import by_whole_site, is_reconnection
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
    safety_margin: Decimal | None = None
    demanded_by: str | None = None  # The standing rule, with its note.
    cluster: str | None = None
    cut_over: int | None = None  # The last, if a whole site comes from several controllers.

    @property
    def headroom(self) -> Decimal | None:
        """The share that is left below the margin, which is negative above it."""
        return None if self.used is None or self.safety_margin is None else self.safety_margin - self.used


def tasks_of(timeline: Timeline, cut_overs: Sequence[CutOver]) -> list[Task]:
    off = {controller.id: period for controller, period in switch_offs(timeline.replay)}
    tasks = [task for c in timeline.controllers.values() for task in _hardware(timeline, c, off.get(c.id))]
    order = {action: n for n, action in enumerate(get_args(Action))}
    tasks += _connections(timeline, cut_overs)
    return sorted(tasks, key=lambda task: (task.period, order[task.action], task.area))


def _hardware(timeline: Timeline, controller: Controller, off: int | None) -> Iterator[Task]:
    """`off` is the period from which it is switched off, and has no load to list."""
    purchase = timeline.purchases.get(controller.id)
    model = purchase.model if purchase else None
    task = Task(0, "load", controller.id, area=controller.area, provider=controller.provider, model=model)
    if purchase:
        offer = timeline.catalog[purchase.model]
        bought = task._replace(release=_label(controller.release), capacity=controller.capacity, price=offer.price)
        bought = bought._replace(demanded_by=_demanded_by(timeline, purchase))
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
            used=share_of(load, version.capacity, controller.safety_margin),
            safety_margin=controller.safety_margin,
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
            step = now._replace(action="upgrade", before=_label(old.release), after=now.release, price=version.price)
            yield step._replace(demanded_by=_demanded_by(timeline, Upgrade(controller.id, period)))


def _demanded_by(timeline: Timeline, action: Purchase | Upgrade) -> str | None:
    rules = timeline.rules.standing
    return rules.cite(rule) if (rule := rules.demanding(action)) else None


def _label(release: Release | None) -> str | None:
    return None if release is None else str(release)


def _connections(timeline: Timeline, cut_overs: Sequence[CutOver]) -> Iterator[Task]:
    """From the routes, as a plan that was written by hand may lack `previous`, or misstate it."""
    problem = timeline.problem
    whole_sites = {t.id: t.site for t in problem.transceivers if t.site in timeline.rules.whole}
    numbers = {(t.id, each.period): each.number for each in cut_overs for t in each.transceivers}
    for changes in by_whole_site(timeline.changes, whole_sites):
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
            cluster=timeline.sites[members[0].site].cluster,
            cut_over=max(numbers[t.id, change.period] for t in members),
        )


def _load_moved(timeline: Timeline, members: list[Transceiver], change: Connection) -> Load:
    """With the site's own, if these are all of the site that their new controller carries."""
    site = timeline.sites[members[0].site]
    if site.load is not None and timeline.site_controllers(site.id, change.period).count(
        change.controller or ""
    ) == len(members):
        return total_load([*members, site], change.period)
    return total_load(members, change.period)
