"""What each area asks of its controllers in each period, in the small whole numbers that suit a MIP."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from anytime.engines.network import NONE, Group, IndexedController, IndexedTransceiver, Network

_LARGEST = 10**5  # No load or capacity is above this, so that the solver's tolerances stay far below one unit.


class TransceiverDemand(NamedTuple):
    """A transceiver in one period."""

    load: int
    release: int


class GroupDemand(NamedTuple):
    """The transceivers of one group that are in service in one period."""

    items: list[TransceiverDemand]
    arrivals: list[TransceiverDemand]  # Those that have no controller today, and are in their first period.
    latecomers: list[TransceiverDemand]  # Those that have none today, and arrived earlier.
    residents: dict[int, list[TransceiverDemand]]  # Those that are on each of the group's own controllers today.
    leavers: int  # In service in the period before, but no longer.
    misfits: int  # Too heavy or too new for any controller that could be in service.
    unsafe_sites: int  # With several transceivers, all of this group.
    exposed_sites: int  # Those of them whose transceivers are all residents of one controller.


class Demands:
    """Rounds loads and capacities down to one unit. Whatever fits a controller exactly then fits it here too."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.releases: dict[int, list[int]] = defaultdict(list)  # Those that each provider's transceivers need.
        loads: set[int] = set()
        self._total_load = 0
        for (_, provider), members in network.groups.items():
            transceivers = [network.transceivers[t] for t in members]
            needed = {release for trx in transceivers for release in trx.releases}
            self.releases[provider] = sorted(needed.union(self.releases[provider]))
            loads.update(load for trx in transceivers for load in trx.loads)
            self._total_load += sum(max(trx.loads) for trx in transceivers)
        self._hardware = [*network.controllers, *network.catalog]
        capacity = max((v.capacity for ctr in self._hardware for v in ctr.versions), default=0)
        largest = max([min(capacity, self._total_load), *loads])
        self._unit = max(math.gcd(*loads), -(-largest // _LARGEST), 1)
        self.typical_load = self.scaled(self._total_load // max(len(network.transceivers), 1))
        self._demands: dict[tuple[Group, int], GroupDemand] = {}
        self._roomiest: dict[tuple[int, int, int], int] = {}

    def scaled(self, amount: int) -> int:
        return min(amount, self._total_load) // self._unit

    def of(self, group: Group, period: int) -> GroupDemand:
        if (group, period) not in self._demands:
            self._demands[group, period] = self._gather(group, period)
        return self._demands[group, period]

    def _gather(self, group: Group, period: int) -> GroupDemand:
        network = self.network
        items: list[TransceiverDemand] = []
        arrivals: list[TransceiverDemand] = []
        latecomers: list[TransceiverDemand] = []
        residents = defaultdict(list)
        leavers = misfits = 0
        sites = set()
        for t in network.groups.get(group, []):
            trx = network.transceivers[t]
            leavers += trx.first <= trx.last == period - 1
            if trx.in_service(period):
                items.append(item := TransceiverDemand(self.scaled(trx.loads[period]), trx.releases[period]))
                misfits += trx.loads[period] > self._largest_capacity(trx.provider, item.release, period)
                sites.add(trx.unsafe_site)
                if trx.today == NONE:
                    (arrivals if trx.first == period else latecomers).append(item)
                elif self._is_resident(trx):
                    residents[trx.today].append(item)
        kinds = Counter(self._site_kind(site, group, period) for site in sites - {NONE})
        unsafe, exposed = kinds["unsafe"] + kinds["exposed"], kinds["exposed"]
        return GroupDemand(items, arrivals, latecomers, residents, leavers, misfits, unsafe, exposed)

    def _site_kind(self, site: int, group: Group, period: int) -> str:
        everyone = (self.network.transceivers[t] for t in self.network.unsafe_sites[site])
        active = [trx for trx in everyone if trx.in_service(period)]
        if len(active) < 2 or any((trx.area, trx.provider) != group for trx in active):
            return "other"
        return "exposed" if len({trx.today for trx in active}) == 1 and self._is_resident(active[0]) else "unsafe"

    def _is_resident(self, trx: IndexedTransceiver) -> bool:
        today = None if trx.today == NONE else self.network.controllers[trx.today]
        return today is not None and (today.area, today.provider) == (trx.area, trx.provider)

    def _largest_capacity(self, provider: int, release: int, period: int) -> int:
        """Or -1, if no controller could have this release by then."""
        if (provider, release, period) not in self._roomiest:
            self._roomiest[provider, release, period] = max(
                (
                    version.capacity
                    for ctr in self._hardware
                    if ctr.provider == provider
                    for version in ctr.versions[: reachable(ctr, period)]
                    if version.runs(release)
                ),
                default=-1,
            )
        return self._roomiest[provider, release, period]


def reachable(ctr: IndexedController, period: int) -> int:
    """How many of its versions a controller could have reached by this period; none if it is out of service."""
    if not ctr.in_service(period):
        return 0
    return min(max(period - ctr.first_upgrade + 2, 1), len(ctr.versions))
