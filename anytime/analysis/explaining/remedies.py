"""Single changes to a plan that would serve a transceiver. Each keeps the rules, or names the limit it passes."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import NO_LOAD, exceeds, excess, fits, largest, load_of, minus, plus
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Controller, Transceiver, Version
from anytime.model.routes import Route, changes_on, is_reconnection, service
from anytime.model.rules import breaks_pin, next_step, order_period, upgradable_in
from anytime.phrases import counted, in_periods

MOST_ELSEWHERE = 8  # Controllers to try outside the transceiver's area, the roomiest.


class Remedy(NamedTuple):
    """`upgrade` takes the place of its controller's next one, if any; `purchase` that of the one with its id."""

    text: str
    routes: dict[str, Route]
    upgrade: Upgrade | None = None
    purchase: Purchase | None = None


class Host(NamedTuple):
    """A controller, with the versions that it would have in place of the planned ones."""

    controller: Controller
    versions: dict[int, Version]


class Remedies:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._known_destinations: dict[tuple[str, range], list[Controller]] = {}

    def find(self, transceiver: Transceiver, span: range) -> list[Remedy]:
        """Of each kind, the one that serves it soonest, and to the end of the span. Only one, if there is free room."""
        remedies: list[Remedy] = []
        for kind in (self._connect, self._reconnect, self._upgrade, self._order):
            ways = (way for first in span for way in kind(transceiver, range(first, span.stop)))
            remedies += islice(ways, 1)
            if kind == self._connect and remedies and remedies[0].routes[transceiver.id][span[0]]:
                break
        return remedies

    def _connect(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        for c in self._nearby(transceiver, span[0]):
            if self._timeline.has_room(c, transceiver, span[0]):
                yield from self._onto(transceiver, span, Host(c, {}), "Connect it")

    def _reconnect(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        timeline, first = self._timeline, span[0]
        nearby = self._nearby(transceiver, first)
        most = largest(timeline.room(c, first) for c in nearby)
        for c in nearby:
            if timeline.has_room(c, transceiver, first):
                continue
            missing = {period: excess(load_of(transceiver, period), timeline.room(c, period)) for period in span}
            if not fits(missing[first], most) or not timeline.rules.has_release(
                timeline.version(c, first), transceiver, first
            ):
                continue
            for neighbour in timeline.members(c, first):
                if exceeds(missing[first], load := load_of(neighbour, first)) or not fits(load, most):
                    continue
                stay = timeline.stay(neighbour, first)
                if not any(exceeds(missing[p], load_of(neighbour, p) if p in stay else NO_LOAD) for p in span):
                    for target in self._destinations(neighbour, stay):
                        moved = {neighbour.id: _rerouted(timeline.routes[neighbour.id], stay, target.id)}
                        step = f"Move {neighbour.id} from {c.id} to {target.id} in period {first}, and connect it"
                        yield from self._onto(transceiver, span, Host(c, {}), step, moved)

    def _destinations(self, transceiver: Transceiver, stay: range) -> list[Controller]:
        """Other controllers that could take it for these periods. Many transceivers ask about the same neighbours."""
        timeline, key = self._timeline, (transceiver.id, stay)
        if key not in self._known_destinations:
            self._known_destinations[key] = [
                c
                for c in self._nearby(transceiver, stay[0])
                if c.id != timeline.routes[transceiver.id][stay[0]]
                and all(timeline.has_room(c, transceiver, p) for p in stay)
                and not any(timeline.rules.mismatch(transceiver, c, timeline.version(c, p), p) for p in stay)
            ]
        return self._known_destinations[key]

    def _upgrade(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        timeline, first = self._timeline, span[0]
        for c in self._nearby(transceiver, first):
            planned = timeline.upgrades.get(c.id, [])
            done = sum(period <= first for period in planned)
            if (version := next_step(c, done)) and upgradable_in(c, first) and first not in planned:
                until = min(planned[done:], default=timeline.periods.stop)
                host = Host(c, dict.fromkeys(range(first, until), version))
                when = f"in period {first}" + (f", not {until}" if planned[done:] else "")
                over = "" if timeline.upgrades_left(first) else " (one more than max_upgrades allows)"
                for remedy in self._onto(transceiver, span, host, f"Upgrade {c.id} {when}{over}, and connect it"):
                    yield remedy._replace(upgrade=Upgrade(c.id, first))

    def _order(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        """A purchase that the plan makes later, or else one more."""
        timeline, first = self._timeline, span[0]
        area, provider = group = timeline.group(transceiver)
        late = [timeline.purchases[c.id] for c in timeline.fleet.get(group, []) if c.id in timeline.purchases]
        models = sorted((m for m in timeline.catalog.values() if m.provider == provider), key=lambda m: m.lead_time)
        extra = [Purchase(f"a new {model.id}", model.id, area, timeline.periods.stop) for model in models]
        for purchase in (p for p in late + extra if p.period > first):
            model = timeline.catalog[purchase.model]
            order, planned = order_period(model, first), order_period(model, purchase.period)
            step = f"Order {purchase.id} in period {order}" + (f", not {planned}" if purchase in late else "")
            if order < 1:
                step = (
                    f"Have {purchase.id} delivered in period {first} (that takes an order "
                    f"{counted(1 - order, 'period')} before the plan begins, or a lead time of {first - 1})"
                )
            versions = dict.fromkeys(range(first, purchase.period), model.versions()[0])
            host = Host(model.delivered(purchase.id, area, first), versions)
            for remedy in self._onto(transceiver, span, host, f"{step}, and connect it"):
                yield remedy._replace(purchase=Purchase(purchase.id, model.id, area, first))

    def _onto(
        self, transceiver: Transceiver, span: range, host: Host, step: str, others: dict[str, Route] | None = None
    ) -> Iterator[Remedy]:
        """It stays on the host instead of its next planned controller, or else goes there as planned."""
        timeline, controller = self._timeline, host.controller
        for last in dict.fromkeys([timeline.stay(transceiver, span.stop).stop, span.stop]):
            own = _rerouted(timeline.routes[transceiver.id], range(span[0], last), controller.id)
            if self._holds(routes := (others or {}) | {transceiver.id: own}, host):
                away = "" if controller.area == timeline.group(transceiver)[0] else f", in {controller.area},"
                target = "there" if controller.id in step and not others else f"to {controller.id}"
                added = self._added_reconnections(routes)
                yield Remedy(f"{step} {target}{away} from period {span[0]}.{added}", routes)

    def _holds(self, routes: dict[str, Route], host: Host) -> bool:
        timeline = self._timeline
        controllers = {host.controller.id: host.controller}

        def version(name: str, period: int) -> Version:
            planned = name != host.controller.id or period not in host.versions
            return timeline.version(controllers[name], period) if planned else host.versions[period]

        loads = {(host.controller.id, p): timeline.load(host.controller, p) for p in host.versions}
        for t, route in ((timeline.transceiver(name), route) for name, route in routes.items()):
            periods, planned = service(timeline.problem, t), timeline.routes[t.id]
            if any(breaks_pin(t, c.previous, c.controller) for c in changes_on(timeline.problem, t, route)):
                return False
            for period in (p for p in periods if route[p] != planned[p]):
                name = str(route[period])
                controller = controllers.setdefault(name, timeline.controllers.get(name, host.controller))
                if timeline.rules.mismatch(t, controller, version(name, period), period):
                    return False
                for other, shift in ((name, plus), (planned[period], minus)):
                    if other is not None:
                        controllers.setdefault(other, timeline.controllers.get(other, host.controller))
                        load = loads.get((other, period), timeline.load(controllers[other], period))
                        loads[other, period] = shift(load, load_of(t, period))
        return all(fits(load, version(name, period).capacity) for (name, period), load in loads.items()) and all(
            timeline.rules.has_release(step, t, period)
            for period, step in host.versions.items()
            for t in timeline.members(host.controller, period)
        )

    def _added_reconnections(self, routes: dict[str, Route]) -> str:
        """A sentence to append, or nothing."""
        timeline, more = self._timeline, Counter[int]()
        for name, route in routes.items():
            for sign, each in ((1, route), (-1, timeline.routes[name])):
                for change in filter(is_reconnection, changes_on(timeline.problem, timeline.transceiver(name), each)):
                    more[change.period] += sign
        over = [period for period, count in more.items() if count > timeline.reconnections_left(period)]
        limit = f"more than max_reconnections allows {in_periods(over)}" if over else ""
        if (count := more.total()) > 0:
            return f" That adds {counted(count, 'reconnection')}{limit and ', '}{limit}."
        return limit and f" That takes {limit}."

    def _nearby(self, transceiver: Transceiver, period: int) -> list[Controller]:
        """Those in its area, then the roomiest elsewhere, and those that it has been on."""
        timeline = self._timeline
        own = (timeline.controllers[name] for name in timeline.routes[transceiver.id] if name)
        local = timeline.serving(timeline.group(transceiver), period)
        far = timeline.roomiest(transceiver.provider, period)[:MOST_ELSEWHERE]
        return list({c.id: c for c in (*local, *far, *own)}.values())


def _rerouted(route: Route, periods: range, controller: str) -> Route:
    return [controller if period in periods else link for period, link in enumerate(route)]
