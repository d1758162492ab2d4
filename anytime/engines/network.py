"""A problem as engines want it: positions for ids, and whole numbers for loads and releases.

Every per-period list here has an entry for period 0, so that a period is its own index.
Throughout the engines, `t` and `c` are the positions of a transceiver and a controller, and `trx` and `ctr` are their
records.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from anytime.model.custom_criteria import Criterion
from anytime.model.plan import Plan
from anytime.model.priorities import levels_of
from anytime.model.problem import Controller, Model, Problem, Transceiver, areas_of, at, each, rank
from anytime.model.rules import EXACT
from anytime.whatif.start_plan import StartPlan

NONE = -1
UNLIMITED = 2**30

Group = tuple[int, int]  # An area and a provider.
Load = int  # A load or a capacity. See `capacity.py` for what can be asked of one.


class Version(NamedTuple):
    """A controller as it is delivered, or after an upgrade step."""

    release: int
    capacity: Load
    safe_load: Load

    def runs(self, release: int) -> bool:
        """Whether it is new enough for a transceiver that needs this release."""
        return release <= self.release


@dataclass(frozen=True, slots=True)
class IndexedController:
    """One that is bought has a `model`, and is there from its earliest delivery on."""

    area: int
    provider: int
    first: int
    last: int
    first_upgrade: int
    versions: tuple[Version, ...]
    model: int = NONE
    name: str = ""  # A purchase has one only if it is the start plan's.

    def in_service(self, period: int) -> bool:
        return self.first <= period <= self.last

    def version_in(self, period: int, upgrades: list[int]) -> Version:
        """If it takes its steps in these periods, which are in order. A step takes effect in its own period."""
        return self.versions[bisect_right(upgrades, period)]

    def may_upgrade_in(self, period: int, upgrades: list[int]) -> bool:
        """Whether it can take a step in this period, besides those in `upgrades`."""
        return self.first_upgrade <= period <= self.last and period not in upgrades


@dataclass(frozen=True, slots=True)
class IndexedTransceiver:
    """`unsafe_site` is NONE where safety cannot be violated."""

    area: int
    provider: int
    unsafe_site: int
    first: int
    last: int
    today: int
    pinned: bool
    loads: list[Load]
    releases: list[int]

    def in_service(self, period: int) -> bool:
        return self.first <= period <= self.last


class Network:
    def __init__(self, problem: Problem, criteria: Sequence[Criterion] = (), start: Plan | None = None) -> None:
        self.problem = problem
        self.periods = problem.periods
        self.levels = levels_of(problem.priorities)
        self.criteria = [c for c in criteria if any(c.name in level for level in self.levels)]
        self.start = None if start is None else StartPlan(problem, start).plan
        self.max_reconnections = self._limits(problem.max_reconnections)
        self.max_upgrades = self._limits(problem.max_upgrades)
        self.areas = areas_of(problem)
        self.area_index = {name: n for n, name in enumerate(self.areas)}

        hardware = [*problem.controllers, *problem.catalog]
        loads = {load for t in problem.transceivers for load in each(t.load)}
        releases = {rank(v.release) for unit in hardware for v in unit.versions()}
        releases |= {rank(release) for t in problem.transceivers for release in each(t.release)}
        self._places = max([0, *(-int(load.normalize(EXACT).as_tuple().exponent) for load in loads)])
        self._loads = {load: self._whole(load) for load in loads}
        self._releases = {release: n for n, release in enumerate(sorted(releases))}
        self._providers: dict[str, int] = {}
        self.release_count = len(releases)

        self.controllers = [self._controller(c) for c in problem.controllers]
        self.catalog = [self._model(n, model) for n, model in enumerate(problem.catalog)]
        self.model_index = {model.id: n for n, model in enumerate(problem.catalog)}
        self.promised = [  # The start plan's purchases. Every fleet has them after the problem's controllers.
            replace(self.bought(self.model_index[purchase.model], self.area_index[purchase.area]), name=purchase.id)
            for purchase in (self.start.purchases if self.start else ())
        ]
        self.transceiver_index = {t.id: n for n, t in enumerate(problem.transceivers)}
        self.transceivers, self.unsafe_sites = self._transceivers()
        self.groups: dict[Group, list[int]] = {}  # The transceivers of each.
        for t, trx in enumerate(self.transceivers):
            self.groups.setdefault((trx.area, trx.provider), []).append(t)
        self.controllers_of: dict[Group, list[int]] = {}
        for c, ctr in enumerate(self.controllers):
            self.controllers_of.setdefault((ctr.area, ctr.provider), []).append(c)
        self.all_groups = list(dict.fromkeys([*self.groups, *self.controllers_of]))

    def bought(self, model: int, area: int) -> IndexedController:
        return replace(self.catalog[model], area=area)

    def on_sale(self, group: Group) -> list[IndexedController]:
        """What is worth buying for a group: its provider's models that can arrive in time.

        A purchase in an area where its provider has no transceiver would do as well in one where it has.
        """
        area, provider = group
        models = self.catalog if group in self.groups else []
        return [self.bought(m.model, area) for m in models if m.provider == provider and m.first <= m.last]

    def _limits(self, limit: int | list[int | None] | None) -> list[int]:
        given = [at(limit, period) for period in range(1, self.periods + 1)]
        return [0] + [UNLIMITED if most is None else min(most, UNLIMITED) for most in given]

    def _whole(self, amount: Decimal) -> int:
        """Every load is whole at this scale, so rounding a capacity down loses nothing."""
        return int(amount.scaleb(self._places, EXACT))

    def _provider(self, name: str) -> int:
        return self._providers.setdefault(name, len(self._providers))

    def _service(self, unit: Controller | Transceiver) -> tuple[int, int]:
        """The first and last period in service. The first is past the last if there is none."""
        first = min(max(unit.first_period, 1), self.periods + 1)
        return first, min(unit.last_period or self.periods, self.periods)

    def _controller(self, c: Controller) -> IndexedController:
        versions = tuple(
            Version(
                self._releases[rank(v.release)],
                self._whole(v.capacity),
                self._whole(EXACT.multiply(v.capacity, c.safety_margin)),
            )
            for v in c.versions()
        )
        area, first_upgrade = self.area_index.get(c.area, NONE), min(c.first_period, self.periods) + 1
        return IndexedController(
            area, self._provider(c.provider), *self._service(c), first_upgrade, versions, name=c.id
        )

    def _model(self, index: int, model: Model) -> IndexedController:
        return replace(self._controller(model.delivered(model.id, "", model.lead_time + 1)), model=index, name="")

    def _by_period(self, values: list[int]) -> list[int]:
        """From one value, or one for each period."""
        return values[:1] * (self.periods + 1 - len(values)) + values

    def _transceivers(self) -> tuple[list[IndexedTransceiver], list[list[int]]]:
        """The transceivers, and those on each unsafe site."""
        sites = {site.id: site for site in self.problem.sites}
        unsafe = {name: n for n, name in enumerate(s.id for s in self.problem.sites if not s.safe)}
        controllers = {c.id: n for n, c in enumerate(self.problem.controllers)}
        transceivers = []
        members: list[list[int]] = [[] for _ in unsafe]
        for index, t in enumerate(self.problem.transceivers):
            if t.site in unsafe:
                members[unsafe[t.site]].append(index)
            transceivers.append(
                IndexedTransceiver(
                    self.area_index[sites[t.site].area],
                    self._provider(t.provider),
                    unsafe.get(t.site, NONE),
                    *self._service(t),
                    today=NONE if t.controller is None else controllers[t.controller],
                    pinned=t.pinned,
                    loads=self._by_period([self._loads[load] for load in each(t.load)]),
                    releases=self._by_period([self._releases[rank(release)] for release in each(t.release)]),
                )
            )
        return transceivers, members
