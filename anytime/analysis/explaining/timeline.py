"""A valid plan, indexed for questions about it."""

from collections import Counter, defaultdict

from anytime.model.capacity import NO_LOAD, Capacity, Load, fits, load_of, plus, room, size
from anytime.model.problem import Controller, Transceiver, Version, in_service
from anytime.model.replay import Replay
from anytime.model.routes import routes_of
from anytime.model.rules import limit_on

Group = tuple[str, str]  # An area and a provider.


class Timeline:
    def __init__(self, replay: Replay) -> None:
        self.problem, self.plan, self.controllers = replay.problem, replay.plan, replay.controllers
        self.periods = range(1, self.problem.periods + 1)
        self.routes = routes_of(self.problem, self.plan)
        self.positions = {t.id: n for n, t in enumerate(self.problem.transceivers)}
        self.replay, self.sites, self.rules = replay, replay.sites, replay.rules
        self.catalog = {model.id: model for model in self.problem.catalog}
        self.purchases = {purchase.id: purchase for purchase in self.plan.purchases}
        self.upgrades: dict[str, list[int]] = defaultdict(list)  # Their periods, in order.
        self.in_group: dict[Group, list[Transceiver]] = defaultdict(list)
        self.on_site: dict[str, list[Transceiver]] = defaultdict(list)
        self.fleet: dict[Group, list[Controller]] = defaultdict(list)
        self._snapshots = {now.period: now for now in replay.snapshots}
        self._members: dict[tuple[str | None, int], list[Transceiver]] = defaultdict(list)
        self._upgrade_counts = Counter(upgrade.period for upgrade in self.plan.upgrades)
        self._roomiest: dict[tuple[str, int], list[Controller]] = {}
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

    def transceiver(self, name: str) -> Transceiver:
        return self.problem.transceivers[self.positions[name]]

    def group(self, transceiver: Transceiver) -> Group:
        return self.sites[transceiver.site].area, transceiver.provider

    def members(self, controller: Controller, period: int) -> list[Transceiver]:
        return self._members.get((controller.id, period), [])

    def version(self, controller: Controller, period: int) -> Version:
        return self._snapshots[period].versions[controller.id] if period else controller.versions()[0]

    def load(self, controller: Controller, period: int) -> Load:
        return self._snapshots[period].loads.get(controller.id, NO_LOAD)

    def room(self, controller: Controller, period: int) -> Capacity:
        return room(self.load(controller, period), self.version(controller, period).capacity)

    def has_room(self, controller: Controller, transceiver: Transceiver, period: int) -> bool:
        """For a transceiver that is not on it."""
        return fits(load_of(transceiver, period), self.room(controller, period))

    def load_with(self, controller: Controller, transceiver: Transceiver, period: int) -> Load:
        """What it would carry with one transceiver more."""
        return plus(self.load(controller, period), load_of(transceiver, period))

    def site_controllers(self, site: str, period: int, without: Transceiver | None = None) -> list[str]:
        """The controller of each of a site's connected transceivers."""
        present = (t for t in self.on_site[site] if t is not without and in_service(t, period))
        return [name for t in present if (name := self.routes[t.id][period])]

    def serving(self, group: Group, period: int) -> list[Controller]:
        return [controller for controller in self.fleet.get(group, []) if in_service(controller, period)]

    def roomiest(self, provider: str, period: int) -> list[Controller]:
        """A provider's controllers in service, in any area, from the one with most room."""
        if (provider, period) not in self._roomiest:
            own = (c for c in self.controllers.values() if c.provider == provider and in_service(c, period))
            self._roomiest[provider, period] = sorted(own, key=lambda c: size(self.room(c, period)), reverse=True)
        return self._roomiest[provider, period]

    def reconnections_left(self, period: int) -> float:
        return limit_on("reconnections", self.problem, period) - self._snapshots[period].reconnections

    def upgrades_left(self, period: int) -> float:
        return limit_on("upgrades", self.problem, period) - self._upgrade_counts[period]

    def stay(self, transceiver: Transceiver, first: int) -> range:
        """The periods from this one on in which it has the same controller, or none."""
        route, end = self.routes[transceiver.id], first
        while end in self.periods and in_service(transceiver, end) and route[end] == route[first]:
            end += 1
        return range(first, end)
