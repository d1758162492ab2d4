"""Lay a schedule out in the search's tables, and read it back."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from anytime.engines.network import NONE, Group, IndexedController, Network, Version
from anytime.engines.schedule import Schedule, from_plan
from anytime.engines.search import tables
from anytime.engines.search.counter import PartCounter
from anytime.engines.search.memory import keep, restore_connections, restore_upgrades
from anytime.engines.search.tables import DRIFT, DRIFT_NAME, DROPPED, FIRST_CUSTOM, UNSERVED, State, Table
from anytime.model.priorities import CRITERIA, Vector, unranked

Stock = Mapping[tuple[Group, int], int]  # Numbers of controllers, by group and model.

SPARES = 2  # Idle controllers of each model that the search may buy in an area.

_NEWCOMER_DRAWS = 3  # A newcomer moves for free, so it is drawn this many times as often.
_LARGEST = 2**61


class WorkingPlan:
    """A State, with what Python needs to know about it. Its fleet only grows, so positions stay good."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self.network = network
        # Ties go to the plan nearest to the start plan. Then criteria that the user left out break them,
        # which keeps pointless work out of the plan.
        tie_breaks = [DRIFT_NAME] if network.start else [], unranked(network.levels)
        self.levels = [level for level in (*network.levels, *tie_breaks) if level]
        self.criteria = [*CRITERIA, DRIFT_NAME, *(criterion.name for criterion in network.criteria)]
        self.counter = PartCounter(network)
        self.fleet: list[IndexedController] = []
        self.controllers: dict[Group, list[int]] = {}
        self.movers = {group: _draws(network, members) for group, members in network.groups.items()}
        peaks = [max(trx.loads) for trx in network.transceivers]
        # Loads too precise for 64 bits are rounded up, and capacities down: what fits here fits exactly too.
        self.unit = sum(peaks) // _LARGEST + 1
        self.state = self.counter.lay_out(self._empty_state())
        self.state.walk["per_load"] = max(1, sum(map(bool, peaks))) * self.unit / max(1, sum(peaks))
        self.enlarge(schedule.fleet)
        self.groups = list(dict.fromkeys([*self.movers, *self.controllers]))
        self._lay_out(schedule)
        self.stock(self.groups, {})

    def fork(self) -> "WorkingPlan":
        twin = copy.copy(self)
        # As bytes, because NumPy copies padded records one column at a time.
        *own, memo = self.state
        twin.state = State._make([*(table.view(np.uint8).copy().view(table.dtype) for table in own), memo])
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
        controllers, versions, slots = _hardware(fleet, self.network.periods + 1, self.unit)
        controllers["first_version"] += len(s.versions)
        self.state = s._replace(
            controllers=np.concatenate([s.controllers, controllers], dtype=tables.CONTROLLER),
            versions=np.concatenate([s.versions, versions], dtype=tables.VERSION),
            slots=np.concatenate([s.slots, slots], dtype=tables.SLOT),
            needs=np.pad(s.needs, [(0, len(fleet)), (0, 0), (0, 0)]),
            targets=np.pad(s.targets, (0, len(fleet))),
            parts=np.concatenate([s.parts, self.counter.rows_for(len(fleet))], dtype=tables.PART),
        )
        self._keep_alive = self.counter.attach(self.state, self.fleet)

    def _empty_state(self) -> State:
        network, periods = self.network, self.network.periods + 1
        draws = sum(map(len, self.movers.values()))
        controllers, versions, slots = _hardware([], periods, self.unit)
        state = State(
            transceivers=np.zeros(len(network.transceivers), tables.TRANSCEIVER),
            links=np.zeros((len(network.transceivers), periods), tables.LINK),
            controllers=controllers,
            versions=versions,
            slots=slots,
            needs=np.zeros((0, periods, network.release_count), np.int32),
            sites=np.zeros((len(network.unsafe_sites), periods), tables.SITE),
            reconnections=np.zeros(periods, tables.QUOTA),
            upgrades=np.zeros(periods, tables.QUOTA),
            criteria=np.zeros(len(self.criteria), tables.CRITERION),
            kept_vector=np.zeros(len(self.levels), np.int64),
            movers=np.zeros(draws, np.int64),
            targets=np.zeros(0, np.int64),
            suspects=np.zeros(draws, tables.SUSPECT),
            walk=np.zeros(1, tables.WALK),
            memberships=None,
            parts=None,
            memo=None,
        )
        state.reconnections["limit"] = network.max_reconnections
        state.upgrades["limit"] = network.max_upgrades
        state.walk["kept_faults"] = _LARGEST
        state.criteria["level"] = len(self.levels)
        for n, level in enumerate(self.levels):
            state.criteria["level"][[self.criteria.index(criterion) for criterion in level]] = n
        state.walk["custom_level"] = state.criteria["level"][FIRST_CUSTOM:].min(initial=len(self.levels))
        _copy(network.transceivers, state.transceivers, "first", "last", "area", "provider", "unsafe_site", "pinned")
        state.links["load"].flat = [-(-load // self.unit) for trx in network.transceivers for load in trx.loads]
        state.links["release"].flat = [release for trx in network.transceivers for release in trx.releases]
        return state

    def _lay_out(self, schedule: Schedule) -> None:
        """Start with nothing connected, whose counts are plain, and `restore` the schedule from there."""
        s = self.state
        period = np.arange(self.network.periods + 1)
        active = (s.transceivers["first"][:, None] <= period) & (period <= s.transceivers["last"][:, None])
        today = np.array(schedule.links[0], np.int32)
        s.links["controller"] = np.where(active, NONE, today[:, None])
        s.criteria["count"][[DROPPED, UNSERVED]] = active[today != NONE].sum(), active[today == NONE].sum()
        start = self.network.start
        anchors = np.array(from_plan(self.network, start).links, np.int32).T if start else NONE
        s.links["anchor"], s.walk["anchored"] = np.where(active, anchors, NONE), start is not None
        s.criteria["count"][DRIFT] = (s.links["anchor"] != NONE).sum()
        s.links["kept"] = np.where(active, np.array(schedule.links, np.int32).T, today[:, None])
        for c, periods in enumerate(schedule.upgrades):
            s.slots["kept"][c, periods] = 1
        self.focus(self.groups)
        self.restore()
        keep(s)
        self.counter.raise_failure()


def _copy(units: list[Any], table: Table, *columns: str) -> None:
    for column in columns:
        table[column] = [getattr(unit, column) for unit in units]


def _hardware(fleet: list[IndexedController], periods: int, unit: int) -> tuple[Table, Table, Table]:
    """The tables of controllers, versions and slots for a fleet that nothing uses yet."""
    rounded = [
        Version(v.release, min(v.capacity // unit, 2 * _LARGEST), min(v.safe_load // unit, 2 * _LARGEST))
        for ctr in fleet
        for v in ctr.versions
    ]
    controllers, versions = np.zeros(len(fleet), tables.CONTROLLER), np.zeros(len(rounded), tables.VERSION)
    slots = np.zeros((len(fleet), periods), tables.SLOT)
    _copy(fleet, controllers, "first", "last", "first_upgrade", "area", "provider")
    _copy(rounded, versions, *Version._fields)
    counts = np.array([len(ctr.versions) for ctr in fleet], np.int32)
    controllers["first_version"], controllers["steps"] = counts.cumsum() - counts, counts - 1
    controllers["spare"] = [ctr.model != NONE for ctr in fleet]
    for column in Version._fields:
        slots[column] = versions[column][controllers["first_version"], None]
    return controllers, versions, slots


def _draws(network: Network, members: list[int]) -> list[int]:
    in_service = [(t, trx) for t in members if (trx := network.transceivers[t]).first <= trx.last]
    return [t for t, trx in in_service for _ in range(_NEWCOMER_DRAWS if trx.today == NONE else 1)]
