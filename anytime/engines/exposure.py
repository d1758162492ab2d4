"""The `exposure` of a schedule, as the dates of its hardware change and its connections stay."""

import numpy as np

from anytime.engines.capacity import loads_on
from anytime.engines.loads import Array, Measure
from anytime.engines.network import NONE, Network
from anytime.engines.rows import Rows, whole_numbers
from anytime.engines.schedule import Schedule


class Exposure:
    """A controller is exposed if its capacity is more than its whole pool has spare."""

    def __init__(self, network: Network, schedule: Schedule, links: Array, deliveries: dict[int, int]) -> None:
        self._network, self._fleet = network, schedule.fleet
        size, everything = len(self._fleet), network.units.everything
        kind = np.int64 if 2 * max(everything) * size < 2**62 else object
        # By controller, period and resource. A controller has no room while it does not run.
        self._loads, self._rooms = np.zeros((2, size, network.periods + 1, len(everything)), kind)
        self._last_use = np.zeros(size, np.int64)
        for period in range(1, network.periods + 1):
            t = np.flatnonzero(network.columns.active[period] & (links[period] != NONE))
            self._loads[:, period] = loads_on(network, t, links[period, t], size, period)
            self._last_use[links[period, t]] = period
        for c in np.flatnonzero(self._last_use).tolist():
            self.take(c, schedule.upgrades[c], deliveries.get(c))
        self._pool = whole_numbers(network.pools[ctr.group] for ctr in self._fleet)
        self._members = Rows(np.where(self._last_use > 0, self._pool, NONE), network.pools.size)

    def change(self, c: int, upgrades: list[int], delivery: int | None) -> int:
        """What other dates for one controller would add."""
        now, members, room = self._rooms[c].copy(), self._members[self._pool[c]], self._room(c, upgrades, delivery)
        periods = np.flatnonzero((room != now).any(axis=1))
        before = self._count(members, periods)
        self._rooms[c] = room
        after = self._count(members, periods)
        self._rooms[c] = now
        return after - before

    def take(self, c: int, upgrades: list[int], delivery: int | None) -> None:
        self._rooms[c] = self._room(c, upgrades, delivery)

    def _room(self, c: int, upgrades: list[int], delivery: int | None) -> Array:
        ctr = self._fleet[c]
        room: Array = np.zeros_like(self._rooms[c])
        for period in range(delivery or ctr.first, self._last_use[c] + 1):
            room[period] = [
                *map(Measure.room, ctr.version_in(period, upgrades).measures, self._network.units.everything)
            ]
        return room

    def _count(self, members: Array, periods: Array) -> int:
        rooms, loads = (table[members[:, None], periods] for table in (self._rooms, self._loads))
        return int((rooms > (rooms - loads).sum(axis=0)).any(axis=2).sum())
