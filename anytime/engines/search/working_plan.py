"""A plan that the search is working on: its tables, what is in focus, and the spares that it may buy."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from anytime.engines.network import NONE, Group, IndexedController, Network
from anytime.engines.schedule import Schedule
from anytime.engines.search import layout
from anytime.engines.search.criteria import LOCATORS, Locator, cost, custom
from anytime.engines.search.criteria.custom_counter import SubjectCounter
from anytime.engines.search.keeping import keep, restore_connections, restore_hardware
from anytime.engines.search.movers import Movers
from anytime.engines.search.scales import scale_of
from anytime.engines.search.tables import COUNTED, DRIFT_NAME, FIRST_CUSTOM, NEVER, State, Table
from anytime.model.priorities import Vector, unranked

Stock = Mapping[tuple[Group, int], int]  # Numbers of controllers, by group and model.

SPARES = 2  # Idle controllers of each model that the search may buy in an area.

_NEWCOMER_DRAWS = 3  # A newcomer moves for free, so it is drawn this many times as often.
# No round changes these tables, so forks need no copy.
_SHARED = (
    "loads",
    "per_load",
    "mates",
    "site_loads",
    "accesses",
    "neighbours",
    "versions",
    "limits",
    "ranking",
    "memberships",
    "memo",
)


class Limits(NamedTuple):
    """By period."""

    upgrades: list[int]
    reconnections: list[int]
    budget: list[int]


class WorkingPlan:
    """A State, with what Python needs to know about it. Its fleet only grows, so positions stay good."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self.network = network
        # Ties go to the plan nearest to the start plan. Then criteria that the user left out break them,
        # which keeps pointless work out of the plan.
        tie_breaks = [DRIFT_NAME] if network.start else [], unranked(network.levels, network.built_in)
        self.levels = [level for level in (*network.levels, *tie_breaks) if level]
        # In an older version's problem, a user's criterion may have the name of a newer built-in one.
        built_in = [name if name in (*network.built_in, DRIFT_NAME) else "" for name in COUNTED]
        self.criteria = [*built_in, *(criterion.name for criterion in network.criteria)]
        self.roams = False  # Whether a plan that ties is kept even if it is further from the start plan.
        self.counter = SubjectCounter(network)
        self.fleet: list[IndexedController] = []
        self.controllers: dict[Group, list[int]] = {}
        self.movers = Movers(network, schedule)
        self._draws = {group: _draws(self.movers, members) for group, members in self.movers.groups.items()}
        draws = sum(map(len, self._draws.values()))
        self.state = self.counter.lay_out(layout.unconnected(network, self.movers, self.criteria, self.levels, draws))
        self.scales = [scale_of(network, self.state, level) for level in self.levels]
        self.enlarge(schedule.fleet)
        self.groups = list(dict.fromkeys([*network.all_groups, *self.controllers]))
        self._lay_out(schedule)
        self.stock(self.groups, {})

    def fork(self) -> "WorkingPlan":
        twin = copy.copy(self)
        # As bytes, because NumPy copies padded records one column at a time.
        own = {each.name: getattr(self.state, each.name) for each in fields(State) if each.name not in _SHARED}
        twin.state = replace(self.state, **{name: t.view(np.uint8).copy().view(t.dtype) for name, t in own.items()})
        twin._keep_alive = self.counter.attach(twin.state, twin.fleet)
        return twin

    def vector(self) -> Vector:
        """The kept plan's vector."""
        return [int(count) for count in self.state.kept_vector[: len(self.network.levels)]]

    def rank(self) -> list[int]:
        """What orders kept plans: their faults, then all their levels."""
        return [int(self.state.walk["kept_faults"][0]), *self.state.kept_vector.tolist()]

    def schedule(self) -> Schedule:
        """The kept plan."""
        upgrades: list[list[int]] = [[] for _ in self.fleet]
        for c, period in np.argwhere(self.state.slots["kept"]).tolist():
            upgrades[c].append(period)
        dues = self.state.controllers["kept_due"]
        early = {c: int(dues[c]) for c in np.flatnonzero(dues != NEVER).tolist()}
        return Schedule(self.fleet, upgrades, self.state.links["kept"][self.movers.of].T.tolist(), early)

    def links(self, transceivers: Table) -> Table:
        """By period, the present controllers of some of the network's transceivers; NONE while out of service."""
        records, period = [self.network.transceivers[t] for t in transceivers], np.arange(self.network.periods + 1)
        spans = np.array([(trx.first, trx.last) for trx in records], np.int64).reshape(-1, 2)
        links = self.state.links["controller"][self.movers.of[np.asarray(transceivers, np.int64)]]
        return np.where((spans[:, :1] <= period) & (period <= spans[:, 1:]), links, NONE)

    def members(self, groups: Iterable[Group]) -> tuple[Table, Table]:
        """The movers and the controllers of these groups."""
        own = [(self.movers.groups.get(group, []), self.controllers.get(group, [])) for group in groups]
        return tuple(np.array([n for lists in own for n in lists[side]], np.int64) for side in (0, 1))  # type: ignore[return-value]

    def violations(self, criterion: str, which: Table = None) -> Table:
        """By period, for these movers, or these controllers if the criterion lies with those alone; or for all."""
        on_movers, on_controllers, _ = self._locator(criterion)
        everyone = len(self.state.movers if on_movers else self.state.controllers)
        locate = on_movers or on_controllers
        assert locate is not None
        return locate(self.state, np.arange(everyone) if which is None else np.asarray(which, np.int64))

    def count(self, criterion: str, groups: list[Group]) -> int:
        """The violations of a built-in criterion that lie with these groups."""
        s, locator, (movers, controllers) = self.state, LOCATORS[criterion], self.members(groups)
        if locator.total:
            return locator.total(s, movers)
        sides = (locator.on_movers, movers), (locator.on_controllers, controllers)
        return sum(int(locate(s, which).sum()) for locate, which in sides if locate)

    def left(self, groups: list[Group]) -> Limits:
        """What the rest of the network leaves to these groups."""
        s, (movers, controllers) = self.state, self.members(groups)
        upgrades = self.violations("upgrade", controllers).sum(axis=0)
        reconnections = self.violations("reconnection", movers).sum(axis=0)
        spent = cost.prices(s, controllers).sum(axis=0) + reconnections * self.network.reconnection_price
        shares = (s.upgrades, upgrades), (s.reconnections, reconnections), (s.budgets, spent)
        return Limits(*((quotas["limit"] - quotas["count"] + own).tolist() for quotas, own in shares))

    def culprits(self, criteria: Iterable[str]) -> list[Group]:
        """The groups in which the present plan violates any of these criteria."""
        s, groups = self.state, list[Group]()
        for locator in map(self._locator, criteria):
            for locate, units in ((locator.on_movers, s.movers), (locator.on_controllers, s.controllers)):
                rows: Table = np.flatnonzero(locate(s, np.arange(len(units))).any(axis=1)) if locate else []
                groups += zip(units["area"][rows].tolist(), units["provider"][rows].tolist(), strict=True)
        return list(dict.fromkeys(groups))

    def is_below_graded(self, level: int) -> bool:
        """Whether a level of the user's ranks below money or handovers that come in many sizes."""
        return level < len(self.network.levels) and any(scale.graded for scale in self.scales[:level])

    def is_idle(self, c: int) -> bool:
        """Whether this is a spare that the present plan neither uses nor upgrades."""
        ctr = self.state.controllers[c]
        return bool(ctr["spare"] and not ctr["users"] and not ctr["steps_taken"])

    def idle(self, groups: list[Group]) -> list[int]:
        return [c for group in groups for c in self.controllers.get(group, []) if self.is_idle(c)]

    def has_moves(self) -> bool:
        return all(map(len, self.in_focus()))

    def in_focus(self) -> tuple[Table, Table]:
        """The movers and the targets."""
        s = self.state
        return s.focus[: s.walk["focus_count"][0]], s.targets[: s.walk["target_count"][0]]

    def focus(self, groups: list[Group], without: Iterable[int] = (), guests: Iterable[int] = ()) -> None:
        """Let moves touch only these groups' movers and controllers, and some guest movers from other groups."""
        s, barred = self.state, set(without)
        movers: list[int] = []
        targets: list[int] = []
        for group in groups:
            peers = self._draws.get(group, [])
            local = [c for c in self.controllers.get(group, []) if c not in barred]
            s.movers["first_peer"][peers], s.movers["peers"][peers] = len(movers), len(peers)
            s.movers["first_target"][peers], s.movers["targets"][peers] = len(targets), len(local)
            movers += peers
            targets += local
        self.narrow(movers, targets)
        self._invite(list(guests), barred)

    def users_of(self, controllers: Table) -> list[int]:
        """The movers that are on any of these in some period."""
        links, among = self.state.links, np.zeros(len(self.fleet) + 1, np.bool_)  # The last is for NONE.
        among[controllers] = True
        return [int(t) for t in np.flatnonzero((among[links["controller"]] & (links["size"] > 0)).any(axis=1))]

    def invite_users_of(self, c: int) -> None:
        """Bring all of a controller's movers into focus, those of other groups too."""
        s = self.state
        if guests := [t for t in self.users_of([c]) if s.movers["focused"][t] != s.walk["focus_serial"][0]]:
            self._invite(guests, set())

    def _invite(self, guests: list[int], barred: set[int]) -> None:
        """Add them and the rest of their sites to the focus, and every controller that a mover in focus uses."""
        s, (movers, targets) = self.state, self.in_focus()
        spans = s.movers[["first_mate", "last_mate"]][guests].tolist()
        guests = sorted({*guests, *(t for first, last in spans for t in s.mates[first:last].tolist())})
        guests = [t for t in guests if s.movers["focused"][t] != s.walk["focus_serial"][0]]
        guests = [t for t in guests if s.movers["first"][t] <= s.movers["last"][t]]  # Others have no period to draw.
        movers, targets = [*movers.tolist(), *guests], targets.tolist()
        s.movers["first_peer"][guests], s.movers["peers"][guests], s.movers["targets"][guests] = 0, len(movers), 0
        targets += sorted(set(np.unique(s.links["kept"][movers]).tolist()) - {NONE, *targets, *barred})
        self.narrow(movers, targets)

    def narrow(self, movers: Table, targets: Table) -> None:
        s = self.state
        s.focus[: len(movers)], s.walk["focus_count"] = movers, len(movers)
        s.targets[: len(targets)], s.walk["target_count"] = targets, len(targets)
        s.walk["focus_serial"] += 1
        s.movers["focused"][movers] = s.walk["focus_serial"][0]

    def keep(self) -> bool:
        """Keep the present plan unless it is worse."""
        limits, drift = self.state.criteria["limit"], COUNTED.index(DRIFT_NAME)
        allowance = max(self.state.criteria["count"][drift] - limits[drift], 0) if self.roams else 0
        limits[drift] += allowance
        if not (kept := keep(self.state)):
            limits[drift] -= allowance
        return bool(kept)

    def restore(self) -> None:
        """Go back to the kept plan."""
        restore_connections(self.state)
        restore_hardware(self.state)

    def reset(self) -> None:
        """Go back to the kept plan, and take back what a kick did to the controllers in focus, for another round."""
        s, (_, targets) = self.state, self.in_focus()
        self.restore()
        own = [self.fleet[c] for c in targets.tolist()]
        s.controllers["first"][targets], s.controllers["last"][targets] = [c.first for c in own], [c.last for c in own]
        s.controllers["waived"][targets] = 0

    def stock(self, groups: Iterable[Group], at_least: Stock) -> None:
        """See that each group has idle spares of each model that is of use to it, and `at_least` so many in all."""
        wanted: list[IndexedController] = []
        for group in groups:
            for ctr in self.network.on_sale(group):
                own = [c for c in self.controllers.get(group, []) if self.fleet[c].model == ctr.model]
                idle = sum(map(self.is_idle, own))
                wanted += [ctr] * max(SPARES - idle, at_least.get((group, ctr.model), 0) - len(own))
        if wanted:
            self.enlarge(wanted)

    def enlarge(self, fleet: list[IndexedController]) -> None:
        """Add idle controllers. Forks share the old lists, so those are replaced, not changed."""
        s, self.controllers = self.state, dict(self.controllers)
        for c, ctr in enumerate(fleet, len(self.fleet)):
            if ctr.first <= ctr.last:
                self.controllers[ctr.area, ctr.provider] = [*self.controllers.get((ctr.area, ctr.provider), []), c]
        self.fleet = self.fleet + fleet
        s = layout.with_controllers(s, self.network, fleet)
        self.state = layout.extended(s, subjects=self.counter.rows_for(len(fleet)))
        self._keep_alive = self.counter.attach(self.state, self.fleet)

    def _locator(self, criterion: str) -> Locator:
        index = self.criteria.index(criterion)
        return Locator(partial(custom.violations, index)) if index >= FIRST_CUSTOM else LOCATORS[criterion]

    def _lay_out(self, schedule: Schedule) -> None:
        """From nothing connected, whose counts are plain, `restore` the schedule."""
        s, everyone = self.state, np.arange(len(self.state.movers))
        for n, locate in enumerate(LOCATORS[criterion].on_movers for criterion in COUNTED):
            s.criteria["count"][n] = locate(s, everyone).sum() if locate else 0
        s.links["kept"] = np.where(s.links["size"], self.movers.routes(schedule), s.links["controller"])
        s.controllers["kept_due"][list(schedule.early_deliveries)] = list(schedule.early_deliveries.values())
        for c, periods in enumerate(schedule.upgrades):
            s.slots["kept"][c, periods] = 1
        self.focus(self.groups)
        self.restore()
        keep(s)
        self.counter.raise_failure()


def _draws(movers: Movers, members: list[int]) -> list[int]:
    in_service = [(t, trx) for t in members if (trx := movers.leaders[t]).first <= trx.last]
    return [t for t, trx in in_service for _ in range(_NEWCOMER_DRAWS if trx.today == NONE else 1)]
