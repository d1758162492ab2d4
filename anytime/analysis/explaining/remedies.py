"""Single changes to a plan that would serve a transceiver. Each keeps the rules, or names those that it breaks."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import NO_LOAD, Load, exceeds, excess, fits, largest, minus, plus
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Controller, Rule, Transceiver, Version, in_service
from anytime.model.routes import Route, changes_on, is_reconnection, service
from anytime.model.rules import breaks_pin, earliest_delivery, next_step, order_period, upgradable_in, within_reach
from anytime.phrases import all_of, counted

MOST_ELSEWHERE = 8  # Controllers to try outside the transceiver's area, the roomiest.
MOST_TRIED = 8  # Remedies of one kind and period to look through for one that breaks no standing rule.


class Remedy(NamedTuple):
    """`upgrade` takes the place of its controller's next one, if any; `purchase` that of the one with its id."""

    text: str
    routes: dict[str, Route]
    upgrade: Upgrade | None = None
    purchase: Purchase | None = None
    broken: Sequence[Rule] = ()


class Host(NamedTuple):
    """A controller, with the versions that it would have in place of the planned ones, and the extra `spending`."""

    controller: Controller
    versions: dict[int, Version]
    spending: Mapping[int, int] = {}  # By period.
    broken: Sequence[Rule] = ()  # The standing rules against having it so.


class Remedies:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._known_destinations: dict[tuple[str, range], list[Controller]] = {}
        self._known_loads: dict[tuple[str, int], Load] = {}

    def find(self, transceiver: Transceiver, span: range) -> list[Remedy]:
        """Of each kind, the one that serves it soonest, and to the end of the span. Only one, if there is free room."""
        remedies: list[Remedy] = []
        for kind in (self._connect, self._reconnect, self._upgrade, self._order):
            remedies += self._soonest(kind, transceiver, span)
            if kind == self._connect and any(r.routes[transceiver.id][span[0]] and not r.broken for r in remedies):
                break
        return remedies

    def _soonest(
        self, kind: Callable[[Transceiver, range], Iterator[Remedy]], transceiver: Transceiver, span: range
    ) -> list[Remedy]:
        """One that breaks a standing rule is given only if it is sooner than any that does not."""
        breaking: list[Remedy] = []
        for first in span:
            tried = []
            for way in islice(kind(transceiver, range(first, span.stop)), MOST_TRIED):
                if not way.broken:
                    return [*breaking, way]
                tried.append(way)
            breaking = breaking or tried[:1]
        return breaking

    def _connect(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        for c in self._nearby(transceiver, span[0]):
            if self._timeline.has_room(c, [transceiver], span[0]):
                yield from self._onto(transceiver, span, Host(c, {}), "Connect it")

    def _reconnect(self, transceiver: Transceiver, span: range) -> Iterator[Remedy]:
        timeline, first = self._timeline, span[0]
        nearby = self._nearby(transceiver, first)
        most = largest(timeline.room(c, first) for c in nearby)
        for c in nearby:
            if timeline.has_room(c, [transceiver], first):
                continue
            missing = {p: excess(timeline.added_load(c, [transceiver], p), timeline.room(c, p)) for p in span}
            version = timeline.version(c, first)
            if not fits(missing[first], most) or timeline.rules.mismatch(transceiver, c, version, first):
                continue
            for neighbour in {timeline.rules.moves_as(t): t for t in timeline.members(c, first)}.values():
                if exceeds(missing[first], load := self._freed(neighbour, c, first)) or not fits(load, most):
                    continue
                stay = timeline.stay(neighbour, first)
                if any(exceeds(missing[p], self._freed(neighbour, c, p) if p in stay else NO_LOAD) for p in span):
                    continue
                for target in self._destinations(neighbour, c, stay):
                    moved = {t.id: _moved(timeline.routes[t.id], stay, c, target) for t in timeline.mates(neighbour)}
                    step = f"Move {timeline.named([neighbour])} from {c.id} to {target.id} in {timeline.name(first)}"
                    yield from self._onto(transceiver, span, Host(c, {}), f"{step}, and connect it", moved)

    def _freed(self, transceiver: Transceiver, controller: Controller, period: int) -> Load:
        """The most that its move, with its mates, takes off its controller."""
        timeline, key = self._timeline, (transceiver.id, period)
        if key not in self._known_loads:
            self._known_loads[key] = timeline.rules.load_from(timeline.party(transceiver, controller, period), period)
        return self._known_loads[key]

    def _destinations(self, transceiver: Transceiver, old: Controller, stay: range) -> list[Controller]:
        """Other controllers that could take it for these periods. Many transceivers ask about the same neighbours."""
        timeline, key = self._timeline, (transceiver.id, stay)
        if key not in self._known_destinations:
            self._known_destinations[key] = [
                c
                for c in self._nearby(transceiver, stay[0])
                if c is not old
                and all(timeline.has_room(c, timeline.party(transceiver, old, p), p) for p in stay)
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
                broken = timeline.rulings.against_upgrade(Upgrade(c.id, first)) + self._demands(Upgrade(c.id, until))
                spending = {first: version.price, until: -version.price}
                host = Host(c, dict.fromkeys(range(first, until), version), spending, broken)
                when = f"in {timeline.name(first)}" + (f", not {timeline.brief(until)}" if planned[done:] else "")
                over = "" if timeline.limits.upgrades_left(first) else " (one more than max_upgrades allows)"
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
            step = f"Order {purchase.id} in {timeline.name(order)}" + f", not {timeline.brief(planned)}" * (
                purchase in late
            )
            spending = {order: model.price} | ({planned: -model.price} if purchase in late else {})
            if order < 1:
                step = (
                    f"Have {purchase.id} delivered in {timeline.name(first)} (that takes an order "
                    f"{counted(1 - order, 'period')} before the plan begins, or a lead time of {first - 1})"
                )
            versions = dict.fromkeys(range(first, purchase.period), model.versions()[0])
            # With a shorter lead time it would be ordered in period 1.
            soonest = Purchase(purchase.id, model.id, area, max(first, earliest_delivery(model)))
            bans = [rule for rule in timeline.rulings.against_purchase(soonest) if rule.rule == "no_buy"]
            bans += timeline.rulings.against_connecting(None, first) + self._demands(purchase)
            host = Host(model.delivered(purchase.id, area, first), versions, spending, bans)
            for remedy in self._onto(transceiver, span, host, f"{step}, and connect it"):
                yield remedy._replace(purchase=Purchase(purchase.id, model.id, area, first))

    def _demands(self, action: Purchase | Upgrade) -> list[Rule]:
        """The rule, if any, that it would break to make this action at another time."""
        return [rule] if (rule := self._timeline.standing.demanding(action)) else []

    def _onto(
        self, transceiver: Transceiver, span: range, host: Host, step: str, others: dict[str, Route] | None = None
    ) -> Iterator[Remedy]:
        """It stays on the host instead of its next planned controller, or else goes there as planned."""
        timeline, controller = self._timeline, host.controller
        for last in dict.fromkeys([timeline.stay(transceiver, span.stop).stop, span.stop]):
            own = _rerouted(timeline.routes[transceiver.id], range(span[0], last), controller.id)
            if self._holds(routes := (others or {}) | {transceiver.id: own}, host):
                away = "" if controller.area == timeline.group(transceiver)[0] else f", in {controller.area},"
                target = "there" if host.versions else f"to {controller.id}"
                more = self._added_reconnections(routes)
                cost = self._on_reconnections(more) + self._on_budget(more, host)
                broken = [*{id(rule): rule for rule in (*host.broken, *self._freezes(routes))}.values()]
                cost += f" It breaks {all_of(timeline.rulings.cite([rule]) for rule in broken)}." if broken else ""
                yield Remedy(f"{step} {target}{away} from {timeline.name(span[0])}.{cost}", routes, broken=broken)

    def _freezes(self, routes: dict[str, Route]) -> Iterator[Rule]:
        timeline = self._timeline
        for t in map(timeline.transceiver, routes) if timeline.problem.rules else ():
            for change in (c for c in changes_on(timeline.problem, t, routes[t.id]) if c.controller):
                yield from timeline.rulings.against_connecting(t.site, change.period)

    def _holds(self, routes: dict[str, Route], host: Host) -> bool:
        timeline, changed = self._timeline, []

        def hardware(name: str, period: int) -> tuple[Controller, Version]:
            controller = host.controller if name == host.controller.id else timeline.controllers[name]
            planned = controller is not host.controller or period not in host.versions
            return controller, timeline.version(controller, period) if planned else host.versions[period]

        for t, route in ((timeline.transceiver(name), route) for name, route in routes.items()):
            if any(breaks_pin(t, c.previous, c.controller) for c in changes_on(timeline.problem, t, route)):
                return False
            for period in (p for p in service(timeline.problem, t) if route[p] != timeline.routes[t.id][p]):
                if timeline.rules.mismatch(t, *hardware(str(route[period]), period), period):
                    return False
                if len({link for _, link in self._links(timeline.mates(t), routes, period)}) > 1:
                    return False
                changed.append((t.site, period))
        shifts = {(host.controller.id, period): NO_LOAD for period in host.versions} | self._shifts(routes, changed)
        for (name, period), shift in shifts.items():
            controller, version = hardware(name, period)
            if not fits(plus(timeline.load(controller, period), shift), version.capacity):
                return False
        return all(
            timeline.rules.has_release(step, t, period)
            for period, step in host.versions.items()
            for t in timeline.members(host.controller, period)
        )

    def _shifts(self, routes: dict[str, Route], changed: list[tuple[str, int]]) -> dict[tuple[str, int], Load]:
        """What the routes add to each controller's load in each period, given the sites that they change then."""
        timeline, shifts = self._timeline, dict[tuple[str, int], Load]()
        for site, period in set(changed):
            for shift, instead in ((plus, routes), (minus, {})):
                links = self._links(timeline.on_site[site], instead, period)
                for name in {link for _, link in links}:
                    load = timeline.rules.load_from([t for t, link in links if link == name], period)
                    shifts[name, period] = shift(shifts.get((name, period), NO_LOAD), load)
        return shifts

    def _links(
        self, transceivers: list[Transceiver], routes: dict[str, Route], period: int
    ) -> list[tuple[Transceiver, str]]:
        """Those that are connected, and to what, with these routes in place of the planned ones."""
        present = (t for t in transceivers if in_service(t, period))
        return [(t, link) for t in present if (link := routes.get(t.id, self._timeline.routes[t.id])[period])]

    def _added_reconnections(self, routes: dict[str, Route]) -> Counter[int]:
        timeline, more = self._timeline, Counter[int]()
        involved = [mate for name in routes for mate in timeline.mates(timeline.transceiver(name))]
        for sign, instead in ((1, routes), (-1, {})):
            moves = {
                (timeline.rules.moves_as(t), change.period)
                for t in involved
                for change in changes_on(timeline.problem, t, instead.get(t.id, timeline.routes[t.id]))
                if is_reconnection(change)
            }
            for _, period in moves:
                more[period] += sign
        return more

    def _on_reconnections(self, more: Counter[int]) -> str:
        """A sentence to append, or nothing."""
        over = [period for period, count in more.items() if count > self._timeline.limits.reconnections_left(period)]
        limit = f"more than max_reconnections allows {self._timeline.during(over)}" if over else ""
        if (count := more.total()) > 0:
            return f" That adds {counted(count, 'reconnection')}{limit and ', '}{limit}."
        return limit and f" That takes {limit}."

    def _on_budget(self, more: Counter[int], host: Host) -> str:
        """A sentence to append, or nothing."""
        timeline, price = self._timeline, self._timeline.problem.reconnection_price
        extra = {p: more[p] * price + host.spending.get(p, 0) for p in {*more, *host.spending} if p in timeline.periods}
        over = {p: spent - left for p, spent in extra.items() if spent > (left := timeline.limits.budget_left(p))}
        return f" That is {sum(over.values()):,} over the budget {timeline.during(over)}." if over else ""

    def _nearby(self, transceiver: Transceiver, period: int) -> list[Controller]:
        """Those in its area, then the roomiest elsewhere, and those that it or its mates have been on."""
        timeline = self._timeline
        own = (
            timeline.controllers[name] for t in timeline.mates(transceiver) for name in timeline.routes[t.id] if name
        )
        local = timeline.serving(timeline.group(transceiver), period)
        site, roomiest = timeline.sites[transceiver.site], timeline.roomiest(transceiver.provider, period)
        allowed = (c for c in roomiest if not timeline.kept_from(site.id, c, period))
        far = islice((c for c in allowed if within_reach(site, c.area)), MOST_ELSEWHERE)
        return list({c.id: c for c in (*local, *far, *own)}.values())


def _moved(route: Route, periods: range, old: Controller, new: Controller) -> Route:
    return [new.id if period in periods and link == old.id else link for period, link in enumerate(route)]


def _rerouted(route: Route, periods: range, controller: str) -> Route:
    return [controller if period in periods else link for period, link in enumerate(route)]
