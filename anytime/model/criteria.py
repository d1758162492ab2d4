"""The built-in criteria: each one's name, its wording, and its plain count. `BUILT_IN` lists them all.

The engines keep faster counts of their own, which are checked against these.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from anytime.model import signability
from anytime.model.capacity import over_margin
from anytime.model.money import money_by_period
from anytime.model.replay import Replay


class BuiltInCriterion(NamedTuple):
    """`meaning` tells a manager what is counted. A criterion of `service` always ranks above the user's priorities."""

    name: str
    meaning: str
    count: Callable[[Replay], int]
    service: bool = False
    since: int = 1  # The first version of the problem format that has it.


def _dropped(replay: Replay) -> int:
    return sum(len(now.dropped) for now in replay.snapshots)


def _unserved(replay: Replay) -> int:
    return sum(len(now.unserved) for now in replay.snapshots)


def _locality(replay: Replay) -> int:
    sites = replay.sites
    return sum(1 for now in replay.snapshots for t, c in now.connected if c.area != sites[t.site].area)


def _purchase(replay: Replay) -> int:
    return len(replay.plan.purchases)


def _upgrade(replay: Replay) -> int:
    return len(replay.plan.upgrades)


def _safety(replay: Replay) -> int:
    unsafe = {site.id for site in replay.problem.sites if not site.safe}
    count = 0
    for now in replay.snapshots if unsafe else ():
        used = defaultdict(list)
        for transceiver, controller in now.connected:
            if transceiver.site in unsafe:
                used[transceiver.site].append(controller.id)
        count += sum(map(all_on_one, used.values()))
    return count


def all_on_one(controllers: Sequence[str]) -> bool:
    """Whether an unsafe site violates `safety`, given the controller of each of its connected transceivers."""
    return len(controllers) > 1 and len(set(controllers)) == 1


def _reconnection(replay: Replay) -> int:
    return sum(now.reconnections for now in replay.snapshots)


def _margin(replay: Replay) -> int:
    return sum(
        over_margin(load, now.versions[name].capacity, replay.controllers[name].safety_margin)
        for now in replay.snapshots
        for name, load in now.loads.items()
    )


def _cost(replay: Replay) -> int:
    return sum(money.total for money in money_by_period(replay))


def _handover(replay: Replay) -> int:
    count = 0
    for now in replay.snapshots if replay.problem.neighbours else ():
        on = {transceiver.id: controller.id for transceiver, controller in now.connected}
        count += sum(n.handovers for n in replay.problem.neighbours if n.a in on and n.b in on and on[n.a] != on[n.b])
    return count


def _overload(replay: Replay) -> int:
    return sum(sum(signability.overloads(replay, now).values()) for now in replay.snapshots)


def _split(replay: Replay) -> int:
    return sum(len(hosts) - 1 for now in replay.snapshots for hosts in signability.split_clusters(replay, now).values())


def _island(replay: Replay) -> int:
    return sum(len(signability.islands(replay, now)) for now in replay.snapshots)


def _exposure(replay: Replay) -> int:
    return sum(map(len, signability.exposed_controllers(replay)))


def _deviation(replay: Replay) -> int:
    return len(signability.deviations(replay.plan, replay.problem, replay.rules))


# The engines number the criteria in this order, so a new one goes last.
BUILT_IN = {
    criterion.name: criterion
    for criterion in (
        BuiltInCriterion("dropped", "periods that transceivers spend cut off", _dropped, service=True),
        BuiltInCriterion("unserved", "periods that new transceivers spend waiting", _unserved, service=True),
        BuiltInCriterion("locality", "periods that transceivers spend on another area's controller", _locality),
        BuiltInCriterion("purchase", "controllers bought", _purchase),
        BuiltInCriterion("upgrade", "upgrades", _upgrade),
        BuiltInCriterion("safety", "periods that unsafe sites spend on a single controller", _safety),
        BuiltInCriterion("reconnection", "transceivers moved to another controller", _reconnection),
        BuiltInCriterion("margin", "periods that controllers spend above their safety margin", _margin),
        BuiltInCriterion("cost", "all prices, running costs and link costs", _cost, since=2),
        BuiltInCriterion("handover", "handovers between two controllers", _handover, since=2),
        BuiltInCriterion("overload", "percentage points by which controllers exceed their margin", _overload, since=3),
        BuiltInCriterion("split", "periods that clusters spend on each controller too many", _split, since=3),
        BuiltInCriterion("island", "periods that sites spend apart from all their neighbours", _island, since=3),
        BuiltInCriterion("exposure", "periods in which a controller's load could not go elsewhere", _exposure, since=3),
        BuiltInCriterion("deviation", "actions that differ from the approved plan", _deviation, since=3),
    )
}


def criteria_in(version: int) -> tuple[str, ...]:
    """The names of later versions' criteria are free for users' own."""
    return tuple(name for name, criterion in BUILT_IN.items() if criterion.since <= version)


def built_in_counts(replay: Replay) -> dict[str, int]:
    return {name: BUILT_IN[name].count(replay) for name in criteria_in(replay.version)}
