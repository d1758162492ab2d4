"""Single changes to a plan that would serve a transceiver. Each is checked against the rules, but for the limits."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline, has_release
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Controller, Step, Transceiver, at
from anytime.model.routes import Route, changes_on, is_reconnection, service
from anytime.model.rules import mismatch
from anytime.phrases import counted, in_periods

WIDTH = 8  # Controllers to try outside the transceiver's area, the roomiest.


class Remedy(NamedTuple):
    """`upgrade` takes the place of its controller's next one, if any; `purchase` that of the one with its id."""

    text: str
    routes: dict[str, Route]
    upgrade: Upgrade | None = None
    purchase: Purchase | None = None


class Host(NamedTuple):
    """A controller, with the versions that it would have in place of the planned ones."""

    controller: Controller
    versions: dict[int, Step]


class Remedies:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._known_refuges: dict[tuple[str, range], list[Controller]] = {}

    def find(self, transceiver: Transceiver, span: range) -> list[Remedy]:
        """Of each kind, the one that serves it soonest, and to the end of the span. Free room needs no other."""
        remedies: list[Remedy] = []
        for kind in (self._connect, self._reconnect, self._upgrade, self._order):
            ways = (way for first in span for way in kind(transceiver, range(first, span.stop)))
            remedies += islice(ways, 1)
            if kind == self._connect and remedies and remedies[0].routes[transceiver.id][span[0]]:
                break
        return remedies

    def _connect(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        for c in self._nearby(transceiver, span[0]):
            if self._timeline.room(c, span[0]) >= at(transceiver.load, span[0]):
                yield from self._onto(transceiver, span, Host(c, {}), "Connect it")

    def _reconnect(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        timeline, first = self._timeline, span[0]
        nearby = self._nearby(transceiver, first)
        most = max((timeline.room(c, first) for c in nearby), default=Decimal(0))
        for c in nearby:
            missing = {period: at(transceiver.load, period) - timeline.room(c, period) for period in span}
            if not 0 < missing[first] <= most or not has_release(timeline.version(c, first), transceiver, first):
                continue
            for neighbour in (t for t in timeline.members(c, first) if missing[first] <= at(t.load, first) <= most):
                stay = timeline.stay(neighbour, first)
                if all(missing[period] <= (at(neighbour.load, period) if period in stay else 0) for period in span):
                    for refuge in self._refuges(neighbour, stay):
                        moved = {neighbour.id: _rerouted(timeline.routes[neighbour.id], stay, refuge.id)}
                        step = f"Move {neighbour.id} from {c.id} to {refuge.id} in period {first}, and connect it"
                        yield from self._onto(transceiver, span, Host(c, {}), step, moved)

    def _refuges(self, transceiver: Transceiver, stay: range) -> list[Controller]:
        """Other controllers that could take it for these periods. Many transceivers ask about the same neighbours."""
        timeline, key = self._timeline, (transceiver.id, stay)
        if key not in self._known_refuges:
            self._known_refuges[key] = [
                c
                for c in self._nearby(transceiver, stay[0])
                if c.id != timeline.routes[transceiver.id][stay[0]]
                and all(timeline.room(c, p) >= at(transceiver.load, p) for p in stay)
                and not any(mismatch(transceiver, c, timeline.version(c, p), p) for p in stay)
            ]
        return self._known_refuges[key]

    def _upgrade(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        timeline, first = self._timeline, span[0]
        for c in self._nearby(transceiver, first):
            planned = timeline.upgrades.get(c.id, [])
            done = sum(period <= first for period in planned)
            if done < len(c.upgrades) and c.first_period < first and first not in planned:
                until = min(planned[done:], default=timeline.periods.stop)
                host = Host(c, dict.fromkeys(range(first, until), c.upgrades[done]))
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
            order, planned = first - model.lead_time, purchase.period - model.lead_time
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
                yield Remedy(f"{step} {target}{away} from period {span[0]}.{self._cost(routes)}", routes)

    def _holds(self, routes: dict[str, Route], host: Host) -> bool:
        timeline = self._timeline
        controllers = {host.controller.id: host.controller}

        def version(name: str, period: int) -> Step:
            planned = name != host.controller.id or period not in host.versions
            return timeline.version(controllers[name], period) if planned else host.versions[period]

        added: dict[tuple[str, int], Decimal] = {(host.controller.id, p): Decimal(0) for p in host.versions}
        for t, route in ((timeline.transceiver(name), route) for name, route in routes.items()):
            periods, planned = service(timeline.problem, t), timeline.routes[t.id]
            if t.pinned and len({t.controller, *(route[p] for p in periods)} - {None}) > 1:
                return False
            for period in (p for p in periods if route[p] != planned[p]):
                name = str(route[period])
                controller = controllers.setdefault(name, timeline.controllers.get(name, host.controller))
                if mismatch(t, controller, version(name, period), period):
                    return False
                for other, sign in ((name, 1), (planned[period], -1)):
                    if other is not None:
                        controllers.setdefault(other, timeline.controllers.get(other, host.controller))
                        added[other, period] = added.get((other, period), 0) + sign * at(t.load, period)
        return all(
            timeline.load(controllers[name], period) + load <= version(name, period).capacity
            for (name, period), load in added.items()
        ) and all(
            has_release(step, t, period)
            for period, step in host.versions.items()
            for t in timeline.members(host.controller, period)
        )

    def _cost(self, routes: dict[str, Route]) -> str:
        """The reconnections that it adds."""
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
        far = timeline.roomiest(transceiver.provider, period)[:WIDTH]
        return list({c.id: c for c in (*local, *far, *own)}.values())


def _rerouted(route: Route, periods: range, controller: str) -> Route:
    return [controller if period in periods else link for period, link in enumerate(route)]
