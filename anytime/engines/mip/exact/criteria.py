"""Each built-in criterion as a sum of the model's variables. `COUNTS` lists them all."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from operator import attrgetter

from anytime.engines.mip.exact import signability
from anytime.engines.mip.exact.connections import Choice
from anytime.engines.mip.exact.model import ExactModel
from anytime.engines.mip.exact.rows import constant, minus
from anytime.engines.mip.program import Terms, times


def _dropped(model: ExactModel) -> Iterator[Terms]:
    for choice in model.connections.all:
        for t in choice.members:
            yield model.rows.flag([minus(choice.absent(), model.connections.waiting[t, choice.period])])


def _unserved(model: ExactModel) -> Iterator[Terms]:
    for choice in model.connections.all:
        for t in choice.members:
            yield model.connections.waiting[t, choice.period]


def _locality(model: ExactModel) -> Iterator[Terms]:
    for choice in model.connections.all:
        area = model.network.transceivers[choice.members[0]].area
        yield [(variable, len(choice.members)) for c, variable in choice.on.items() if model.fleet[c].ctr.area != area]


def _purchase(model: ExactModel) -> Iterator[Terms]:
    return (kind.purchases() for kind in model.fleet)


def _upgrade(model: ExactModel) -> Iterator[Terms]:
    return (kind.upgrades(period) for kind in model.fleet for period in model.periods)


def _safety(model: ExactModel) -> Iterator[Terms]:
    transceivers = model.network.transceivers
    for site in model.network.unsafe_sites:
        for period in model.periods:
            members = (t for t in site if transceivers[t].in_service(period))
            choices = [choice for t in members if (choice := model.connections.of[t, period]).on]
            if len(choices) > 1:
                options = sorted({c for choice in choices for c in choice.on})
                yield model.rows.flag([_all_on(model, choices, c) for c in options])


def _all_on(model: ExactModel, choices: list[Choice], c: int) -> Terms:
    """1 if two or more of the choices fall on this controller and none on another. Otherwise 0 or less."""
    here = [term for choice in choices for term in choice.at(c)]
    if all(choice.sure for choice in choices):
        return minus(here, constant(len(choices) - 1))
    several = model.rows.excess_flag([(minus(here, constant(1)), len(here) - 1)])
    return minus(several, [term for choice in choices for term in choice.elsewhere(c)])


def _reconnection(model: ExactModel) -> Iterator[Terms]:
    return iter(model.connections.reconnections.values())


def _margin(model: ExactModel) -> Iterator[Terms]:
    capacity, safe_load = attrgetter("capacity"), attrgetter("safe_load")
    for slot, loads in model.loads.items():
        versions, excesses = model.fleet[slot[0]].ctr.versions, []
        for r, load in enumerate(loads):
            most = max(
                model.limit(slot, r, capacity, each) - model.limit(slot, r, safe_load, each) for each in versions
            )
            excesses.append((minus(load, model.room(slot, r, safe_load)), most))
        yield model.rows.excess_flag(excesses)


def _cost(model: ExactModel) -> Iterator[Terms]:
    yield from (kind.cost() for kind in model.fleet)
    yield from (times(model.network.reconnection_price, moves) for moves in _reconnection(model))
    for slot in model.loads:
        area = model.fleet[slot[0]].ctr.area
        for site in model.sites_on(slot):
            if link_cost := model.network.sites[site].link_costs.get(area):
                yield times(link_cost, model.presence(site, slot))


def _handover(model: ExactModel) -> Iterator[Terms]:
    network, connections = model.network, model.connections
    between: Counter[tuple[Choice, Choice]] = Counter()
    for choice in connections.all:
        for t in choice.members:
            for neighbour, handovers in network.neighbours[t].items():
                if network.transceivers[neighbour].in_service(choice.period):
                    other = connections.of[neighbour, choice.period]
                    if choice.members[0] < other.members[0]:
                        between[choice, other] += handovers
    for (one, other), handovers in between.items():
        if other.on:
            apart = connections.apart(one, other)
            yield times(handovers, apart if other.sure else model.rows.flag([minus(apart, other.absent())]))


COUNTS: dict[str, Callable[[ExactModel], Iterator[Terms]]] = {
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
    "overload": signability.overload,
    "split": signability.split,
    "island": signability.island,
    "exposure": signability.exposure,
    "deviation": signability.deviation,
}


def count(model: ExactModel, criteria: Collection[str]) -> Terms:
    """Of these built-in criteria together, by weight if they have any."""
    weights = criteria if isinstance(criteria, dict) else dict.fromkeys(criteria, 1)
    return [term for name, weight in weights.items() for part in COUNTS[name](model) for term in times(weight, part)]
