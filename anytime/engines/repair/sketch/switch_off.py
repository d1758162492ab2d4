"""Empty the controllers whose running cost is not worth paying, by the simplest moves."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, starmap

from anytime.engines.network import NONE, Network
from anytime.engines.repair.sketch.relief import RelievingSketch
from anytime.engines.repair.stakes import Stakes

# The criteria that moves may upset, as they are not weighed.
_UPSET = "reconnection", "handover", "safety", "margin", "split", "island", "exposure"


class SavingSketch(RelievingSketch):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        stakes = Stakes(network)
        level = next((n for n, names in enumerate(network.levels) if "cost" in names), 0)
        as_high = {name for names in network.levels[: level + 1] for name in names}
        self._saves = (
            stakes.ranks_cost and as_high.isdisjoint(_UPSET) and (self._keeps_margins or "overload" not in as_high)
        )
        self._stays_local = "locality" in as_high

    def switch_off(self) -> None:
        """First those that save most for each move."""
        if not self._saves or not any(ctr.running_cost for ctr in self._fleet):
            return
        members: dict[int, list[int]] = defaultdict(list)
        for t, c in enumerate(self._link):
            if c != NONE and self._active[t]:
                members[c].append(t)
        self._within_margin = self._keeps_margins
        running = [c for c in members if self._fleet[c].running_cost]
        for c in sorted(running, key=lambda c: len(members[c]) / self._fleet[c].running_cost):
            if self._reconnections_left and self._may_fit_elsewhere(c, members):
                parties = list(self._parties(members[c], live_apart=False))
                if len(parties) <= self._reconnections_left:
                    self._empty(c, parties, members)
        self._within_margin = False

    def _areas_for(self, site: int, area: int) -> Iterable[int]:
        return (not self._stays_local and self._network.sites[site].reach) or (area,)

    def _may_fit_elsewhere(self, c: int, members: dict[int, list[int]]) -> bool:
        """Whether the others have room between them. Most lack it, and moves that are taken back are slow."""
        if self._vicinity is not None:  # A very large area has too many controllers to add up each time.
            return True
        sites = {trx.site: trx.area for trx in map(self._transceivers.__getitem__, members[c])}
        areas, provider = set().union(*starmap(self._areas_for, sites.items())), self._fleet[c].provider
        others = (other for area in areas for other in self._in_area[area, provider] if other != c and members[other])
        rooms = accumulate(self._version[other].capacity - self._carried[other] for other in others)
        return any(self._carried[c] <= room for room in rooms)

    def _empty(self, c: int, parties: list[list[int]], members: dict[int, list[int]]) -> None:
        periods, price = self._fleet[c].last - self._period + 1, self._network.reconnection_price
        saving, moved = self._fleet[c].running_cost * periods - price * len(parties), []
        for party in map(self._party, parties):
            trx, due = party.trx, party.free_on == c
            site = self._network.sites[trx.site]
            areas = self._areas_for(trx.site, trx.area)
            others = [
                other
                for area in sorted(areas, key=lambda area: (site.link_costs.get(area, 0), area != trx.area))
                for other in self._nearby(party, area)
                if other != c and members[other]
            ]
            # One that has moved in this period could come to be where it was, and so upset the count.
            free = not party.pinned_to and party.free_on in (c, None) and (self._may_reconnect() or not due)
            target = next((o for o in others if self._connect(party, [o]) is not None), None) if free else None
            if target is None or saving <= 0:
                break
            was, now = (site.link_costs.get(self._fleet[each].area, 0) for each in (c, target))
            saving -= (now - was) * periods
            self._move(party.members, NONE)
            self._move(party.members, target)
            self._pay_for_reconnections(due)
            moved.append((party.members, target, due))
        emptied = len(moved) == len(parties) and saving > 0
        for own, target, due in moved:
            if emptied:
                members[target] += own
            else:
                self._move(own, NONE)
                self._move(own, c)
                self._pay_for_reconnections(-due)
        if emptied:
            members[c] = []
            self._off.add(c)
