"""Make a plan tidy: with its connections as they are, keep only the hardware it needs, as late as it can be."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from anytime.engines.capacity import holds, over_margin, total
from anytime.engines.loads import Load
from anytime.engines.network import NONE, IndexedController, IndexedTransceiver, Network
from anytime.engines.schedule import Schedule, to_plan
from anytime.model.plan import Plan
from anytime.model.priorities import Vector, vector_of_change


class Carried(NamedTuple):
    """What is on a controller in one period."""

    load: Load
    newest_release: int


Usage = dict[int, Carried]  # Of one controller, for each period in which it has a transceiver.


def tidy_plan(network: Network, schedule: Schedule) -> Plan:
    """The tidy plan of a valid schedule. Its vector is no worse."""
    usages = _usages(network, schedule)
    upgrades = [list(periods) if usages[c] else [] for c, periods in enumerate(schedule.upgrades)]
    used = Counter(period for periods in upgrades for period in periods)
    changed = True
    while changed:  # Moving one upgrade can free a period for another controller's.
        changed = False
        for c, ctr in enumerate(schedule.fleet):
            while upgrades[c] and (leaner := _leaner(network, ctr, usages[c], upgrades[c], used)) is not None:
                used.subtract(upgrades[c])
                used.update(leaner)
                upgrades[c], changed = leaner, True
    deliveries = {
        c: min([*usages[c], *(period - 1 for period in upgrades[c])])
        for c, ctr in enumerate(schedule.fleet)
        if ctr.model != NONE and usages[c]
    }
    return to_plan(network, replace(schedule, upgrades=upgrades), deliveries)


def _usages(network: Network, schedule: Schedule) -> list[Usage]:
    usages: list[Usage] = [{} for _ in schedule.fleet]
    for period in range(1, network.periods + 1):
        members: dict[int, list[IndexedTransceiver]] = defaultdict(list)
        for trx, c in zip(network.transceivers, schedule.links[period], strict=True):
            if c != NONE and trx.in_service(period):
                members[c].append(trx)
        for c, on in members.items():
            usages[c][period] = Carried(total([t.loads[period] for t in on]), max([t.releases[period] for t in on]))
    return usages


def _leaner(
    network: Network, ctr: IndexedController, usage: Usage, now: list[int], used: Counter[int]
) -> list[int] | None:
    """Fewer or later upgrades that do as well as those of `now`, if there are any."""
    cost = _cost(network, ctr, usage, now)
    for periods in _fewer_or_later(network, ctr, now, used):
        other = _cost(network, ctr, usage, periods)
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
            if ctr.may_upgrade_in(later, now) and used[later] < network.max_upgrades[later]:
                yield sorted([*others, later])


def _cost(network: Network, ctr: IndexedController, usage: Usage, upgrades: list[int]) -> Vector | None:
    """One controller's share of the vector under these upgrades, or None if it could not carry its transceivers."""
    margin = 0
    for period, (load, release) in usage.items():
        version = ctr.version_in(period, upgrades)
        if not (holds(version, load) and version.runs(release)):
            return None
        margin += over_margin(version, load)
    return vector_of_change(network.levels, {"upgrade": len(upgrades), "margin": margin})
