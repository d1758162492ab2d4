"""Where loads go, in bulk: what one area sends away, any other of the same provider may take in.

This knows nothing of reach, and unless it is itemised, its size does not depend on the number of transceivers.
"""

from collections import defaultdict
from collections.abc import Iterator

from anytime.engines.mip.poured.demand import Item, load_of
from anytime.engines.mip.poured.scope import Frame, GroupPeriod
from anytime.engines.mip.program import ONE, Terms, times, total

_TANGENTS = 3  # Lines that bound the load of a number of transceivers.

Gone = dict[tuple[int, int], Terms]  # The load that has no controller in its area, by resource and release.


class Pools:
    def __init__(self, frame: Frame, itemised: bool) -> None:
        self._frame, self._program, self._itemised = frame, frame.program, itemised
        self._surplus = frame.surplus
        self._waits: dict[tuple[int, int], Terms] = {}  # Whether a transceiver is unserved in a period.

    def pour(self) -> None:
        for here in self._frame.group_periods.values():
            self._carry(here, self._gone(here))
            here.links = [(ONE, self._least_link_costs(here))]
        self._balance()

    def _gone(self, here: GroupPeriod) -> Gone:
        demand, gone = here.demand, Gone()
        self._absences(here, "dropped", demand.items, gone)
        self._absences(here, "locality", demand.items, gone)
        if self._itemised:
            self._wait(here, gone)
            return gone
        self._absences(here, "unserved", demand.arrivals, gone)
        if still_waiting := self._absences(here, "unserved", demand.latecomers, gone):
            before = self._frame.group_periods[here.group, here.period - 1]
            self._program.require(still_waiting, before.absent["unserved"])
        return gone

    def _wait(self, here: GroupPeriod, gone: Gone) -> None:
        """Each new transceiver may be unserved, with its own load, but only if it was so before."""
        if "unserved" in self._frame.ruled_out or not (new := here.demand.arrivals + here.demand.latecomers):
            return
        waiting: Terms = []
        for item in new:
            self._waits[item.t, here.period] = waits = total([self._program.amount(1)])
            if before := self._waits.get((item.t, here.period - 1)):
                self._program.require(waits, before)
            for resource, load in enumerate(item.load):
                gone.setdefault((resource, item.release), []).extend(times(load, waits))
            waiting += waits
        here.absent["unserved"] = total([self._frame.number(len(new))])
        self._program.require(waiting, here.absent["unserved"])

    def _absences(self, here: GroupPeriod, criterion: str, candidates: list[Item], gone: Gone) -> Terms:
        """How many of these violate the criterion. They weigh no more than as many of the heaviest."""
        if not candidates or criterion in self._frame.ruled_out:
            return []
        number = total([self._frame.number(sum(item.size for item in candidates))])
        here.absent[criterion] += number
        for resource in self._frame.demands.resources:
            this_or_newer: Terms = []
            for release in sorted({item.release for item in candidates}, reverse=True):
                load = total([self._program.amount(load_of(candidates, resource, release, release))])
                gone.setdefault((resource, release), []).extend(load)
                if criterion == "locality":
                    self._surplus[here.group[1], here.period, resource, release] += load
                this_or_newer += load
                items = [item for item in candidates if item.release >= release]
                loads = [item.load[resource] / item.size for item in items for _ in range(item.size)]
                for most in heaviest(loads, number):
                    self._program.require(this_or_newer, most)
        return number

    def _carry(self, here: GroupPeriod, gone: Gone) -> None:
        """A group carries its own load, less what is gone, plus what it takes in."""
        frame, (_, provider) = self._frame, here.group
        for resource, everything in enumerate(frame.demands.total_loads):
            carried: Terms = []
            for release in reversed(frame.demands.releases[provider]):
                own: Terms = [(ONE, load_of(here.demand.items, resource, release, release))]
                self._program.require(absent := gone.get((resource, release), []), own)
                taken_in = [] if "locality" in frame.ruled_out else total([self._program.amount(everything)])
                self._surplus[provider, here.period, resource, release] += times(-1, taken_in)
                here.carried[resource, release] = carried = carried + own + times(-1, absent) + taken_in

    def _balance(self) -> None:
        frame = self._frame
        if frame.scope.lodging is None:
            return
        lodgers: dict[tuple[int, int], list[Item]] = defaultdict(list)
        for ((_, provider), period), here in frame.group_periods.items():
            lodgers[provider, period] += [item for item in here.demand.items if (item.t, period) in frame.scope.lodging]
        for (provider, period, resource, release), surplus in self._surplus.items():
            self._program.require(surplus, [(ONE, load_of(lodgers[provider, period], resource, release, release))])

    def _least_link_costs(self, here: GroupPeriod) -> int:
        """A site that is sure to be served pays for the cheapest link that it may use."""
        network, ruled_out = self._frame.network, self._frame.ruled_out
        if not self._frame.demands.has_geography:
            return 0
        transceivers = (network.transceivers[item.t] for item in here.demand.items)
        served = {trx.site for trx in transceivers if self._frame.is_connected(trx)}
        anywhere, at_home = range(len(network.areas)), "locality" in ruled_out
        return sum(
            min(site.link_costs.get(area, 0) for area in ([here.group[0]] if at_home else site.reach or anywhere))
            for site in (network.sites[n] for n in served)
            if site.link_costs
        )


def heaviest(loads: list[float], number: Terms) -> Iterator[Terms]:
    """Lines that lie on or above the sum of the `number` heaviest loads."""
    ranked = sorted(loads, reverse=True)
    slopes = dict.fromkeys(ranked[position] for position in (0, 1, 2, 4, 8, 16, 32) if position < len(ranked))
    for slope in list(slopes)[:_TANGENTS]:
        yield [*times(slope, number), (ONE, sum(load - slope for load in loads if load > slope))]
