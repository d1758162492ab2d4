"""Where a plan violates the criteria of version 3. `criteria.py` counts these, and reports and reasons name them."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from anytime.model.capacity import NO_LOAD, fits, points_over, total, total_capacity
from anytime.model.money import last_uses
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Baseline, Problem
from anytime.model.replay import Replay, Snapshot
from anytime.model.rules import ConnectionRules
from anytime.model.standing_rules import undated

# What moves as one, the period, and the controller that it is connected to.
Move = tuple[str | tuple[str, str], int, str]
Action = Purchase | Upgrade | Move


def overloads(replay: Replay, now: Snapshot) -> dict[str, int]:
    """The points of each controller that is above its margin."""
    points = {
        name: points_over(load, now.versions[name].capacity, replay.controllers[name].safety_margin)
        for name, load in now.loads.items()
    }
    return {name: over for name, over in points.items() if over}


def split_clusters(replay: Replay, now: Snapshot) -> dict[tuple[str, str], list[str]]:
    """By cluster and provider, the controllers that carry it, if they are several."""
    hosts: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for transceiver, controller in now.connected:
        if (cluster := replay.sites[transceiver.site].cluster) is not None:
            hosts[cluster, transceiver.provider][controller.id] = None
    return {cluster: list(names) for cluster, names in hosts.items() if len(names) > 1}


def islands(replay: Replay, now: Snapshot) -> list[str]:
    """The sites that have connected neighbours of their provider, and share a controller with none of them."""
    connected = {transceiver.id: (transceiver, controller.id) for transceiver, controller in now.connected}
    joined: dict[str, bool] = {}
    for row in replay.problem.neighbours:
        if row.a in connected and row.b in connected:
            (a, a_host), (b, b_host) = connected[row.a], connected[row.b]
            if a.provider == b.provider and a.site != b.site:
                for site in (a.site, b.site):
                    joined[site] = joined.get(site, False) or a_host == b_host
    return [site for site, is_joined in joined.items() if not is_joined]


def exposed_controllers(replay: Replay) -> Iterator[list[str]]:
    """For each period, those whose load the others of their provider and pool could not take between them."""
    last_used, pool_of = last_uses(replay), pools_of(replay.problem)
    for now in replay.snapshots:
        pools = defaultdict(list)
        for name, last in last_used.items():
            if (controller := replay.controllers[name]).first_period <= now.period <= last:
                pools[controller.provider, pool_of.get(controller.area, controller.area)].append(name)
        yield [name for pool in pools.values() for name in _exposed_in(pool, now)]


def _exposed_in(pool: list[str], now: Snapshot) -> Iterator[str]:
    """A load fits the others' room if the whole pool's load fits their capacity. Equal capacities fare alike."""
    load, verdicts = total(now.loads.get(name, NO_LOAD) for name in pool), dict[str, bool]()
    for name in (name for name in pool if name in now.loads):
        if (kind := repr(now.versions[name].capacity)) not in verdicts:
            verdicts[kind] = fits(load, total_capacity(now.versions[other].capacity for other in pool if other != name))
        if not verdicts[kind]:
            yield name


def pools_of(problem: Problem) -> dict[str, Hashable]:
    """For the areas that are in one. Any other is a pool of its own."""
    return {area: n for n, pool in enumerate(problem.pools) for area in pool}


def actions_of(plan: Plan | Baseline, problem: Problem, rules: ConnectionRules) -> set[Action]:
    """As `deviation` counts them."""
    named = {change.transceiver for change in plan.connections}
    movers = {t.id: rules.moves_as(t) for t in problem.transceivers if t.id in named}
    moves = {(movers[c.transceiver], c.period, c.controller) for c in plan.connections if c.controller is not None}
    return {*map(undated, plan.purchases), *plan.upgrades, *moves}


def deviations(plan: Plan, problem: Problem, rules: ConnectionRules) -> set[Action]:
    """The actions that are in the plan or in the baseline, but not in both."""
    if problem.baseline is None:
        return set()
    return actions_of(plan, problem, rules) ^ actions_of(problem.baseline, problem, rules)
