"""A valid plan, indexed for questions about it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property

from anytime.analysis.explaining.limits import Limits
from anytime.analysis.explaining.rulings import Rulings
from anytime.model.capacity import NO_LOAD, Capacity, Load, fits, load_of, plus, room, size, total_load
from anytime.model.money import last_uses, switch_offs
from anytime.model.plan import Connection
from anytime.model.problem import Controller, Rule, Transceiver, Version, in_service, period_name
from anytime.model.replay import Replay
from anytime.model.routes import connections_of, is_reconnection, routes_of
from anytime.model.signability import Action, actions_of, pools_of
from anytime.phrases import in_periods, some

Group = tuple[str, str]  # An area and a provider.


class Timeline:
    def __init__(self, replay: Replay) -> None:
        self.problem, self.plan, self.controllers = replay.problem, replay.plan, replay.controllers
        self.periods = range(1, self.problem.periods + 1)
        self.routes = routes_of(self.problem, self.plan)
        self.positions = {t.id: n for n, t in enumerate(self.problem.transceivers)}
        self.replay, self.sites, self.rules = replay, replay.sites, replay.rules
        self.standing = replay.rules.standing
        self.rulings = Rulings(self.problem, self.standing)
        self.limits = Limits(replay, self.rulings)
        self.switched_off = {controller.id: period for controller, period in switch_offs(replay)}
        self.catalog = {model.id: model for model in self.problem.catalog}
        self.purchases = {purchase.id: purchase for purchase in self.plan.purchases}
        self.upgrades: dict[str, list[int]] = defaultdict(list)  # Their periods, in order.
        self.in_group: dict[Group, list[Transceiver]] = defaultdict(list)
        self.on_site: dict[str, list[Transceiver]] = defaultdict(list)
        self.fleet: dict[Group, list[Controller]] = defaultdict(list)
        self._snapshots = {now.period: now for now in replay.snapshots}
        self._members: dict[tuple[str | None, int], list[Transceiver]] = defaultdict(list)
        self._roomiest: dict[tuple[str, int], list[Controller]] = {}
        self._cluster_hosts: dict[tuple[str, str, int], Counter[str]] = {}
        for upgrade in sorted(self.plan.upgrades, key=lambda upgrade: upgrade.period):
            self.upgrades[upgrade.controller].append(upgrade.period)
        for controller in self.controllers.values():
            self.fleet[controller.area, controller.provider].append(controller)
        for transceiver in self.problem.transceivers:
            self.in_group[self.group(transceiver)].append(transceiver)
            self.on_site[transceiver.site].append(transceiver)
            self._members[transceiver.controller, 0].append(transceiver)
        for now in replay.snapshots:
            for transceiver, controller in now.connected:
                self._members[controller.id, now.period].append(transceiver)

    @cached_property
    def changes(self) -> list[Connection]:
        return connections_of(self.problem, self.routes)

    @cached_property
    def reconnections(self) -> dict[tuple[object, int], list[Connection]]:
        """The changes that make up each one, by what moves and the period."""
        found: dict[tuple[object, int], list[Connection]] = {}
        for change in filter(is_reconnection, self.changes):
            moving = self.rules.moves_as(self.transceiver(change.transceiver))
            found.setdefault((moving, change.period), []).append(change)
        return found

    @cached_property
    def neighbours(self) -> dict[str, list[tuple[Transceiver, int]]]:
        """For each transceiver, the other end and the handovers of each of its rows."""
        found = defaultdict(list)
        for row in self.problem.neighbours:
            found[row.a].append((self.transceiver(row.b), row.handovers))
            found[row.b].append((self.transceiver(row.a), row.handovers))
        return found

    @cached_property
    def approved(self) -> set[Action]:
        """The baseline's actions."""
        baseline = self.problem.baseline
        return set() if baseline is None else actions_of(baseline, self.problem, self.rules)

    @cached_property
    def last_uses(self) -> dict[str, int]:
        return last_uses(self.replay)

    @cached_property
    def in_cluster(self) -> dict[tuple[str, str], list[Transceiver]]:
        """By cluster and provider."""
        found = defaultdict(list)
        for transceiver in self.problem.transceivers:
            if (cluster := self.sites[transceiver.site].cluster) is not None:
                found[cluster, transceiver.provider].append(transceiver)
        return found

    @cached_property
    def _pools(self) -> dict[str, list[Controller]]:
        pool_of, pools = pools_of(self.problem), dict[Hashable, list[Controller]]()
        found = {
            c.id: pools.setdefault((c.provider, pool_of.get(c.area, c.area)), []) for c in self.controllers.values()
        }
        for name, pool in found.items():
            pool.append(self.controllers[name])
        return found

    def pool(self, controller: Controller) -> list[Controller]:
        """Itself, and those that stand in for it. They all share the one list."""
        return self._pools[controller.id]

    def cluster_hosts(self, cluster: str, provider: str, period: int) -> Counter[str]:
        """How many of its transceivers each controller carries."""
        if (key := (cluster, provider, period)) not in self._cluster_hosts:
            present = (t for t in self.in_cluster[cluster, provider] if in_service(t, period))
            self._cluster_hosts[key] = Counter(name for t in present if (name := self.routes[t.id][period]))
        return self._cluster_hosts[key]

    def kept_from(self, site: str, controller: Controller, period: int) -> Rule | None:
        """It is asked of every controller, and most sites have no such rule."""
        return self.standing.against_link(site, controller.id, period) if site in self.rules.restricted else None

    def name(self, period: int) -> str:
        return period_name(self.problem, period)

    def brief(self, period: int) -> str:
        """For the second of two, as in "period 1, not 2"."""
        return self.name(period) if self.problem.period_names else str(period)

    def during(self, periods: Iterable[int]) -> str:
        return in_periods(periods, self.problem.period_names)

    def named(self, transceivers: Iterable[Transceiver]) -> str:
        """Those of a whole site go by its id."""
        return some(dict.fromkeys(t.site if t.site in self.rules.whole else t.id for t in transceivers))

    def transceiver(self, name: str) -> Transceiver:
        return self.problem.transceivers[self.positions[name]]

    def group(self, transceiver: Transceiver) -> Group:
        return self.sites[transceiver.site].area, transceiver.provider

    def members(self, controller: Controller, period: int) -> list[Transceiver]:
        return self._members.get((controller.id, period), [])

    def version(self, controller: Controller, period: int) -> Version:
        return self._snapshots[period].versions[controller.id] if period else controller.first_version()

    def load(self, controller: Controller, period: int) -> Load:
        return self._snapshots[period].loads.get(controller.id, NO_LOAD)

    def room(self, controller: Controller, period: int) -> Capacity:
        return room(self.load(controller, period), self.version(controller, period).capacity)

    def has_room(self, controller: Controller, party: Sequence[Transceiver], period: int) -> bool:
        return fits(self.added_load(controller, party, period), self.room(controller, period))

    def load_with(self, controller: Controller, party: Sequence[Transceiver], period: int) -> Load:
        return plus(self.load(controller, period), self.added_load(controller, party, period))

    def added_load(self, controller: Controller, party: Sequence[Transceiver], period: int) -> Load:
        """What some transceivers of one site would add to a controller that they are not on."""
        site, load = self.sites[party[0].site], total_load(party, period)
        if site.load is None or controller.id in self.site_controllers(site.id, period):
            return load
        return plus(load, load_of(site, period))

    def mates(self, transceiver: Transceiver) -> list[Transceiver]:
        """Itself, and those that must share its controller."""
        if transceiver.site not in self.rules.whole:
            return [transceiver]
        return [t for t in self.on_site[transceiver.site] if t.provider == transceiver.provider]

    def party(self, transceiver: Transceiver, controller: Controller, period: int) -> list[Transceiver]:
        """Those of its mates that are on this controller, and could only leave it together."""
        present = (t for t in self.mates(transceiver) if in_service(t, period))
        return [t for t in present if self.routes[t.id][period] == controller.id]

    def home(self, transceiver: Transceiver, period: int) -> str | None:
        """The controller of its mates, if any is connected."""
        links = (self.routes[t.id][period] for t in self.mates(transceiver) if in_service(t, period))
        return next(filter(None, links), None)

    def site_controllers(self, site: str, period: int, without: Collection[Transceiver] = ()) -> list[str]:
        """The controller of each of a site's connected transceivers."""
        present = (t for t in self.on_site[site] if t not in without and in_service(t, period))
        return [name for t in present if (name := self.routes[t.id][period])]

    def emptied_onto(self, controller: Controller, periods: Iterable[int]) -> list[str]:
        """The others that are switched off, and give it transceivers in these periods."""
        sources = (self.routes[t.id][period - 1] for period in periods for t in self.members(controller, period))
        return [name for name in dict.fromkeys(sources) if name in self.switched_off and name != controller.id]

    def serving(self, group: Group, period: int) -> list[Controller]:
        return [controller for controller in self.fleet.get(group, []) if in_service(controller, period)]

    def counting_idle(self, controllers: Iterable[Controller], period: int) -> str:
        """A sentence to follow a total of their room, if the plan does without some of them by then."""
        idle = [c.id for c in controllers if self.switched_off.get(c.id, period + 1) <= period]
        return f" That counts {some(idle)}, which the plan switches off." if idle else ""

    def roomiest(self, provider: str, period: int) -> list[Controller]:
        """A provider's controllers in service, in any area, from the one with most room."""
        if (provider, period) not in self._roomiest:
            own = (c for c in self.controllers.values() if c.provider == provider and in_service(c, period))
            self._roomiest[provider, period] = sorted(own, key=lambda c: size(self.room(c, period)), reverse=True)
        return self._roomiest[provider, period]

    def stay(self, transceiver: Transceiver, first: int) -> range:
        """The periods from this one on in which it has the same controller, or none."""
        route, end = self.routes[transceiver.id], first
        while end in self.periods and in_service(transceiver, end) and route[end] == route[first]:
            end += 1
        return range(first, end)
