"""Each built-in criterion as a sum of the model's variables. `COUNTS` lists them all.

A sum is the block's share of the count: the rest of the schedule adds the same to every solution.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from anytime.engines.exact.connections import Choice
from anytime.engines.exact.model import BlockModel
from anytime.engines.exact.rows import Sum, constant, minus, times
from anytime.engines.network import NONE


def _dropped(model: BlockModel) -> Iterator[Sum]:
    for choice in model.connections.free:
        for t in choice.members:
            yield model.rows.flag([minus(choice.absent(), model.connections.waiting[t, choice.period])])


def _unserved(model: BlockModel) -> Iterator[Sum]:
    for choice in model.connections.free:
        for t in choice.members:
            yield model.connections.waiting[t, choice.period]


def _locality(model: BlockModel) -> Iterator[Sum]:
    for choice in model.connections.free:
        area = model.network.transceivers[choice.members[0]].area
        yield [
            (variable, len(choice.members)) for c, variable in choice.on.items() if model.equipment[c].ctr.area != area
        ]


def _purchase(model: BlockModel) -> Iterator[Sum]:
    return (equipment.purchases() for equipment in model.equipment.values())


def _upgrade(model: BlockModel) -> Iterator[Sum]:
    return (equipment.upgrades() for equipment in model.equipment.values())


def _safety(model: BlockModel) -> Iterator[Sum]:
    transceivers = model.network.transceivers
    for site in sorted({transceivers[t].unsafe_site for t in model.block.free} - {NONE}):
        for period in model.block.periods:
            members = (t for t in model.network.unsafe_sites[site] if transceivers[t].in_service(period))
            choices = [choice for t in members if (choice := model.connections.choice(t, period)).on]
            if len(choices) > 1:
                options = sorted({c for choice in choices for c in choice.on})
                yield model.rows.flag([_all_on(model, choices, c) for c in options])


def _all_on(model: BlockModel, choices: list[Choice], c: int) -> Sum:
    """1 if two or more of the choices fall on this controller and none on another. Otherwise 0 or less."""
    here = [term for choice in choices for term in choice.at(c)]
    if all(choice.sure for choice in choices):
        return minus(here, constant(len(choices) - 1))
    several = model.rows.excess_flag([(minus(here, constant(1)), len(here) - 1)])
    return minus(several, [term for choice in choices for term in choice.elsewhere(c)])


def _reconnection(model: BlockModel) -> Iterator[Sum]:
    return iter(model.connections.reconnections.values())


def _margin(model: BlockModel) -> Iterator[Sum]:
    for slot, loads in model.loads.items():
        c, period = slot
        versions = model.equipment[c].versions(period)
        capacities = model.limits(slot, [version.capacity for version in versions])
        safe_loads = model.limits(slot, [version.safe_load for version in versions])
        yield model.rows.excess_flag(
            [
                (minus(load, model.room(slot, safe)), max(most - least for most, least in zip(full, safe, strict=True)))
                for load, full, safe in zip(loads, capacities, safe_loads, strict=True)
            ]
        )


def _cost(model: BlockModel) -> Iterator[Sum]:
    yield from (equipment.prices() for equipment in model.equipment.values())
    yield from map(model.reconnection_prices, model.block.periods)
    for (c, _), running in model.running.items():
        yield times(model.equipment[c].ctr.running_cost, running)
    for slot in model.loads:
        area = model.equipment[slot[0]].ctr.area
        for site in model.sites_on(slot):
            if link_cost := model.network.sites[site].link_costs.get(area):
                yield times(link_cost, model.presence(site, slot))


def _handover(model: BlockModel) -> Iterator[Sum]:
    network, connections = model.network, model.connections
    between: Counter[tuple[Choice, Choice]] = Counter()
    for choice in connections.free:
        for t in choice.members:
            for neighbour, handovers in network.neighbours[t].items():
                if network.transceivers[neighbour].in_service(choice.period):
                    other = connections.choice(neighbour, choice.period)
                    if neighbour not in model.block.free or choice.members[0] < other.members[0]:
                        between[choice, other] += handovers
    for (one, other), handovers in between.items():
        if other.on:
            apart = connections.apart(one, other)
            yield times(handovers, apart if other.sure else model.rows.flag([minus(apart, other.absent())]))


COUNTS: dict[str, Callable[[BlockModel], Iterator[Sum]]] = {
    "dropped": _dropped,
    "unserved": _unserved,
    "locality": _locality,
    "purchase": _purchase,
    "upgrade": _upgrade,
    "safety": _safety,
    "reconnection": _reconnection,
    "margin": _margin,
    "cost": _cost,
    "handover": _handover,
}


def count(model: BlockModel, criteria: Iterable[str]) -> Sum:
    """Of these built-in criteria together."""
    return [term for criterion in criteria for part in COUNTS[criterion](model) for term in part]
