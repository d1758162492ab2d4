"""The partial plan that repairs work on: settled up to the period in hand, and open in it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from anytime.engines.budget import Budget, Payments, for_steps, refund
from anytime.engines.capacity import Occupancy, Placements, Scales
from anytime.engines.custom import customs_of
from anytime.engines.domain import Domain
from anytime.engines.network import NONE, IndexedController, Network, Version
from anytime.engines.repair.shortlist import Shortlist
from anytime.engines.repair.stakes import Stakes
from anytime.engines.rows import Rows
from anytime.engines.schedule import Schedule, from_plan
from anytime.model.priorities import SERVICE


class Upgrading(NamedTuple):
    """Steps that could be taken, in `periods`, to bring a controller to `version`."""

    controller: int
    version: Version
    periods: list[int]


class Draft:
    """A transceiver's `party` is all that moves with it: itself, or the connected transceivers of its whole site."""

    def __init__(self, network: Network, fleet: Sequence[IndexedController] | None = None) -> None:
        self.network = network
        self.transceivers, self.domain = network.transceivers, Domain.of(network)
        self.schedule = Schedule.today(network)
        if fleet is not None:
            self.schedule = Schedule(list(fleet), [[] for _ in fleet], self.schedule.links)
        self.fleet = self.schedule.fleet
        self.customs = {custom.name: custom for custom in customs_of(network)}
        self.preferences = [name for name in (*network.built_in, *self.customs) if name not in SERVICE]
        self.stakes, self.scales, self.budget = Stakes(network), Scales(network), Budget(network)
        self.start_links = network.start and from_plan(network, network.start).links
        self.period = 0
        self.link = self.schedule.links[0]
        self.version = [ctr.versions[0] for ctr in self.fleet]
        self.allocated: set[int] = set()
        self.last_link = list(self.link)
        self.members: list[dict[int, None]] = []
        self.upgrades_left = list(network.max_upgrades)
        self.budget.reserve_due_steps(self.fleet, self.upgrades_left)
        self._last_use: dict[int, int] = {}  # By controller, among the settled periods.
        self._gathered: Sequence[int] = ()

    def next_period(self) -> None:
        """Settle the open period, and open the next with every controller empty. `opening.py` does the rest."""
        self._last_use.update((c, self.period) for c, members in enumerate(self.members) if members)
        period = self.period = self.period + 1
        self.last_link = [last if c == NONE else c for c, last in zip(self.link, self.last_link, strict=True)]
        self.before, self.link = self.link, list(self.link)
        self.schedule.links.append(self.link)
        for c, ctr in enumerate(self.fleet):
            if period in ctr.due_steps:
                self.schedule.upgrades[c].append(period)
                self.version[c] = ctr.versions[len(self.schedule.upgrades[c])]
        self.occupancy = Occupancy(self.network, period, self.version, self.scales)
        self.release = [trx.releases[period] for trx in self.transceivers]
        self.active = [trx.in_service(period) for trx in self.transceivers]
        self.reconnections_left = self.network.max_reconnections[period]
        self._reconnected: Counter[int] = Counter()  # How many transceivers of each whole site are.
        self.members = [{} for _ in self.fleet]
        self.shortlists: dict[int, Shortlist] = defaultdict(lambda: Shortlist(self.occupancy, self.versions_ahead))
        self.in_area: dict[tuple[int, int], list[int]] = defaultdict(list)
        for c, ctr in enumerate(self.fleet):
            if ctr.in_service(period):
                self.shortlists[ctr.provider].add(c)
                self.in_area[ctr.provider, ctr.area].append(c)

    def keep_connections(self) -> None:
        """Put each transceiver back on its controller, if that still suits it."""
        providers = [ctr.provider if ctr.in_service(self.period) else NONE for ctr in self.fleet]
        for t, c in enumerate(self.before):
            if c == NONE or not self.active[t]:
                continue
            # This is `suits`, spelled out for speed: it is asked of every transceiver in every period.
            runs = providers[c] == self.transceivers[t].provider and self.version[c].runs(self.release[t])
            if runs and self.reaches(t, c):
                self.members[c][t] = None
                self.occupancy.put_on(t, c)
            else:
                self.link[t] = NONE

    @cached_property
    def cluster_members(self) -> Rows:
        return Rows(self.network.clusters, self.network.clusters.max(initial=NONE) + 1)

    def party(self, t: int) -> Sequence[int]:
        if (site := self.transceivers[t].whole_site) == NONE:
            return (t,)
        if t in self._gathered:
            return self._gathered
        return [u for u in self.network.whole_sites[site] if u == t or (self.active[u] and self.link[u] != NONE)]

    def one_of_each_party(self, connected: Iterable[int]) -> Iterable[int]:
        """To ask the same of each transceiver of a whole site would take the square of its size."""
        first: dict[int, int] = {}
        for t in connected:
            first.setdefault(self.network.moves_as(t), t)
        return first.values()

    def with_parties(self, placements: Placements) -> Placements | None:
        """None if they would split a whole site."""
        if not self.network.whole_sites:
            return placements
        moved: dict[int, int] = {}
        homes: dict[int, int] = {}
        for t, c in placements:
            if (site := self.transceivers[t].whole_site) != NONE and homes.setdefault(site, c) != c:
                return None
            if t not in moved or site == NONE:
                moved.update(dict.fromkeys(self.party(t), c))
        return list(moved.items())

    @contextmanager
    def gathered(self, waiting: Sequence[int]) -> Iterator[int]:
        """Let the rest of a whole site wait with these, as one party, and give the transceiver that stands for it.

        If the party gets no controller, the rest go back.
        """
        rest = [(t, self.link[t]) for t in self.party(waiting[0]) if self.link[t] != NONE]
        party = self._gathered = [*(t for t, _ in rest), *waiting]
        for t, _ in rest:
            self.put(t, NONE)
        self.occupancy.join(party)
        yield max(party, key=lambda t: (self.has_been_connected(t), self.release[t]))
        self._gathered = ()
        if self.link[party[0]] == NONE:
            self.commit(rest)
            self.occupancy.join([t for t, _ in rest])

    def version_after(self, c: int, upgrading: Upgrading | None) -> Version:
        return upgrading.version if upgrading and upgrading.controller == c else self.version[c]

    def may_change_to(self, t: int, c: int) -> bool:
        """A pinned transceiver never has a controller other than its first, and a frozen one gets no new one."""
        if self.domain.ruled[t] and c != self.before[t] and self.domain.is_frozen(t, self.period):
            return False
        return not self.domain.pinned[t] or self.last_link[t] in (NONE, c)

    def is_held(self, t: int) -> bool:
        """By its pin, or by a freeze."""
        return self.domain.pinned[t] or self.domain.is_frozen(t, self.period)

    def has_been_connected(self, t: int) -> bool:
        return self.last_link[t] != NONE

    def is_stuck(self, t: int) -> bool:
        """Whether the transceiver can only be on the controller it last had."""
        no_reconnection = self.reconnections_left == 0 and not self.reconnects(t, self.link[t])
        return self.has_been_connected(t) and (self.is_held(t) or no_reconnection)

    def reconnects(self, t: int, c: int) -> bool:
        """Whether having this transceiver on this controller counts as a reconnection."""
        return c != NONE and c != self.before[t] and self.last_link[t] != NONE

    def added_reconnections(self, placements: Placements) -> int:
        """Those of one whole site count as one."""
        added = 0
        after: dict[int, int] = {}
        for t, c in placements:
            if step := self.reconnects(t, c) - self.reconnects(t, self.link[t]):
                if (site := self.transceivers[t].whole_site) == NONE:
                    added += step
                else:
                    before = after.get(site, self._reconnected[site])
                    after[site] = before + step
                    added += bool(before + step) - bool(before)
        return added

    def within_limits(self, placements: Placements, upgrading: Upgrading | None = None) -> bool:
        """Whether the period's limit on reconnections allows these, and the budget too."""
        added = self.added_reconnections(placements)
        if added > self.reconnections_left:
            return False
        return not self.budget.limited or self.budget.affords(self.payments(added, upgrading))

    def payments(self, reconnections: int, upgrading: Upgrading | None) -> Payments:
        payments = [(self.period, reconnections * self.network.reconnection_price)]
        if upgrading:
            done = self.schedule.upgrades[upgrading.controller]
            payments += for_steps(self.fleet[upgrading.controller], done + upgrading.periods, instead_of=done)
        return payments

    def running_cost(self, c: int) -> int:
        """What it costs to use a controller in this period: it has to run through the idle ones before it too."""
        ctr = self.fleet[c]
        arrives_when_needed = ctr.model != NONE and c not in self.schedule.early_deliveries
        first = self.period if arrives_when_needed else ctr.first
        return ctr.running_cost * (self.period - self._last_use.get(c, first - 1))

    def reaches(self, t: int, c: int) -> bool:
        """Whether a controller is within the transceiver's reach, and no rule keeps it off."""
        if self.domain.ruled[t] and not self.domain.permits(t, self.fleet[c], self.period):
            return False
        return (reach := self.domain.reach(t)) is None or self.fleet[c].area in reach

    def may_order(self, ctr: IndexedController, delivery: int) -> bool:
        return delivery not in ctr.no_deliveries and self.budget.affords(self.budget.for_purchase(ctr, delivery))

    def order(self, c: int, delivery: int) -> None:
        """Fix the period in which a purchase arrives, and pay for it."""
        self.fleet[c] = replace(self.fleet[c], first=delivery, first_upgrade=delivery + 1)
        self.schedule.early_deliveries[c] = delivery
        self.budget.pay(self.budget.for_purchase(self.fleet[c], delivery))

    def buy(self, ctr: IndexedController, delivery: int | None) -> int:
        """Without a `delivery`, it arrives when it turns out to be needed."""
        c = self.schedule.add(ctr)
        if delivery:
            self.order(c, delivery)
        self.version.append(ctr.versions[0])
        self.members.append({})
        self.occupancy.add_controller(ctr.versions[0])
        self.shortlists[ctr.provider].add(c)
        self.in_area[ctr.provider, ctr.area].append(c)
        return c

    def cancel_last_purchase(self) -> None:
        ctr = self.fleet.pop()
        if delivery := self.schedule.early_deliveries.pop(len(self.fleet), None):
            self.budget.pay(refund(self.budget.for_purchase(ctr, delivery)))
        for listing in (self.schedule.upgrades, self.version, self.members):
            listing.pop()
        self.occupancy.remove_last_controller()
        self.shortlists[ctr.provider].remove_last()
        self.in_area[ctr.provider, ctr.area].pop()

    def commit(self, placements: Placements, upgrading: Upgrading | None = None) -> None:
        if upgrading:
            c = upgrading.controller
            self.budget.pay(self.payments(0, upgrading))
            self.version[c] = upgrading.version
            self.occupancy.upgrade(c, upgrading.version)
            self.schedule.upgrades[c] = sorted(self.schedule.upgrades[c] + upgrading.periods)
            for period in upgrading.periods:
                self.upgrades_left[period] -= 1
        for t, c in placements:
            self.put(t, c)
            self.shortlists[self.fleet[c].provider].note_change(c)

    def put(self, t: int, c: int) -> None:
        """Move one transceiver alone, or disconnect it, with no check."""
        old = self.link[t]
        if step := self.reconnects(t, c) - self.reconnects(t, old):
            added = self.added_reconnections([(t, c)])
            self.reconnections_left -= added
            self.budget.pay(self.payments(added, None))
            self._reconnected[self.transceivers[t].whole_site] += step
        self.link[t] = c
        if old != NONE:
            del self.members[old][t]
            self.occupancy.take_off(t, old)
        if c != NONE:
            self.members[c][t] = None
            self.occupancy.put_on(t, c)

    def serves(self, c: int, t: int) -> bool:
        """Whether a controller is in service, of the transceiver's provider, and one that it `reaches`."""
        ctr = self.fleet[c]
        return ctr.in_service(self.period) and ctr.provider == self.transceivers[t].provider and self.reaches(t, c)

    def suits(self, c: int, t: int) -> bool:
        return self.serves(c, t) and self.version[c].runs(self.release[t])

    def versions_ahead(self, c: int) -> tuple[Version, ...]:
        """The one that a controller has, then those that it could be upgraded to."""
        return self.fleet[c].versions[len(self.schedule.upgrades[c]) :]
