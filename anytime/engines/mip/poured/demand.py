"""What each area asks of its controllers in each period, in the small numbers that suit a MIP."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from anytime.engines.domain import Domain
from anytime.engines.loads import Array, Load, amounts
from anytime.engines.mip.program import LARGEST
from anytime.engines.network import NONE, UNLIMITED, Group, Network, Version


class Item(NamedTuple):
    """A transceiver in one period, or several of a whole site that are sure to be on one controller."""

    t: int  # Of several, one that has a controller today, if any has; and a pinned one before others.
    load: tuple[float, ...]  # By resource, with an equal share of the site's own load for each transceiver.
    release: int
    size: int = 1  # In transceivers.


class GroupDemand(NamedTuple):
    """The transceivers of one group that are in service in one period."""

    items: list[Item]
    arrivals: list[Item]  # Those that have no controller today, and are in their first period.
    latecomers: list[Item]  # Those that have none today, and arrived earlier.
    residents: dict[int, list[Item]]  # By today's controller. Each takes one reconnection to move.
    leavers: int  # In service in the period before, but no longer.
    misfits: int  # Too heavy or too new for any controller that could be in service.
    unsafe_sites: int  # With several transceivers, all of this group.
    exposed_sites: Counter[int]  # By controller of the group: those of them whose transceivers are all on it today.
    most_at_once: int  # The transceivers that one reconnection can move.


class Demands:
    """Rounds loads and capacities down to one unit a resource. Whatever fits a controller then fits it here too."""

    def __init__(self, network: Network) -> None:
        self.network, self.domain = network, Domain.of(network)
        self.members, self.controllers = network.groups, network.controllers_of  # By group.
        self.resources = range(len(network.units.resources))
        self.has_cost = network.ranks("cost")
        self.has_geography = network.has_geography
        self.releases: dict[int, list[int]] = defaultdict(list)  # Those that each provider's transceivers need.
        for (_, provider), members in network.groups.items():
            needed = {release for t in members for release in network.transceivers[t].releases}
            self.releases[provider] = sorted(needed.union(self.releases[provider]))
        self._hardware = [*network.controllers, *network.catalog]
        self._everything = network.units.everything
        loads = {load for each in network.transceivers for load in each.loads}
        loads.update(load for site in network.sites for load in site.loads or ())
        self._units = [self._unit(resource, loads) for resource in self.resources]
        self._loads = self._item_loads()
        self.scaled = cache(self._scaled)  # Each capacity is asked for in every row that speaks of its controller.
        movers = len(network.whole_sites) + sum(trx.whole_site == NONE for trx in network.transceivers)
        self.total_loads = [everything / unit for everything, unit in zip(self._everything, self._units, strict=True)]
        self.typical_loads = [everything / max(movers, 1) for everything in self.total_loads]
        self.typical_load = max(int(max(self.typical_loads)), 1)  # In the resource that is counted most finely.
        self._demands: dict[tuple[Group, int, bool, bool], GroupDemand] = {}
        self._roomiest: dict[tuple[int, int, int], list[int]] = {}

    def within(self, members: dict[Group, list[int]], controllers: dict[Group, list[int]]) -> "Demands":
        """As if the groups had only these."""
        part = copy.copy(self)
        part.members, part.controllers, part._demands = members, controllers, {}
        return part

    def _unit(self, resource: int, loads: set[Load]) -> int:
        sizes = [amounts(load)[resource] for load in loads]
        capacity = max((amounts(v.capacity)[resource] for ctr in self._hardware for v in ctr.versions), default=0)
        largest = max([min(capacity, self._everything[resource]), *sizes])
        return max(math.gcd(*sizes), -(-largest // LARGEST), 1)

    def _scaled(self, load: Load, resource: int) -> int:
        return min(amounts(load)[resource], self._everything[resource]) // self._units[resource]

    def point(self, version: Version, resource: int) -> float:
        """A percentage point of its capacity, or all the load that there is if that is less."""
        return min((version.measures[resource].size or 0) / 100, self._everything[resource]) / self._units[resource]

    def _item_loads(self) -> Array:
        """By period, transceiver and resource. A site's own load is shared by those of one provider in service."""
        columns, units = self.network.columns, self.network.units
        unit = np.array(self._units, units.of_transceivers.dtype)
        loads: Array = (units.of_transceivers // unit).astype(float)
        sharing = columns.site * (columns.provider.max(initial=0) + 1) + columns.provider
        for period, active in enumerate(columns.active if self.network.loaded_sites else ()):
            sharers = np.bincount(sharing, active)[sharing].clip(1)
            loads[period] += (units.of_sites[period] // unit).astype(float)[columns.site] / sharers[:, None]
        return loads

    def item(self, t: int, period: int) -> Item:
        return Item(t, tuple(self._loads[period, t].tolist()), self.network.transceivers[t].releases[period])

    def of(self, group: Group, period: int, ruled_out: Collection[str] = ()) -> GroupDemand:
        """A whole site's transceivers are one item as far as it is `ruled_out` that they go without a controller."""
        kept = bool(self.network.whole_sites) and "dropped" in ruled_out
        key = group, period, kept, kept and "unserved" in ruled_out
        if key not in self._demands:
            self._demands[key] = self._gather(*key)
        return self._demands[key]

    def _gather(self, group: Group, period: int, all_kept: bool, all_served: bool) -> GroupDemand:
        transceivers = self.network.transceivers
        members = self.members.get(group, [])
        active = [t for t in members if transceivers[t].in_service(period)]
        items: list[Item] = []
        residents = defaultdict(list)
        movers = self._movers(active)
        for mover in movers:
            parts = [self.item(t, period) for t in mover]
            today = transceivers[mover[0]].today
            if len(parts) == 1:
                resident = parts[0]
            else:
                if sure := [part for part in parts if all_served or (all_kept and transceivers[part.t].today != NONE)]:
                    parts = [_joined(sure), *parts[len(sure) :]]
                resident = _joined([part for part in parts if transceivers[part.t].today == today])
            items += parts
            if today != NONE:
                residents[today].append(resident)
        new = [item for item in items if transceivers[item.t].today == NONE]
        sites = {transceivers[t].unsafe_site for t in active} - {NONE}
        hosts = Counter(host for site in sites if (host := self._sole_host(site, group, period)) is not None)
        return GroupDemand(
            items,
            arrivals=[item for item in new if transceivers[item.t].first == period],
            latecomers=[item for item in new if transceivers[item.t].first < period],
            residents=residents,
            leavers=sum(transceivers[t].first <= transceivers[t].last == period - 1 for t in members),
            misfits=self._misfits(active, group[1], period) if active else 0,
            unsafe_sites=hosts.total(),
            exposed_sites=Counter({c: count for c, count in hosts.items() if c != NONE}),
            most_at_once=max(map(len, movers), default=1),
        )

    def _movers(self, members: list[int]) -> list[list[int]]:
        """What is reconnected as one. In each, those with a controller today come first, the pinned ones ahead."""
        transceivers = self.network.transceivers
        movers = defaultdict(list)
        for t in members:
            site = transceivers[t].whole_site
            movers[site, t if site == NONE else NONE].append(t)
        return [
            sorted(mover, key=lambda t: (transceivers[t].today == NONE, not transceivers[t].pinned))
            if len(mover) > 1
            else mover
            for mover in movers.values()
        ]

    def _sole_host(self, site: int, group: Group, period: int) -> int | None:
        """The group's controller that has all of an unsafe site today, or NONE. None, if the site does not count."""
        everyone = (self.network.transceivers[t] for t in self.network.unsafe_sites[site])
        active = [trx for trx in everyone if trx.in_service(period)]
        if len(active) < 2 or any((trx.area, trx.provider) != group for trx in active):
            return None
        at_home = active[0].today in self.controllers.get(group, [])
        return active[0].today if at_home and len({trx.today for trx in active}) == 1 else NONE

    def _misfits(self, members: list[int], provider: int, period: int) -> int:
        network, rows = self.network, np.array(members)
        needs = network.units.of_transceivers[period, rows] + network.units.of_sites[period, network.columns.site[rows]]
        largest = [self._largest_capacities(provider, each, period) for each in network.releases[period, rows].tolist()]
        return int((needs > np.array(largest, needs.dtype)).any(axis=1).sum())

    def _largest_capacities(self, provider: int, release: int, period: int) -> list[int]:
        """By resource; or -1, if no controller could have this release by then."""
        if (provider, release, period) not in self._roomiest:
            capacities = [
                amounts(version.capacity)
                for ctr in self._hardware
                if ctr.provider == provider
                for version in ctr.versions[: ctr.reachable(period)]
                if version.runs(release)
            ]
            self._roomiest[provider, release, period] = [
                min(max((capacity[resource] for capacity in capacities), default=-1), everything)
                for resource, everything in enumerate(self._everything)
            ]
        return self._roomiest[provider, release, period]


def _joined(items: list[Item]) -> Item:
    if len(items) == 1:
        return items[0]
    load = tuple(map(sum, zip(*(item.load for item in items), strict=True)))
    return Item(items[0].t, load, max(item.release for item in items), sum(item.size for item in items))


def load_of(items: Iterable[Item], resource: int, oldest: int = 0, newest: int = UNLIMITED) -> float:
    """Of those that need one of these releases."""
    return sum(item.load[resource] for item in items if oldest <= item.release <= newest)
