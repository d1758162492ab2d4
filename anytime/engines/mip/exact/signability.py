"""The criteria of version 3 as sums of the exact model's variables.

Each is at least the true count in every solution, and equal to it in some solution for every plan.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from operator import eq

from anytime.engines.mip.exact.model import ExactModel, Slot
from anytime.engines.mip.exact.rows import constant, minus
from anytime.engines.mip.program import Terms, times, total
from anytime.engines.network import NONE, Version
from anytime.model.plan import Upgrade
from anytime.model.rules import ConnectionRules
from anytime.model.signability import Action

_BITS = 7  # Enough for a hundred points.


def overload(model: ExactModel) -> Iterator[Terms]:
    for slot, loads in model.loads.items():
        points: Terms = []
        for version, chosen in _versions(model, slot):
            for load, (size, threshold) in zip(loads, version.measures, strict=True):
                if size and (most := 100 * sum(int(amount) for _, amount in load) - threshold) > 0:
                    points = points or [(model.rows.count(1), 2**bit) for bit in range(_BITS)]
                    allowed = constant(threshold + most) + times(min(size, most), points)
                    model.rows.require(times(100, load) + times(most, chosen), allowed)
        yield points


def split(model: ExactModel) -> Iterator[Terms]:
    hosts: dict[tuple[int, int], dict[int, list[Terms]]] = defaultdict(lambda: defaultdict(list))
    for choice in model.connections.all:
        for c in choice.on if (cluster := model.network.clusters[choice.members[0]]) != NONE else ():
            hosts[cluster, choice.period][c].append(choice.at(c))
    for uses in hosts.values():
        earlier: Terms = []
        for used in map(model.rows.flag, uses.values()):
            yield model.rows.flag([minus(used + earlier, constant(1))])
            earlier = model.rows.flag([used, earlier])


def island(model: ExactModel) -> Iterator[Terms]:
    network, of = model.network, model.connections.of
    bordered: dict[tuple[int, int], list[Terms]] = defaultdict(list)
    joined: dict[tuple[int, int], Terms] = defaultdict(list)
    index = network.transceiver_index
    for a, b in sorted({(index[row.a], index[row.b]) for row in network.problem.neighbours}):
        ends = network.transceivers[a], network.transceivers[b]
        if ends[0].provider == ends[1].provider and ends[0].site != ends[1].site:
            for period in range(max(end.first for end in ends), min(end.last for end in ends) + 1):
                one, other = of[a, period], of[b, period]
                together = [term for c in one.on if c in other.on for term in _both(model, one.at(c), other.at(c))]
                for end in ends:
                    bordered[end.site, period].append(minus(total([*one.on.values(), *other.on.values()]), constant(1)))
                    joined[end.site, period] += together
    for place, pairs in bordered.items():
        yield model.rows.flag([minus(model.rows.flag(pairs), joined[place])])


def exposure(model: ExactModel) -> Iterator[Terms]:
    """A controller is exposed if its pool's load is more than the capacity of the others that run."""
    pools = defaultdict(list)
    for c, kind in enumerate(model.fleet):
        for period in kind.on:
            pools[model.network.pools[kind.group], period].append((c, period))
    for slots in pools.values():
        running, resources = {slot: list(_running(model, slot)) for slot in slots}, model.network.units.resources
        loads = [
            [term for slot in slots if slot in model.loads for term in model.loads[slot][r]]
            for r in range(len(resources))
        ]
        for slot in (slot for slot in slots if slot in model.loads):
            excesses = []
            for r, load in enumerate(loads):
                most = sum(int(amount) for _, amount in load)
                others = (each for other in slots if other != slot for each in running[other])
                room = [
                    term for version, runs in others for term in times(min(version.measures[r].room(most), most), runs)
                ]
                excesses.append((minus(load, room), most))
            yield model.rows.excess_flag(excesses)


def deviation(model: ExactModel) -> Iterator[Terms]:
    if (approved := model.network.baseline) is None:
        return
    ways = _ways_to_act(model)
    for (action, _), each in ways.items():
        if action not in approved:
            yield model.rows.flag(minus(now, before) for now, before in each)
    for action in (action for action, _ in ways if action in approved):
        taken = [term for now, before in ways[action, NONE] for term in _both(model, now, minus(constant(1), before))]
        yield model.rows.flag([minus(constant(1), taken)])
    settled = approved.symmetric_difference(model.network.rules.purchases)
    yield constant(len(settled.difference(action for action, _ in ways)))


def _ways_to_act(model: ExactModel) -> dict[tuple[Action, int], list[tuple[Terms, Terms]]]:
    """An action is taken if, in any of its pairs, the first sum is 1 and the second 0.

    Its key has the position of a purchase that has no id yet, since no two of those have an action in common.
    """
    network, rules, ways = model.network, ConnectionRules(model.network.problem), defaultdict(list)
    for c, kind in enumerate(model.fleet):
        name, own = kind.ctr.name, NONE if kind.ctr.name else c
        for period in kind.on:
            actions: list[tuple[Action, Terms]] = [(Upgrade(name, period), kind.upgrades(period))]
            actions += [(network.purchase_of(kind.ctr, period), kind.newly(period, 0))] if kind.c == NONE else []
            for action, taken in actions:
                ways[action, own].append((taken, Terms()))
            for choice in model.carried((c, period)):
                for t in choice.members:
                    move = rules.moves_as(network.problem.transceivers[t]), period, name
                    ways[move, own].append((choice.at(c), model.connections.before(t, period, c)))
    return ways


def _versions(model: ExactModel, slot: Slot) -> Iterator[tuple[Version, Terms]]:
    """Each that a controller may have, and whether it has that one and is on."""
    kind, period = model.fleet[slot[0]], slot[1]
    for version in dict.fromkeys(kind.ctr.versions[: kind.ctr.reachable(period)]):
        yield version, kind.sum(period, partial(eq, version))


def _running(model: ExactModel, slot: Slot) -> Iterator[tuple[Version, Terms]]:
    """As `_versions`, where it must also carry a transceiver then or later."""
    c, period = slot
    later = [
        term for p in range(period, model.periods.stop) for choice in model.carried((c, p)) for term in choice.at(c)
    ]
    for version, chosen in _versions(model, slot) if later else ():
        yield version, _both(model, chosen, later)


def _both(model: ExactModel, one: Terms, other: Terms) -> Terms:
    """What may be 1 only if both sums are positive."""
    both = total([model.rows.count(1)])
    model.rows.require(both, one)
    model.rows.require(both, other)
    return both
