"""Lay a schedule out in the search's tables, and read it back."""

from collections import defaultdict
from typing import Any

import numpy as np

from anytime.engines.network import NONE, Ctr, Network, Version
from anytime.engines.schedule import Schedule
from anytime.engines.search import tables
from anytime.engines.search.memory import keep, restore_connections, restore_upgrades
from anytime.engines.search.tables import DROPPED, UNSERVED, State, Table
from anytime.priorities import CRITERIA, Vector, unranked

Group = tuple[int, int]  # An area and a provider.

_NEWCOMER_DRAWS = 3  # A newcomer moves for free, so it is drawn this many times as often.
_LARGEST = 2**61


class Board:
    """A State, with what Python needs to know about it."""

    def __init__(self, network: Network, schedule: Schedule, seed: int) -> None:
        self.network = network
        self.fleet = schedule.fleet + _spares(network)
        self._spare_kinds = len({(ctr.area, ctr.model) for ctr in self.fleet if ctr.model != NONE})
        # Criteria that the user left out only break ties, which keeps pointless work out of the plan.
        self.levels = [level for level in (*network.levels, unranked(network.levels)) if level]
        self.controllers: dict[Group, list[int]] = defaultdict(list)
        for c, ctr in enumerate(self.fleet):
            if ctr.first <= ctr.last:
                self.controllers[ctr.area, ctr.provider].append(c)
        self.movers = {group: _draws(network, members) for group, members in network.groups.items()}
        self.groups = list(dict.fromkeys([*self.movers, *self.controllers]))
        self.state = self._empty_state(seed)
        self._lay_out(schedule)

    def vector(self) -> Vector:
        """The kept plan's vector."""
        return [int(count) for count in self.state.kept_vector[: len(self.network.levels)]]

    def is_valid(self) -> bool:
        """Whether the kept plan breaks no rule. Only rounded loads can make a valid plan seem to."""
        return not self.state.walk["kept_faults"][0]

    def take_moves(self) -> int:
        """The moves evaluated since the last call."""
        moves = self.state.walk["moves"]
        taken, moves[0] = int(moves[0]), 0
        return taken

    def schedule(self) -> Schedule:
        """The kept plan."""
        upgrades = [np.flatnonzero(row).tolist() for row in self.state.slots["kept"]]
        return Schedule(self.fleet, upgrades, self.state.links["kept"].T.tolist())

    def short_of_spares(self) -> bool:
        """Whether the kept plan has bought every controller of some model that was laid out for an area."""
        spares = np.flatnonzero(self.state.controllers["spare"] & (self.state.controllers["users"] == 0))
        return len({(self.fleet[c].area, self.fleet[c].model) for c in spares}) < self._spare_kinds

    def focus(self, groups: list[Group]) -> None:
        """Let moves touch only these groups' transceivers and controllers. The kept plan must be in place."""
        s = self.state
        movers: list[int] = []
        targets: list[int] = []
        for group in groups:
            peers, local = self.movers.get(group, []), self.controllers.get(group, [])
            s.transceivers["first_peer"][peers], s.transceivers["peers"][peers] = len(movers), len(peers)
            s.transceivers["first_target"][peers], s.transceivers["targets"][peers] = len(targets), len(local)
            movers += peers
            targets += local
        targets += sorted(set(np.unique(s.links["kept"][movers]).tolist()) - {NONE, *targets})
        s.movers[: len(movers)], s.walk["mover_count"] = movers, len(movers)
        s.targets[: len(targets)], s.walk["target_count"] = targets, len(targets)

    def restore(self) -> None:
        """Go back to the kept plan."""
        restore_connections(self.state)
        restore_upgrades(self.state)

    def _empty_state(self, seed: int) -> State:
        network, periods = self.network, self.network.periods + 1
        state = State(
            transceivers=np.zeros(len(network.transceivers), tables.TRANSCEIVER),
            links=np.zeros((len(network.transceivers), periods), tables.LINK),
            controllers=np.zeros(len(self.fleet), tables.CONTROLLER),
            versions=np.zeros(sum(len(ctr.versions) for ctr in self.fleet), tables.VERSION),
            slots=np.zeros((len(self.fleet), periods), tables.SLOT),
            needs=np.zeros((len(self.fleet), periods, network.release_count), np.int32),
            sites=np.zeros((len(network.unsafe_sites), periods), tables.SITE),
            reconnections=np.zeros(periods, tables.QUOTA),
            upgrades=np.zeros(periods, tables.QUOTA),
            criteria=np.zeros(len(CRITERIA), tables.CRITERION),
            kept_vector=np.zeros(len(self.levels), np.int64),
            movers=np.zeros(sum(map(len, self.movers.values())), np.int64),
            targets=np.zeros(len(self.fleet), np.int64),
            walk=np.zeros(1, tables.WALK),
        )
        state.reconnections["limit"] = network.max_reconnections
        state.upgrades["limit"] = network.max_upgrades
        state.walk["random"], state.walk["kept_faults"] = seed, _LARGEST
        for n, level in enumerate(self.levels):
            state.criteria["level"][[CRITERIA.index(criterion) for criterion in level]] = n
        _copy(network.transceivers, state.transceivers, "first", "last", "area", "provider", "unsafe_site", "pinned")
        _copy(self.fleet, state.controllers, "first", "last", "first_upgrade", "area", "provider")
        _fill_amounts(network, self.fleet, state)
        return state

    def _lay_out(self, schedule: Schedule) -> None:
        """Start with nothing connected, whose counts are plain, and `restore` the schedule from there."""
        s = self.state
        period = np.arange(self.network.periods + 1)
        active = (s.transceivers["first"][:, None] <= period) & (period <= s.transceivers["last"][:, None])
        today = np.array(schedule.links[0], np.int32)
        s.links["controller"] = np.where(active, NONE, today[:, None])
        s.criteria["count"][[DROPPED, UNSERVED]] = active[today != NONE].sum(), active[today == NONE].sum()
        s.links["kept"] = np.where(active, np.array(schedule.links, np.int32).T, today[:, None])
        for c, periods in enumerate(schedule.upgrades):
            s.slots["kept"][c, periods] = 1
        self.focus(self.groups)
        self.restore()
        keep(s)


def _copy(units: list[Any], table: Table, *columns: str) -> None:
    for column in columns:
        table[column] = [getattr(unit, column) for unit in units]


def _fill_amounts(network: Network, fleet: list[Ctr], s: State) -> None:
    """Loads, capacities and releases.

    Loads too precise for 64 bits are rounded up, and capacities down: what fits here fits exactly too.
    """
    peaks = [max(trx.loads) for trx in network.transceivers]
    unit = sum(peaks) // _LARGEST + 1
    s.walk["per_load"] = max(1, sum(map(bool, peaks))) * unit / max(1, sum(peaks))
    for t, trx in enumerate(network.transceivers):
        s.links["load"][t] = [-(-load // unit) for load in trx.loads]
        s.links["release"][t] = trx.releases
    versions = [
        Version(v.release, min(v.capacity // unit, 2 * _LARGEST), min(v.safe_load // unit, 2 * _LARGEST))
        for ctr in fleet
        for v in ctr.versions
    ]
    _copy(versions, s.versions, *Version._fields)
    counts = np.array([len(ctr.versions) for ctr in fleet], np.int32)
    s.controllers["first_version"], s.controllers["steps"] = counts.cumsum() - counts, counts - 1
    s.controllers["spare"] = [ctr.model != NONE for ctr in fleet]
    for column in Version._fields:
        s.slots[column] = s.versions[column][s.controllers["first_version"], None]


def _draws(network: Network, members: list[int]) -> list[int]:
    in_service = [(t, trx) for t in members if (trx := network.transceivers[t]).first <= trx.last]
    return [t for t, trx in in_service for _ in range(_NEWCOMER_DRAWS if trx.today == NONE else 1)]


def _spares(network: Network) -> list[Ctr]:
    """Controllers that the search may buy beyond the schedule's: two of each model wherever it is of use."""
    return [
        network.bought(model.model, area)
        for area, provider in network.groups
        for model in network.catalog
        if model.provider == provider and model.first <= model.last
        for _ in range(2)
    ]
