"""A valid plan, indexed for questions about it. Sums here and in its users are exact only in the EXACT context."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal

from anytime.model.problem import Controller, Step, Transceiver, at, in_service, rank
from anytime.model.routes import routes_of
from anytime.model.rules import Replay

Group = tuple[str, str]  # An area and a provider.


class Timeline:
    def __init__(self, replay: Replay) -> None:
        self.problem, self.plan, self.controllers = replay.problem, replay.plan, replay.controllers
        self.periods = range(1, self.problem.periods + 1)
        self.routes = routes_of(self.problem, self.plan)
        self.positions = {t.id: n for n, t in enumerate(self.problem.transceivers)}
        self.sites = {site.id: site for site in self.problem.sites}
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

    def version(self, controller: Controller, period: int) -> Step:
        return self._snapshots[period].versions[controller.id] if period else controller.versions()[0]

    def load(self, controller: Controller, period: int) -> Decimal:
        return self._snapshots[period].loads.get(controller.id, Decimal(0))

    def room(self, controller: Controller, period: int) -> Decimal:
        return self.version(controller, period).capacity - self.load(controller, period)

    def serving(self, group: Group, period: int) -> list[Controller]:
        return [controller for controller in self.fleet.get(group, []) if in_service(controller, period)]

    def roomiest(self, provider: str, period: int) -> list[Controller]:
        """A provider's controllers in service, in any area, from the one with most room."""
        if (provider, period) not in self._roomiest:
            own = (c for c in self.controllers.values() if c.provider == provider and in_service(c, period))
            self._roomiest[provider, period] = sorted(own, key=lambda c: -self.room(c, period))
        return self._roomiest[provider, period]

    def reconnections_left(self, period: int) -> float:
        limit = at(self.problem.max_reconnections, period)
        return math.inf if limit is None else limit - self._snapshots[period].reconnections

    def upgrades_left(self, period: int) -> float:
        limit = at(self.problem.max_upgrades, period)
        return math.inf if limit is None else limit - self._upgrade_counts[period]

    def stay(self, transceiver: Transceiver, first: int) -> range:
        """The periods from this one on in which it has the same controller, or none."""
        route, end = self.routes[transceiver.id], first
        while end in self.periods and in_service(transceiver, end) and route[end] == route[first]:
            end += 1
        return range(first, end)


def total_load(transceivers: Iterable[Transceiver], period: int) -> Decimal:
    return sum((at(t.load, period) for t in transceivers), Decimal(0))


def release_of(transceiver: Transceiver, period: int) -> int | str:
    """As `at`, whose result mypy would widen to `object` for a release."""
    release = transceiver.release
    return release[period - 1] if isinstance(release, list) else release


def has_release(version: Step, transceiver: Transceiver, period: int) -> bool:
    return rank(version.release) >= rank(release_of(transceiver, period))
