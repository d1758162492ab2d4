"""A plan that the search is working on: its tables, what is in focus, and the spares that it may buy."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace

import numpy as np

from anytime.engines.network import NONE, Group, IndexedController, Network
from anytime.engines.schedule import Schedule
from anytime.engines.search import layout
from anytime.engines.search.criteria import LOCATORS, custom
from anytime.engines.search.criteria.custom_counter import SubjectCounter
from anytime.engines.search.criteria.service import in_service
from anytime.engines.search.keeping import keep, restore_connections, restore_upgrades
from anytime.engines.search.tables import COUNTED, DRIFT_NAME, FIRST_CUSTOM, State, Table
from anytime.model.priorities import Vector, unranked

Stock = Mapping[tuple[Group, int], int]  # Numbers of controllers, by group and model.

SPARES = 2  # Idle controllers of each model that the search may buy in an area.

_NEWCOMER_DRAWS = 3  # A newcomer moves for free, so it is drawn this many times as often.
_SHARED = ("loads", "per_load", "releases", "limits", "memberships", "memo")  # Forks need no copy of these.


class WorkingPlan:
    """A State, with what Python needs to know about it. Its fleet only grows, so positions stay good."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self.network = network
        # Ties go to the plan nearest to the start plan. Then criteria that the user left out break them,
        # which keeps pointless work out of the plan.
        tie_breaks = [DRIFT_NAME] if network.start else [], unranked(network.levels, network.built_in)
        self.levels = [level for level in (*network.levels, *tie_breaks) if level]
        self.criteria = [*COUNTED, *(criterion.name for criterion in network.criteria)]
        self.counter = SubjectCounter(network)
        self.fleet: list[IndexedController] = []
        self.controllers: dict[Group, list[int]] = {}
        self.movers = {group: _draws(network, members) for group, members in network.groups.items()}
        self._unit, draws = layout.load_unit(network), sum(map(len, self.movers.values()))
        self.state = self.counter.lay_out(layout.unconnected(network, self.criteria, self.levels, draws, self._unit))
        self.enlarge(schedule.fleet)
        self.groups = list(dict.fromkeys([*self.movers, *self.controllers]))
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
        return Schedule(self.fleet, upgrades, self.state.links["kept"].T.tolist())

    def violations(self, criterion: str, which: Table = None) -> Table:
        """By period, for these transceivers or controllers, whichever the criterion lies with; or for all."""
        s, index = self.state, self.criteria.index(criterion)
        which = np.arange(len(self._located_on(criterion))) if which is None else np.asarray(which, np.int64)
        return custom.violations(s, index, which) if index >= FIRST_CUSTOM else LOCATORS[criterion].violations(s, which)

    def count(self, criterion: str, transceivers: Table, controllers: Table) -> int:
        """The violations of a built-in criterion that lie with these."""
        locator = LOCATORS[criterion]
        which = controllers if locator.of_controllers else transceivers
        return locator.total(self.state, which) if locator.total else int(locator.violations(self.state, which).sum())

    def culprits(self, criteria: Iterable[str]) -> list[Group]:
        """The groups in which the present plan violates any of these criteria."""
        groups: list[Group] = []
        for criterion in criteria:
            units, rows = self._located_on(criterion), np.flatnonzero(self.violations(criterion).any(axis=1))
            groups += zip(units["area"][rows].tolist(), units["provider"][rows].tolist(), strict=True)
        return list(dict.fromkeys(groups))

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
        return s.movers[: s.walk["mover_count"][0]], s.targets[: s.walk["target_count"][0]]

    def focus(self, groups: list[Group], without: Iterable[int] = (), guests: Iterable[int] = ()) -> None:
        """Let moves touch only these groups' transceivers and controllers, and some guests from other groups."""
        s, barred = self.state, set(without)
        movers: list[int] = []
        targets: list[int] = []
        for group in groups:
            peers = self.movers.get(group, [])
            local = [c for c in self.controllers.get(group, []) if c not in barred]
            s.transceivers["first_peer"][peers], s.transceivers["peers"][peers] = len(movers), len(peers)
            s.transceivers["first_target"][peers], s.transceivers["targets"][peers] = len(targets), len(local)
            movers += peers
            targets += local
        for t in guests:
            movers.append(t)
            trx = s.transceivers[t]
            trx["first_peer"], trx["peers"], trx["targets"] = 0, len(movers), 0
        targets += sorted(set(np.unique(s.links["kept"][movers]).tolist()) - {NONE, *targets, *barred})
        self.narrow(movers, targets)

    def narrow(self, movers: Table, targets: Table) -> None:
        s = self.state
        s.movers[: len(movers)], s.walk["mover_count"] = movers, len(movers)
        s.targets[: len(targets)], s.walk["target_count"] = targets, len(targets)

    def restore(self) -> None:
        """Go back to the kept plan."""
        restore_connections(self.state)
        restore_upgrades(self.state)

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
        s = layout.with_controllers(s, fleet, self._unit)
        self.state = layout.extended(s, subjects=self.counter.rows_for(len(fleet)))
        self._keep_alive = self.counter.attach(self.state, self.fleet)

    def _located_on(self, criterion: str) -> Table:
        of_controllers = self.criteria.index(criterion) < FIRST_CUSTOM and LOCATORS[criterion].of_controllers
        return self.state.controllers if of_controllers else self.state.transceivers

    def _lay_out(self, schedule: Schedule) -> None:
        """From nothing connected, whose counts are plain, `restore` the schedule."""
        s = self.state
        layout.count_unconnected(s)
        active = in_service(s, np.arange(len(s.links)))
        s.links["kept"] = np.where(active, np.array(schedule.links, np.int64).T, s.links["controller"])
        for c, periods in enumerate(schedule.upgrades):
            s.slots["kept"][c, periods] = 1
        self.focus(self.groups)
        self.restore()
        keep(s)
        self.counter.raise_failure()


def _draws(network: Network, members: list[int]) -> list[int]:
    in_service = [(t, trx) for t in members if (trx := network.transceivers[t]).first <= trx.last]
    return [t for t, trx in in_service for _ in range(_NEWCOMER_DRAWS if trx.today == NONE else 1)]
