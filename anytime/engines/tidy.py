"""Make a plan tidy: with its connections as they are, keep only the hardware it needs, as late as it can be."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.schedule import Schedule, to_plan
from anytime.model.plan import Plan
from anytime.model.priorities import Vector, vector_of_change

# For each period in which a controller is used: its load, and the newest release that it must have.
Demand = dict[int, tuple[int, int]]


def tidy_plan(network: Network, schedule: Schedule) -> Plan:
    """The tidy plan of a valid schedule. Its vector is no worse."""
    demands = _demands(network, schedule)
    upgrades = [list(periods) if demands[c] else [] for c, periods in enumerate(schedule.upgrades)]
    used = Counter(period for periods in upgrades for period in periods)
    changed = True
    while changed:  # Moving one upgrade can free a period for another controller's.
        changed = False
        for c, ctr in enumerate(schedule.fleet):
            while upgrades[c] and (leaner := _leaner(network, ctr, demands[c], upgrades[c], used)) is not None:
                used.subtract(upgrades[c])
                used.update(leaner)
                upgrades[c], changed = leaner, True
    deliveries = {
        c: min([*demands[c], *(period - 1 for period in upgrades[c])])
        for c, ctr in enumerate(schedule.fleet)
        if ctr.model != NONE and demands[c]
    }
    return to_plan(network, replace(schedule, upgrades=upgrades), deliveries)


def _demands(network: Network, schedule: Schedule) -> list[Demand]:
    demands: list[Demand] = [{} for _ in schedule.fleet]
    for t, trx in enumerate(network.transceivers):
        for period in range(trx.first, trx.last + 1):
            if (c := schedule.links[period][t]) != NONE:
                load, release = demands[c].get(period, (0, 0))
                demands[c][period] = load + trx.loads[period], max(release, trx.releases[period])
    return demands


def _leaner(
    network: Network, ctr: IndexedController, demand: Demand, now: list[int], used: Counter[int]
) -> list[int] | None:
    """Fewer or later upgrades that do as well as those of `now`, if there are any."""
    cost = _cost(network, ctr, demand, now)
    for periods in _fewer_or_later(network, ctr, now, used):
        other = _cost(network, ctr, demand, periods)
        if other is not None and cost is not None and other <= cost:
            return periods
    return None


def _fewer_or_later(
    network: Network, ctr: IndexedController, now: list[int], used: Counter[int]
) -> Iterator[list[int]]:
    for steps in range(len(now)):
        yield now[:steps]
    for period in reversed(now):
        others = [other for other in now if other != period]
        yield others
        for later in range(ctr.last, period, -1):
            if later not in now and used[later] < network.max_upgrades[later]:
                yield sorted([*others, later])


def _cost(network: Network, ctr: IndexedController, demand: Demand, upgrades: list[int]) -> Vector | None:
    """One controller's part of the vector under these upgrades, or None if it cannot meet its demand."""
    margin = 0
    for period, (load, release) in demand.items():
        version = ctr.versions[bisect_right(upgrades, period)]
        if load > version.capacity or release > version.release:
            return None
        margin += load > version.safe_load
    return vector_of_change(network.levels, {"upgrade": len(upgrades), "margin": margin})
