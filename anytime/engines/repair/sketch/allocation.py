"""Carry a sketch from period to period, and find a controller for each party that needs one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from heapq import heapify, heappush, heapreplace
from itertools import islice, pairwise, product
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from anytime.engines.budget import Budget, for_steps, refund
from anytime.engines.capacity import Scales, holds, load_from, loads_on, over_margin
from anytime.engines.domain import Domain
from anytime.engines.loads import Array, Load, as_loads
from anytime.engines.network import NONE, Group, IndexedController, IndexedTransceiver, Network, Version
from anytime.engines.repair.sketch.districts import district_of_areas
from anytime.engines.repair.sketch.vicinity import Vicinity
from anytime.engines.repair.stakes import Stakes
from anytime.engines.rows import Rows
from anytime.engines.schedule import Schedule

_KEPT_FOR_RELEASES = 0.15


class Party(NamedTuple):
    """A transceiver, or some of a whole site, that wait for one controller."""

    members: list[int]
    trx: IndexedTransceiver  # The first of them.
    load: Load  # With their site's.
    release: int
    free_on: int | None  # The controller that they can have without a reconnection, or None if any.
    pinned_to: set[int]


_Repair = Callable[[Party, list[int]], int | None]  # From the controllers nearby, to the one that takes the party.


class Sketch:
    def __init__(self, network: Network) -> None:
        self.schedule = Schedule.today(network)
        self._network, self._transceivers, self._fleet = network, network.transceivers, self.schedule.fleet
        self._scales, self._budget, self._upgrades_left = Scales(network), Budget(network), list(network.max_upgrades)
        self._budget.reserve_due_steps(self._fleet, self._upgrades_left)
        self._domain = Domain.of(network)
        self._version = [ctr.versions[0] for ctr in self._fleet]
        self._period, self._link, self._last_link = 0, self.schedule.links[0], self.schedule.links[0]
        self._off: set[int] = set()  # Emptied to save their running cost.
        self._districts = district_of_areas(network)
        self._vicinity = Vicinity(network) if Vicinity.is_needed(network) else None
        stakes = Stakes(network)
        buys_last = stakes.rank(["purchase"]) > stakes.rank(["locality"])
        dearest = max(stakes.rank([name]) for name in ("purchase", "upgrade", "reconnection"))
        self._keeps_margins = network.ranks("overload") and stakes.rank(["overload"]) > dearest
        self._home_before_margin = stakes.rank(["locality"]) > stakes.rank(["overload"])
        self._within_margin = False  # While it is set, a margin stands for the capacity.
        self._clusters: list[int] = network.clusters.tolist() if network.ranks("split") else []
        # By cluster, the controller that one of it has come to last.
        self._cluster_hosts = {n: c for n, c in zip(self._clusters, self._link, strict=False) if NONE not in (n, c)}
        repairs: dict[str, _Repair] = {
            "reconnection": self._move_neighbour,
            "upgrade": self._upgrade if buys_last else self._upgrade_sparingly,
            "purchase": self._buy,
            "locality": self._connect_elsewhere,
        }
        self._ladder: list[_Repair] = [
            self._connect,
            *(repairs[name] for name in sorted(repairs, key=lambda name: stakes.rank([name]))),
            partial(self._move_neighbour, away=True),
            self._upgrade,
            self._upgrade_elsewhere,
        ]
        self._offers = sorted(
            network.catalog,
            key=lambda model: (
                (model.versions[0].price + model.running_cost) * stakes.ranks_cost,
                -self._scales.space(model.versions[0].capacity),
            ),
        )

    def carry_over(self) -> Iterable[list[int]]:
        """Open the next period. Return who needs a controller: those that have had one first, then the heaviest."""
        network, period = self._network, self._period + 1
        link, active = np.array(self._link, np.int64), network.columns.active[period]
        last_link = np.where(link == NONE, np.array(self._last_link, np.int64), link)
        self._period, self._before, self._last_link = period, self._link, last_link.tolist()
        self._active, self._reconnections_left = active.tolist(), network.max_reconnections[period]
        self._in_area: dict[Group, list[int]] = defaultdict(list)
        for c, ctr in enumerate(self._fleet):
            if ctr.in_service(period):
                self._in_area[ctr.area, ctr.provider].append(c)
            if period in ctr.due_steps:
                self.schedule.upgrades[c].append(period)
                self._version[c] = ctr.versions[len(self.schedule.upgrades[c])]
        self._roomiest: dict[tuple[int, int, int], list[tuple[float, int]]] = {}
        link[active & ~self._still_suited(link)] = NONE
        kept = np.flatnonzero(active & (link != NONE))
        hosts = link[kept]
        self._carried = as_loads(loads_on(network, kept, hosts, len(self._fleet), period))
        self._link = link.tolist()
        self._weigh_whole_sites(active)
        self.schedule.links.append(self._link)
        members = Rows(hosts, len(self._fleet))
        for c, version in enumerate(self._version):
            if not holds(version, self._carried[c]):
                self._shed_overload(c, kept[members[c]].tolist())
        waiting = np.flatnonzero(active & (np.array(self._link, np.int64) == NONE))
        sizes = self._scales.sizes(network.units.of_transceivers[period][waiting])
        return self._parties(waiting[np.lexsort((-sizes, last_link[waiting] == NONE))].tolist())

    def _weigh_whole_sites(self, active: Array) -> None:
        network, whole = self._network, np.flatnonzero(active & (self._network.columns.whole_site != NONE))
        sites, count = network.columns.whole_site[whole], len(network.whole_sites)
        self._site_sizes = np.bincount(sites, minlength=count).tolist()
        self._site_loads = as_loads(loads_on(network, whole, sites, count, self._period))

    def _still_suited(self, link: Array) -> Array:
        network, period = self._network, self._period
        providers = np.array([*(ctr.provider if ctr.in_service(period) else NONE for ctr in self._fleet), NONE])
        releases = np.array([*(version.release for version in self._version), NONE])
        suited: Array = (providers[link] == network.columns.provider) & (network.releases[period] <= releases[link])
        entering = np.flatnonzero(suited & (network.columns.first == period))  # Only these can be out of reach.
        if any(site.reach for site in network.sites):
            suited[entering] = [self._serves(self._link[t], self._transceivers[t]) for t in entering.tolist()]
        for t in np.flatnonzero(np.logical_and(suited, self._domain.ruled)).tolist() if network.problem.rules else ():
            suited[t] = self._domain.permits(t, self._fleet[self._link[t]], period)
        sites, homes = network.columns.whole_site, np.zeros(len(network.whole_sites), np.int64)
        whole = np.flatnonzero(suited & network.columns.active[period] & (sites != NONE))
        homes[sites[whole]] = link[whole]
        suited[whole] = homes[sites[whole]] == link[whole]
        return suited

    def _shed_overload(self, c: int, members: list[int]) -> None:
        """Disconnect the lightest party that is enough, or else the heaviest; pinned or frozen ones last."""
        domain, size = self._domain, self._scales.size
        parties = [(party, self._load_of(party)) for party in self._parties(members, live_apart=False)]

        def order(entry: tuple[list[int], Load]) -> tuple[bool, bool, float]:
            enough = holds(self._version[c], self._carried[c] - entry[1])
            pinned = any(domain.pinned[t] for t in entry[0]) or domain.is_frozen(entry[0][0], self._period)
            return pinned, not enough, size(entry[1]) if enough else -size(entry[1])

        while not holds(self._version[c], self._carried[c]):
            parties.remove(leaving := min(parties, key=order))
            self._move(leaving[0], NONE)

    def _parties(self, transceivers: list[int], *, live_apart: bool = True) -> Iterable[list[int]]:
        """Those of a whole site come together. Its live ones may come apart from its new ones, which can wait."""
        if not self._network.whole_sites:
            return [[t] for t in transceivers]
        parties: dict[object, list[int]] = {}
        for t in transceivers:
            site = self._transceivers[t].whole_site
            parties.setdefault(t if site == NONE else (site, live_apart and self._last_link[t] == NONE), []).append(t)
        return parties.values()

    def allocate(self, waiting: list[int]) -> None:
        """The rest of a whole site looks for a controller with them, and goes back if there is none."""
        trx, link = self._transceivers[waiting[0]], self._link
        site = () if trx.whole_site == NONE else self._network.whole_sites[trx.whole_site]
        rest = [t for t in site if self._active[t] and link[t] != NONE]
        home = link[rest[0]] if rest else NONE
        paid = bool(rest) and self._party(rest).free_on not in (None, home)
        if rest:
            self._move(rest, NONE)
        party = self._party(rest + waiting)
        may_reconnect = party.free_on is not None and (paid or self._may_reconnect())
        charged = may_reconnect and not paid
        self._pay_for_reconnections(charged)  # Ahead, so that no hardware takes its money.
        only = party.pinned_to
        if party.free_on is not None and not may_reconnect:
            only = only | {party.free_on}
        self._within_margin = self._keeps_margins
        if (c := self._climb(party, only)) is None and self._within_margin:
            self._within_margin = False
            c = self._climb(party, only)
        self._within_margin = False
        self._pay_for_reconnections(-(charged and c in (None, party.free_on)))
        if c is not None:
            self._move(party.members, c)
        elif rest:
            self._move(rest, home)

    def _party(self, members: list[int]) -> Party:
        transceivers, period = self._transceivers, self._period
        release, free_on, pinned_to = 0, None, set()
        for t in members:
            release = max(release, transceivers[t].releases[period])
            if (last := self._last_link[t]) != NONE:
                free_on = self._before[t] if free_on in (None, self._before[t]) else NONE
                if self._domain.pinned[t]:
                    pinned_to.add(last)
        if self._domain.is_frozen(members[0], period):
            pinned_to.update(self._before[t] for t in members)
        return Party(members, transceivers[members[0]], self._load_of(members), release, free_on, pinned_to)

    def _climb(self, party: Party, only: set[int]) -> int | None:
        """The controller for a party. `only` is the one that it is bound to, if any; two rule each other out."""
        trx = party.trx
        controllers = self._nearby(party, trx.area)
        if only or party.free_on not in (None, NONE, *controllers):
            bound = [c for c in only or [party.free_on] if c is not None and c != NONE and self._serves(c, trx)]
            if only:
                c = self._connect(party, bound) if len(only) == 1 else None
                return self._upgrade(party, bound) if c is None and len(only) == 1 else c
            controllers = controllers + bound
        controllers = self._domain.places.nearest_first(party.members[0], controllers, self._fleet)
        if party.free_on is not None:
            controllers = sorted(controllers, key=lambda c: c != party.free_on)
        for repair in self._ladder:
            if (c := repair(party, controllers)) is not None:
                return c
        return None

    def _nearby(self, party: Party, area: int) -> list[int]:
        """The controllers that are worth a look in an area: all of them, unless it is very large."""
        group = area, party.trx.provider
        if not self._in_area[group] or self._vicinity is None or not self._vicinity.divides(group):
            return self._in_area[group]
        near = self._vicinity.controllers(party.members[0]) if area == party.trx.area else []
        near = [c for c in near if self._fleet[c].in_service(self._period)]
        return near + [c for c in self._roomiest_of((-1 - area, party.trx.provider, party.release)) if c not in near]

    def _connect(self, party: Party, controllers: list[int]) -> int | None:
        """The first with room. Best is one that needs no reconnection, then keeps safety, margin and cluster."""
        best, least, unsafe = None, (True, True, True, True, True), self._lone_host(party.trx)
        home = self._cluster_hosts.get(self._clusters[party.members[0]]) if self._clusters else None
        for c in controllers:
            version, load = self._version[c], self._carried[c] + party.load
            if self._takes(version, load) and version.runs(party.release) and self._permits(party, c):
                harm = c in self._off, c != party.free_on, c == unsafe, over_margin(version, load), c != home
                if best is None or harm < least:
                    best, least = c, harm
        return best

    def _move_neighbour(self, party: Party, _controllers: list[int], *, away: bool = False) -> int | None:
        """Figure 3, within the area or `away`. One that is new in this period moves for nothing, so it is first."""
        group, link, carried = party.trx.group, self._link, self._carried
        limit = attrgetter("safe_load" if self._within_margin else "capacity")
        rooms = {c: limit(self._version[c]) - carried[c] for c in self._nearby(party, party.trx.area)}
        ways = {
            c: targets
            for c, room in rooms.items()
            if self._version[c].runs(party.release)
            if (targets := [other for other in rooms if other != c and party.load <= room + rooms[other]]) or away
        }
        if not ways:
            return None
        fellows = self._network.groups[group]
        if self._vicinity is not None and self._vicinity.divides(group):
            fellows = self._vicinity.transceivers(party.members[0])
        guests = [t for t in fellows if link[t] in ways and self._active[t]]
        guests.sort(key=lambda t: self._last_link[t] != NONE)
        for members in self._parties(guests, live_apart=False):
            c, load = link[members[0]], self._load_of(members)
            if not party.load <= rooms[c] + load:
                continue
            if (targets := [other for other in ways[c] if load <= rooms[other]]) or away:
                neighbour = self._party(members)
                due = neighbour.free_on == c
                if neighbour.pinned_to or neighbour.free_on not in (c, None) or (due and not self._may_reconnect()):
                    continue
                target = self._connect_elsewhere(neighbour, []) if away else self._connect(neighbour, targets)
                if target is not None and target != c:
                    self._move(members, NONE)
                    if self._connect(party, [c]) is not None:
                        self._move(members, target)
                        self._pay_for_reconnections(due)
                        return c
                    self._move(members, c)  # Its site's load has stayed behind.
        return None

    def _upgrade_sparingly(self, party: Party, controllers: list[int]) -> int | None:
        """Room can be had in other ways and a release often cannot, so some of each period's limit is kept for that."""
        for_room = any(self._version[c].runs(party.release) for c in controllers)
        return self._upgrade(party, controllers, kept=_KEPT_FOR_RELEASES if for_room else 0)

    def _upgrade_elsewhere(self, party: Party, _controllers: list[int]) -> int | None:
        if self._within_margin and self._home_before_margin:
            return None
        areas = sorted(self._network.sites[party.trx.site].reach or ())
        return self._upgrade(party, [c for area in areas for c in self._nearby(party, area)])

    def _upgrade(self, party: Party, controllers: list[int], kept: float = 0) -> int | None:
        """The one that needs the fewest steps."""
        ways = [
            (steps, c) for c in controllers if (steps := self._steps_for(party, c, kept)) and self._permits(party, c)
        ]
        if not ways:
            return None
        steps, c = min(ways, key=lambda way: len(way[0]))
        done = self.schedule.upgrades[c]
        self._budget.pay(for_steps(self._fleet[c], done + steps, instead_of=done))
        self.schedule.upgrades[c] = sorted(done + steps)
        self._version[c] = self._fleet[c].versions[len(done + steps)]
        for period in steps:
            self._upgrades_left[period] -= 1
        self._offer(c)
        return c

    def _steps_for(self, party: Party, c: int, kept: float) -> list[int] | None:
        """The latest periods for the steps that make a controller take a party. Steps that lose anything are left."""
        ctr, done, steps = self._fleet[c], self.schedule.upgrades[c], list[int]()
        period = self._period + 1
        for old, new in pairwise(ctr.versions[len(done) :]):
            for period in range(period - 1, ctr.first_upgrade - 1, -1):  # noqa: B020
                allowed = self._upgrades_left[period] > int(kept * self._network.max_upgrades[period])
                if allowed and ctr.may_add_step_in(period, done) and self._affords_steps(c, [*steps, period]):
                    break
            else:
                return None
            if not (new.runs(old.release) and holds(new, old.capacity)):
                return None
            steps.append(period)
            if new.runs(party.release) and self._takes(new, self._carried[c] + party.load):
                return steps
        return None

    def _affords_steps(self, c: int, steps: list[int]) -> bool:
        done, budget = self.schedule.upgrades[c], self._budget
        return not budget.limited or budget.affords(for_steps(self._fleet[c], done + steps, instead_of=done))

    def _buy(self, party: Party, _controllers: list[int]) -> int | None:
        """The first offer that does the job as it is delivered, or else with upgrades."""
        for ctr in self._deliveries(party):
            c, payments = self.schedule.add(ctr), self._budget.for_purchase(ctr, ctr.first)
            self._version.append(ctr.versions[0])
            self._carried.append(self._network.units.nothing)
            self._budget.pay(payments)
            if self._connect(party, [c]) is not None or self._upgrade(party, [c]) is not None:
                self.schedule.early_deliveries[c] = ctr.first
                self._in_area[ctr.area, ctr.provider].append(c)
                if self._vicinity is not None:
                    self._vicinity.add_purchase(c, party.members[0])
                self._offer(c)
                return c
            self._budget.pay(refund(payments))
            for listing in (self._fleet, self.schedule.upgrades, self._version, self._carried):
                listing.pop()
        return None

    def _deliveries(self, party: Party) -> Iterator[IndexedController]:
        """Each model that can be paid for: delivered as late as can be, then a period earlier for each of its steps."""
        budget, trx = self._budget, party.trx
        models = [model for model in self._offers if model.provider == trx.provider and model.in_service(self._period)]
        for model in sorted(models, key=lambda model: not model.versions[0].runs(party.release)):
            ctr = self._network.bought(model.model, trx.area)
            periods = (p for p in range(self._period, ctr.first - 1, -1) if p not in ctr.no_deliveries)
            for period in islice(
                (p for p in periods if budget.affords(budget.for_purchase(ctr, p))), len(ctr.versions)
            ):
                yield replace(ctr, first=period, first_upgrade=period + 1)

    def _connect_elsewhere(self, party: Party, _controllers: list[int]) -> int | None:
        """Within reach, by the cheapest link. Where all is within reach, the district's roomiest controller."""
        if self._within_margin and self._home_before_margin:
            return None
        provider, site = party.trx.provider, self._network.sites[party.trx.site]
        if site.reach is not None:
            areas = sorted(site.reach, key=lambda area: (site.link_costs.get(area, 0), area))
            return self._connect(party, [c for area in areas for c in self._nearby(party, area)])
        return self._connect(party, self._roomiest_of((self._districts[party.trx.area], provider, party.release)))

    def _roomiest_of(self, kind: tuple[int, int, int]) -> list[int]:
        """The one with most room, if any, of a place, a provider and a release. `_places` says what a place is."""
        place, provider, release = kind
        if (heap := self._roomiest.get(kind)) is None:
            near = (group for group in self._in_area if group[1] == provider and place in self._places(group[0]))
            suitable = (c for group in near for c in self._in_area[group] if self._version[c].runs(release))
            heap = self._roomiest[kind] = [(-self._room(c), c) for c in suitable]
            heapify(heap)
        while heap and (entry := (-self._room(heap[0][1]), heap[0][1])) != heap[0]:
            heapreplace(heap, entry)
        return [c for _, c in heap[:1]]

    def _places(self, area: int) -> tuple[int, int]:
        """An area's district, and a negative number for the area itself."""
        return self._districts[area], -1 - area

    def _offer(self, c: int) -> None:
        """Let those further off know of a controller's new room."""
        ctr = self._fleet[c]
        for place, release in product(self._places(ctr.area), range(self._version[c].release + 1)):
            if (heap := self._roomiest.get((place, ctr.provider, release))) is not None:
                heappush(heap, (-self._room(c), c))

    def _room(self, c: int) -> float:
        return self._scales.space(self._version[c].capacity - self._carried[c])

    def _serves(self, c: int, trx: IndexedTransceiver) -> bool:
        ctr, site = self._fleet[c], self._network.sites[trx.site]
        return ctr.in_service(self._period) and ctr.provider == trx.provider and site.reaches(ctr.area)

    def _takes(self, version: Version, load: Load) -> bool:
        return not over_margin(version, load) if self._within_margin else holds(version, load)

    def _permits(self, party: Party, c: int) -> bool:
        return self._domain.permits(party.members[0], self._fleet[c], self._period)

    def _lone_host(self, trx: IndexedTransceiver) -> int:
        """The controller that has all the connected transceivers of its unsafe site, if one does."""
        if trx.unsafe_site == NONE:
            return NONE
        hosts = {self._link[t] for t in self._network.unsafe_sites[trx.unsafe_site] if self._active[t]} - {NONE}
        return hosts.pop() if len(hosts) == 1 else NONE

    def _load_of(self, members: list[int]) -> Load:
        trx = self._transceivers[members[0]]
        if trx.whole_site != NONE and len(members) == self._site_sizes[trx.whole_site]:
            return self._site_loads[trx.whole_site]
        if len(members) == 1 and not self._network.sites[trx.site].loads:
            return trx.loads[self._period]
        return load_from(self._network, [self._transceivers[t] for t in members], self._period)

    def _move(self, members: list[int], c: int) -> None:
        """Connect a party, or with NONE disconnect it. Its site's load comes with the first, and goes with the last."""
        load, site = self._load_of(members), self._network.sites[self._transceivers[members[0]].site]
        host = self._link[members[0]] if c == NONE else c
        for t in members:
            self._link[t] = c
        if self._clusters and NONE not in (c, self._clusters[members[0]]):
            self._cluster_hosts[self._clusters[members[0]]] = c
        if site.loads and any(self._link[t] == host and self._active[t] and t not in members for t in site.members):
            load -= site.loads[self._period]
        self._carried[host] = self._carried[host] - load if c == NONE else self._carried[host] + load

    def _may_reconnect(self) -> bool:
        return self._reconnections_left > 0 and self._budget.affords([(self._period, self._network.reconnection_price)])

    def _pay_for_reconnections(self, count: int) -> None:
        if count:
            self._reconnections_left -= count
            self._budget.pay([(self._period, count * self._network.reconnection_price)])
