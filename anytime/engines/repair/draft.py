"""The partial plan that repairs work on: settled up to the period in hand, and open in it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from anytime.engines.capacity import Occupancy, Placements, holds, size
from anytime.engines.custom import customs_of
from anytime.engines.network import NONE, IndexedController, Network, Version
from anytime.engines.repair.shortlist import Shortlist
from anytime.engines.schedule import Schedule, from_plan

MayViolate = frozenset[str]  # The criteria that a change may violate.


class Upgrading(NamedTuple):
    """Steps that could be taken, in `periods`, to bring a controller to `version`."""

    controller: int
    version: Version
    periods: list[int]


class Draft:
    def __init__(self, network: Network, guide: Schedule | None = None) -> None:
        """It makes the changes that a `guide` makes, as far as they break no rule."""
        self.network = network
        self.transceivers = network.transceivers
        self.schedule = Schedule.today(network)
        if guide is not None:
            self.schedule = Schedule(list(guide.fleet), [[] for _ in guide.fleet], self.schedule.links)
        self.fleet = self.schedule.fleet
        self.customs = {custom.name: custom for custom in customs_of(network)}
        self._guide = guide
        self._start_links = network.start and from_plan(network, network.start).links
        self.period = 0
        self.link = self.schedule.links[0]
        self.version = [ctr.versions[0] for ctr in self.fleet]
        self.allocated: set[int] = set()
        self.last_link = list(self.link)
        self._upgrades_left = list(network.max_upgrades)

    def carry_over(self) -> list[int]:
        """Open the next period, with each transceiver where it was. Return those that need a controller."""
        period = self.period = self.period + 1
        self.last_link = [last if c == NONE else c for c, last in zip(self.link, self.last_link, strict=True)]
        self._before, self.link = self.link, list(self.link)
        self.schedule.links.append(self.link)
        self.occupancy = Occupancy(
            [trx.loads[period] for trx in self.transceivers], self.version, self.network.units.nothing
        )
        self.release = [trx.releases[period] for trx in self.transceivers]
        self.active = [trx.in_service(period) for trx in self.transceivers]
        self.reconnections_left = self.network.max_reconnections[period]
        self.members: list[dict[int, None]] = [{} for _ in self.fleet]
        self._shortlists: dict[int, Shortlist] = defaultdict(lambda: Shortlist(self.occupancy, self._versions_ahead))
        self._follow_upgrades()
        self._in_area: dict[tuple[int, int], list[int]] = defaultdict(list)
        for c, ctr in enumerate(self.fleet):
            if ctr.in_service(period):
                self._shortlists[ctr.provider].add(c)
                self._in_area[ctr.provider, ctr.area].append(c)
        for t, c in enumerate(self._before):
            if c != NONE and self.active[t]:
                self.link[t] = NONE
                if self._suits(c, t):
                    self._put(t, c)
        self._follow_connections()
        for c in range(len(self.fleet)):
            self._shed_overload(c)
        return [t for t, c in enumerate(self.link) if c == NONE and self.active[t]]

    def version_after(self, c: int, upgrading: Upgrading | None) -> Version:
        return upgrading.version if upgrading and upgrading.controller == c else self.version[c]

    def pin_allows(self, t: int, c: int) -> bool:
        """A pinned transceiver never has a controller other than its first."""
        return not self.transceivers[t].pinned or self.last_link[t] in (NONE, c)

    def has_been_connected(self, t: int) -> bool:
        return self.last_link[t] != NONE

    def is_stuck(self, t: int) -> bool:
        """Whether the transceiver can only be on the controller it last had."""
        no_reconnection = self.reconnections_left == 0 and not self.reconnects(t, self.link[t])
        return self.has_been_connected(t) and (self.transceivers[t].pinned or no_reconnection)

    def reconnects(self, t: int, c: int) -> bool:
        """Whether having this transceiver on this controller counts as a reconnection."""
        return c != NONE and c != self._before[t] and self.last_link[t] != NONE

    def added_reconnections(self, placements: Placements) -> int:
        added = 0
        for t, c in placements:
            added += self.reconnects(t, c) - self.reconnects(t, self.link[t])
        return added

    def within_limit(self, placements: Placements) -> bool:
        """Whether the period's limit on reconnections allows these."""
        return self.added_reconnections(placements) <= self.reconnections_left

    def within_reach(self, t: int, may: MayViolate) -> list[int]:
        """The controllers in service of the transceiver's provider: in its area, then elsewhere if it may."""
        trx = self.transceivers[t]
        local = self._in_area[trx.provider, trx.area]
        if "locality" not in may:
            return local
        return local + [c for c in self._shortlists[trx.provider].controllers() if self.fleet[c].area != trx.area]

    def domain(self, t: int, may: MayViolate) -> list[int]:
        """The controllers to try for a transceiver, starting with the one it last had."""
        reach, last = self.within_reach(t, may), self.last_link[t]
        if last == NONE:
            start = self._start_links
            return sorted(reach, key=lambda c: c != start[self.period][t]) if start else reach
        may_stay = last in reach or ("locality" in may and self.serves(last, t))
        return [last] * may_stay + ([] if self.is_stuck(t) else [c for c in reach if c != last])

    def upgradings(self, c: int) -> Iterator[Upgrading]:
        """The ways to upgrade a controller by now, fewest steps first.

        A step that this period has no place for goes into an earlier one. That leaves the settled periods
        valid, provided that no step takes capacity or release away.
        """
        ctr, done = self.fleet[c], self.schedule.upgrades[c]
        ahead = self._versions_ahead(c)[1:]
        free = (p for p in range(self.period, 0, -1) if self._upgrades_left[p] and ctr.may_upgrade_in(p, done))
        periods: list[int] = []
        for version, period in zip(ahead, free, strict=False):
            periods = [*periods, period]
            if period < self.period and not _only_gains(ctr):
                return
            if all(version.runs(self.release[t]) for t in self.members[c]):
                yield Upgrading(c, version, periods)

    def buy(self, ctr: IndexedController) -> int:
        c = self.schedule.add(ctr)
        self.version.append(ctr.versions[0])
        self.members.append({})
        self.occupancy.add_controller(ctr.versions[0])
        self._shortlists[ctr.provider].add(c)
        self._in_area[ctr.provider, ctr.area].append(c)
        return c

    def cancel_last_purchase(self) -> None:
        ctr = self.fleet.pop()
        for listing in (self.schedule.upgrades, self.version, self.members):
            listing.pop()
        self.occupancy.remove_last_controller()
        self._shortlists[ctr.provider].remove_last()
        self._in_area[ctr.provider, ctr.area].pop()

    def commit(self, placements: Placements, upgrading: Upgrading | None = None) -> None:
        if upgrading:
            c = upgrading.controller
            self.version[c] = upgrading.version
            self.occupancy.upgrade(c, upgrading.version)
            self.schedule.upgrades[c] = sorted(self.schedule.upgrades[c] + upgrading.periods)
            for period in upgrading.periods:
                self._upgrades_left[period] -= 1
        for t, c in placements:
            self._put(t, c)
            self._shortlists[self.fleet[c].provider].note_change(c)

    def serves(self, c: int, t: int) -> bool:
        """Whether a controller is in service, and of the transceiver's provider."""
        ctr = self.fleet[c]
        return ctr.in_service(self.period) and ctr.provider == self.transceivers[t].provider

    def _suits(self, c: int, t: int) -> bool:
        return self.serves(c, t) and self.version[c].runs(self.release[t])

    def _follow_upgrades(self) -> None:
        for c, periods in enumerate(self._guide.upgrades if self._guide else ()):
            done = self.schedule.upgrades[c]
            if self.period in periods and len(done) < bisect_right(periods, self.period):
                self.commit((), Upgrading(c, self._versions_ahead(c)[1], [self.period]))

    def _follow_connections(self) -> None:
        """A transceiver that a repair has moved stays there until the guide next moves it."""
        if self._guide is None:
            return
        before, now = self._guide.links[self.period - 1 : self.period + 1]
        for t, c in enumerate(now):
            if self.active[t] and c != self.link[t] and (c != before[t] or self.link[t] == NONE):
                allowed = self.pin_allows(t, c) and self.reconnects(t, c) <= self.reconnections_left
                if c == NONE or (allowed and self._suits(c, t)):
                    self._put(t, c)

    def _versions_ahead(self, c: int) -> tuple[Version, ...]:
        """The one that a controller has, then those that it could be upgraded to."""
        return self.fleet[c].versions[len(self.schedule.upgrades[c]) :]

    def _put(self, t: int, c: int) -> None:
        old, self.link[t] = self.link[t], c
        self.reconnections_left -= self.reconnects(t, c) - self.reconnects(t, old)
        if old != NONE:
            del self.members[old][t]
            self.occupancy.take_off(t, old)
        if c != NONE:
            self.members[c][t] = None
            self.occupancy.put_on(t, c)

    def _shed_overload(self, c: int) -> None:
        """Disconnect the lightest transceiver that is enough, or else the heaviest; pinned ones last.

        One that was connected in this period goes first, as that costs no reconnection.
        """
        occupancy = self.occupancy

        def order(t: int) -> tuple[bool, bool, bool, int]:
            enough, settled, weight = occupancy.cures(t, c), self._before[t] == c, size(occupancy.load[t])
            return settled, self.transceivers[t].pinned, not enough, weight if enough else -weight

        while occupancy.overloaded(c):
            self._put(min((t for t in self.members[c] if occupancy.eases(t, c)), key=order), NONE)


def _only_gains(ctr: IndexedController) -> bool:
    return all(new.runs(old.release) and holds(new, old.capacity) for old, new in pairwise(ctr.versions))
