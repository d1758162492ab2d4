"""Every question about capacity that the repairs and tidying ask.

They pass a `Load` around, but only this module adds, subtracts or compares one.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from heapq import nlargest
from operator import truediv
from typing import cast

import numpy as np

from anytime.engines.loads import Amounts, Array, Load, amounts
from anytime.engines.network import NONE, IndexedTransceiver, Network, Version

Placements = Sequence[tuple[int, int]]  # Each a transceiver, and the controller to put it on.


def load_from(network: Network, transceivers: Sequence[IndexedTransceiver], period: int) -> Load:
    """What these put on one controller: their own loads, and each of their sites' once."""
    loads = [trx.loads[period] for trx in transceivers]
    if network.loaded_sites:
        loads += [own[period] for site in {trx.site for trx in transceivers} if (own := network.sites[site].loads)]
    if len(network.units.resources) == 1:
        return sum(cast(list[int], loads))
    return Amounts(map(sum, zip(*map(amounts, loads), strict=True)))


def loads_on(network: Network, transceivers: Array, hosts: Array, controllers: int, period: int) -> Array:
    """`load_from` for so many controllers at once, by controller and resource. Each transceiver is on its host."""
    units = network.units
    loads = np.zeros((controllers, len(units.resources)), units.of_transceivers.dtype)
    parts = [(hosts, units.of_transceivers[period][transceivers])]
    if network.loaded_sites and controllers:
        pairs = np.sort(network.columns.site[transceivers] * controllers + hosts)
        sites, carriers = np.divmod(pairs[np.diff(pairs, prepend=NONE) > 0], controllers)
        parts.append((carriers, units.of_sites[period][sites]))
    for where, added in parts:
        for resource in range(loads.shape[1]):
            np.add.at(loads[:, resource], where, added[:, resource])
    return loads


def holds(version: Version, load: Load) -> bool:
    return load <= version.capacity


def over_margin(version: Version, load: Load) -> bool:
    return load > version.safe_load


class Scales:
    """One number to sort loads by, and one for room. Neither says what fits.

    Resources have units of their own, so each counts as a share of the largest capacity that there is for it.
    """

    def __init__(self, network: Network) -> None:
        capacities = [amounts(v.capacity) for ctr in (*network.controllers, *network.catalog) for v in ctr.versions]
        self._largest = [
            max((capacity[r] for capacity in capacities if capacity[r] != unlimited), default=unlimited) or 1
            for r, unlimited in enumerate(network.units.everything)
        ]
        self.space = lru_cache(maxsize=4096)(self._space)

    def size(self, load: Load) -> float:
        return sum(map(truediv, load, self._largest)) if isinstance(load, Amounts) else cast(int, load)

    def sizes(self, loads: Array) -> Array:
        """For an array by row and resource."""
        sizes: Array = (loads / np.array(self._largest, float)).astype(float).sum(axis=1)
        return sizes

    def _space(self, room: Load) -> float:
        """Room is worth what is left of the resource that runs out first."""
        return min(map(truediv, room, self._largest)) if isinstance(room, Amounts) else cast(int, room)


class Occupancy:
    """In one period: what each controller carries, the room that it has left, and the `load` of each transceiver.

    That is all that moves with it: its site's own load too, and the rest of a whole site. Where a site is on several
    controllers this can be too much, so only `fits` and `carried_after` are exact.
    """

    def __init__(self, network: Network, period: int, versions: Iterable[Version], scales: Scales) -> None:
        """The controllers begin empty."""
        self._network, self._period, self._scales = network, period, scales
        self._nothing = network.units.nothing
        self._own = [trx.loads[period] for trx in network.transceivers]
        self.load = list(self._own)
        self._sites: dict[int, tuple[int, Load]] = {}  # By transceiver: its site and the site's load, if it has one.
        for site in network.loaded_sites:
            loads = network.sites[site].loads
            assert loads is not None
            for t in network.sites[site].members:
                self._sites[t] = site, loads[period]
                self.load[t] += loads[period]
        self._present: Counter[tuple[int, int]] = Counter()  # How many transceivers such a site has on a controller.
        self._room = [version.capacity for version in versions]
        self.carried: list[Load] = [self._nothing] * len(self._room)

    def join(self, party: Sequence[int]) -> None:
        """From now on, these transceivers move as one."""
        load = load_from(self._network, [self._network.transceivers[t] for t in party], self._period)
        for t in party:
            self.load[t] = load

    def size(self, t: int) -> float:
        return self._scales.size(self.load[t])

    def fits(self, t: int, c: int) -> bool:
        """Whether a controller has room for one more transceiver."""
        if t in self._sites and self._present[self._sites[t][0], c]:
            return self._own[t] <= self._room[c]
        return self.load[t] <= self._room[c]

    def fits_across(self, t: int, c: int, other: int) -> bool:
        """Whether two controllers have room for a transceiver's load between them."""
        return self.load[t] <= self._room[c] + self._room[other]

    def fit_in_place_of(self, t: int, other: int, c: int, leaving: int) -> bool:
        """Whether a controller has room for two more transceivers, once one has left."""
        return self.load[t] + self.load[other] <= self._room[c] + self._freed(leaving, c)

    def excess(self, t: int, controllers: Iterable[int]) -> Load:
        """How far a transceiver's load goes beyond the room that these controllers have between them."""
        load = self.load[t]
        for c in controllers:
            load -= self._room[c]
        return load

    def with_room(self, controllers: Iterable[int], load: Load) -> list[int]:
        room = self._room
        return [c for c in controllers if load <= room[c]]

    def roomiest(self, controllers: Iterable[int], most: int) -> list[int]:
        """Those with the most room first; ties keep their order."""
        room, space = self._room, self._scales.space
        if isinstance(self._nothing, Amounts):
            return nlargest(most, controllers, key=lambda c: space(room[c]))
        return nlargest(most, controllers, key=cast(list[int], room).__getitem__)

    def making_room(self, members: Iterable[int], c: int, arriving: int) -> list[int]:
        """Of a controller's transceivers, each one whose leaving would let another fit."""
        load, missing = self.load, self.load[arriving] - self._room[c]
        enough = [t for t in members if missing <= load[t]]
        return [t for t in enough if missing <= self._freed(t, c)] if self._sites else enough

    def overloaded(self, c: int) -> bool:
        return self._nothing > self._room[c]

    def eases(self, t: int, c: int) -> bool:
        """Whether an overloaded controller would be less so without this transceiver."""
        if not isinstance(self._nothing, Amounts):
            return self.overloaded(c) and self.load[t] > 0
        return any(room < 0 < load for room, load in zip(amounts(self._room[c]), amounts(self.load[t]), strict=True))

    def cures(self, t: int, c: int) -> bool:
        """Whether an overloaded controller would no longer be so without this transceiver."""
        return self._nothing <= self._room[c] + self._freed(t, c)

    def carried_after(self, placements: Placements, link: list[int]) -> dict[int, Load]:
        """What each controller that gains or loses a transceiver would carry. `link` says where each is now."""
        after: dict[int, Load] = {}
        present: dict[tuple[int, int], int] = {}
        for t, c in placements:
            load = self._with_site(t, c, 1, present) if t in self._sites else self._own[t]
            after[c] = after.get(c, self.carried[c]) + load
            if (old := link[t]) != NONE:
                load = self._with_site(t, old, -1, present) if t in self._sites else self._own[t]
                after[old] = after.get(old, self.carried[old]) - load
        return after

    def put_on(self, t: int, c: int) -> None:
        load = self._with_site(t, c, 1, self._present) if t in self._sites else self._own[t]
        self.carried[c] += load
        self._room[c] -= load

    def take_off(self, t: int, c: int) -> None:
        load = self._with_site(t, c, -1, self._present) if t in self._sites else self._own[t]
        self.carried[c] -= load
        self._room[c] += load

    def upgrade(self, c: int, version: Version) -> None:
        self._room[c] = version.capacity - self.carried[c]

    def add_controller(self, version: Version) -> None:
        self.carried.append(self._nothing)
        self._room.append(version.capacity)

    def remove_last_controller(self) -> None:
        self.carried.pop()
        self._room.pop()

    def _freed(self, t: int, c: int) -> Load:
        """By a transceiver that leaves. Its site's load stays if others of the site do."""
        shared = t in self._sites and self._present[self._sites[t][0], c] > 1
        return self._own[t] if shared and self._network.transceivers[t].whole_site == NONE else self.load[t]

    def _with_site(self, t: int, c: int, step: int, present: dict[tuple[int, int], int]) -> Load:
        """Count a transceiver in or out in `present`. The first to come brings its site's load; the last takes it."""
        site, site_load = self._sites[t]
        before = present.get((site, c), self._present[site, c])
        present[site, c] = before + step
        return self._own[t] if before and before + step else self._own[t] + site_load
