"""Cut a network into zones, and gather zones into the regions that are planned together.

A zone is a group, the transceivers and controllers of one area and provider. A real export may name no areas, so a
large group is cut further, into a zone around each of its controllers.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from random import Random

import numpy as np

from anytime.engines import parameters
from anytime.engines.loads import Array
from anytime.engines.network import NONE, Group, Network
from anytime.engines.rows import Rows, whole_numbers
from anytime.engines.ties import Ties

Region = list[int]


class Zones:
    """`groups`, `sizes` and `members` are by zone. A size is in movers."""

    def __init__(self, network: Network, ties: Ties) -> None:
        self._network, self._between = network, ties
        self.groups: list[Group] = []
        self.of_group: dict[Group, range] = {}
        self.of_transceivers = np.zeros(len(network.transceivers), np.int64)
        self.of_controllers = np.zeros(len(network.controllers), np.int64)
        party = network.columns.whole_site
        self._leads = party == NONE  # One transceiver of each whole site, and all the others.
        serving = np.flatnonzero(in_service := network.columns.active.any(axis=0))
        self._leads[serving[np.unique(party[serving], return_index=True)[1]]] = True
        for group in dict.fromkeys([*network.all_groups, *(ctr.group for ctr in network.promised)]):
            self._cut(group, whole_numbers(network.groups.get(group, ())), network.controllers_of.get(group, []))
        self.members = Rows(np.where(in_service, self.of_transceivers, NONE), len(self))
        self.sizes: Array = np.bincount(self.of_transceivers[self._leads & in_service], minlength=len(self))
        self.providers = whole_numbers(provider for _, provider in self.groups)
        self.ties: dict[int, Counter[int]] = defaultdict(Counter)
        for one, other, count in (*self._neighbours(), *self._reaches()):
            if one != other and self.providers[one] == self.providers[other]:
                self.ties[one][other] += count
                self.ties[other][one] += count

    def __len__(self) -> int:
        return len(self.groups)

    def grow(self, size: float, seeds: list[int], hosts: dict[int, Counter[int]], appeal: Array, rng: Random) -> Region:
        """A region of about so many movers. It grows along ties, and may grow to twice that rather than cut one.

        Where the ties end, it takes a further seed: in an area that it has already, if it can. `hosts` has the zones
        that each lends room to or borrows from, and `appeal` says how welcome each zone is.
        """
        region: dict[int, None] = {}
        near: Counter[int] = Counter()
        areas, reached, first_part = set(), 0, None
        while reached < 2 * size and len(region) < parameters.MOST_ZONES:
            weights = [count**parameters.COMPACTNESS * appeal[zone] for zone, count in near.items()]
            if sum(weights) > 0:
                (zone,) = rng.choices(list(near), weights)
            else:
                unused = [seed for seed in seeds if seed not in region]
                siblings = [seed for seed in unused if self.groups[seed][0] in areas and reached < size]
                if not (siblings or (unused and reached < size * 2 / 3)):
                    return list(region)
                zone = (siblings or unused)[0]
            region[zone], reached = None, reached + self.sizes[zone]
            first_part = first_part or (list(region) if reached >= size else None)
            areas.add(self.groups[zone][0])
            near.update({other: n for other, n in (hosts[zone] + self.ties[zone]).items() if other not in region})
            del near[zone]
        return list(region) if first_part is None or not near else first_part

    def _cut(self, group: Group, members: Array, controllers: list[int]) -> None:
        first, movers = len(self), int(self._leads[members].sum())
        count = 1
        if movers > parameters.LARGEST_ZONE:
            count = max(min(len(controllers), movers // parameters.SMALLEST_ZONE), movers // parameters.LARGEST_ZONE)
        self.groups += [group] * count
        self.of_group[group] = range(first, first + count)
        self.of_controllers[controllers] = first + np.arange(len(controllers)) * count // max(len(controllers), 1)
        self.of_transceivers[members] = first if count == 1 else first + self._homes(members, controllers, count)

    def _homes(self, members: Array, controllers: list[int], count: int) -> Array:
        """A transceiver's zone is that of today's controller or of a neighbour, or else any. A tied site has one."""
        columns, between, home = self._network.columns, self._between, np.full(len(self.of_transceivers), NONE)
        if len(controllers) >= count:
            placed = members[np.isin(columns.today[members], controllers)]
            home[placed] = self.of_controllers[columns.today[placed]] - (len(self) - count)
        for _ in range(3):
            entries = between.borders.of(members[home[members] == NONE])
            np.maximum.at(home, between.one[entries], home[between.other[entries]])
        site = columns.site[members]
        sites, site = np.unique(np.where(between.tied[site], site, len(between.tied) + members), return_inverse=True)
        by_site = np.full(len(sites), NONE)
        np.maximum.at(by_site, site, home[members])
        lost = np.flatnonzero(by_site == NONE)
        by_site[lost] = np.arange(len(lost)) * count // max(len(lost), 1)
        homes: Array = by_site[site]
        return homes

    def _neighbours(self) -> Iterable[tuple[int, int, int]]:
        pairs = self.of_transceivers[self._between.one] * len(self) + self.of_transceivers[self._between.other]
        pairs, counts = np.unique(pairs, return_counts=True)
        return zip((pairs // len(self)).tolist(), (pairs % len(self)).tolist(), counts.tolist(), strict=True)

    def _reaches(self) -> Iterator[tuple[int, int, int]]:
        """A site is tied to the areas that it reaches; or, if it reaches all, to those with the cheapest links."""
        network = self._network
        if not network.has_geography:
            return
        pairs: Counter[tuple[int, int]] = Counter()
        for t in np.flatnonzero(self._leads).tolist():
            zone, site = int(self.of_transceivers[t]), network.sites[network.transceivers[t].site]
            areas = site.reach or sorted(site.link_costs, key=site.link_costs.__getitem__)[: parameters.CHEAP_LINKS]
            pairs.update((zone, area) for area in areas)
        for (zone, area), count in pairs.items():
            if zones := self.of_group.get((area, self.groups[zone][1])):
                yield zone, zones[zone % len(zones)], count
