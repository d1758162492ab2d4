"""The model's two uses: a better plan for a few groups, and a bound for a whole network."""

import time
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from anytime.engines.exact.block import Block, deliveries, moves_as
from anytime.engines.exact.criteria import count
from anytime.engines.exact.model import BlockModel
from anytime.engines.exact.rows import constant, value
from anytime.engines.network import NONE, Group, IndexedController, Network
from anytime.engines.schedule import Schedule
from anytime.model.priorities import Levels, Vector

SPARES = 2  # Of each model, that `improve` may buy for a group.
MOST_SIZE = 20_000  # Of a model for a bound. Far beyond this, HiGHS overruns its time limit.


class Bound(NamedTuple):
    """No valid plan that is as good on the levels above has less than `least` on this one.

    `schedule` is better than the plan, if one was found. If the solve `finished`, more time would prove no more.
    """

    least: int
    schedule: Schedule | None
    finished: bool


def size(network: Network, groups: Collection[Group]) -> int:
    """About how many connections `improve` has to choose from."""
    offers = {ctr: SPARES for group in groups for ctr in network.on_sale(group)}
    return _size(network, groups, offers, ruled_out=())


def improve(
    network: Network, schedule: Schedule, groups: Collection[Group], level: int, seconds: float
) -> Schedule | None:
    """A valid schedule that is better on this level and no worse above, by planning these groups afresh.

    The levels below may be worse. The fleet may have grown at its end. A user's criterion is not modelled, so there
    is no answer from its level down.
    """
    deadline, levels = time.monotonic() + seconds, _built_in(network, level)
    if levels != network.levels[: level + 1]:
        return None
    groups = dict.fromkeys(groups)
    block = Block(network, schedule, groups, {ctr: SPARES for group in groups for ctr in network.on_sale(group)})
    unviolated = _unviolated(block)
    ruled_out = {criterion for criteria in levels if unviolated.issuperset(criteria) for criterion in criteria}
    if ruled_out.issuperset(levels[level]):
        return None
    if "purchase" in ruled_out:
        block = Block(network, schedule, groups, {})
    model = BlockModel(block, _flat(levels), ruled_out)
    *held, objective = (count(model, criteria) for criteria in levels)
    for terms in held:
        model.rows.require(terms, constant(value(terms, model.rows.present)))
    if not (present := value(objective, model.rows.present)):
        return None
    values = model.rows.minimise(objective, present, _left(deadline)).values
    return model.schedule(values) if values is not None and value(objective, values) < present else None


def bound(
    network: Network, schedule: Schedule, vector: Vector, level: int, seconds: float, most_size: int = MOST_SIZE
) -> Bound | None:
    """For a valid schedule and its vector. None if the model, with every purchase that could matter, is too large.

    A user's criterion counts as 0, which keeps the bound true. From its level down, no schedule is given.
    """
    deadline, levels, groups = time.monotonic() + seconds, _built_in(network, level), dict.fromkeys(network.all_groups)
    if not (vector[level] and levels[level]):
        return Bound(0, None, finished=True)
    ruled_out = _flat(criteria for criteria, most in zip(levels, vector, strict=False) if not most)
    offers = {ctr: _most_purchases(network, ctr, levels, vector) for group in groups for ctr in network.on_sale(group)}
    if _size(network, groups, offers, ruled_out) > most_size:
        return None
    bought = Counter(replace(schedule.fleet[c], name="") for c in deliveries(network, schedule))
    model = BlockModel(Block(network, schedule, groups, Counter(offers) - bought), _flat(levels), ruled_out)
    *held, objective = (count(model, criteria) for criteria in levels)
    for terms, most in zip(held, vector, strict=False):
        model.rows.require(terms, constant(most))
    least, values, finished = model.rows.minimise(objective, vector[level], _left(deadline))
    if values is None or value(objective, values) >= vector[level] or levels != network.levels[: level + 1]:
        return Bound(least, None, finished)
    return Bound(least, model.schedule(values), finished)


def _built_in(network: Network, level: int) -> Levels:
    """The levels down to this one, without the user's own criteria."""
    return [[name for name in criteria if name in network.built_in] for criteria in network.levels[: level + 1]]


def _flat(levels: Iterable[list[str]]) -> set[str]:
    return {criterion for criteria in levels for criterion in criteria}


def _left(deadline: float) -> float:
    return max(deadline - time.monotonic(), 0.0)


def _unviolated(block: Block) -> set[str]:
    """Of the criteria whose absence makes the model much smaller, those that the block does not violate now."""
    found = {"dropped", "unserved", "locality"}
    for t in block.free:
        trx = block.network.transceivers[t]
        served = trx.today != NONE
        for c in block.route(t):
            if c == NONE:
                found.discard("dropped" if served else "unserved")
            elif block.schedule.fleet[c].area != trx.area:
                found.discard("locality")
            served |= c != NONE
    return found if any(c in block.deliveries for c in block.controllers) else found | {"purchase"}


def _most_purchases(network: Network, ctr: IndexedController, levels: Levels, vector: Vector) -> int:
    """Of one model in one area, in any plan that is no worse on these levels and uses all that it buys."""
    local = any("locality" in criteria and not most for criteria, most in zip(levels, vector, strict=False))
    caps = [
        sum(
            max(trx.last - max(trx.first, ctr.first) + 1, 0)
            for (area, provider), members in network.groups.items()
            if provider == ctr.provider and (area == ctr.area or not local)
            for trx in map(network.transceivers.__getitem__, members)
        )
    ]
    price = ctr.versions[0].price
    for criteria, most in zip(levels, vector, strict=False):
        if each := ("purchase" in criteria) + ("cost" in criteria) * (price + ctr.running_cost):
            caps.append(most // each)
    if price:
        caps.append(sum(budget // price for budget in network.budgets))
    return min(caps)


def _size(
    network: Network, groups: Collection[Group], offers: dict[IndexedController, int], ruled_out: Collection[str]
) -> int:
    controllers = Counter({group: len(network.controllers_of.get(group, ())) for group in groups})
    for ctr, most in offers.items():
        controllers[ctr.area, ctr.provider] += most
    by_provider: Counter[int] = Counter()
    for (_, provider), number in controllers.items():
        by_provider[provider] += number
    return network.periods * sum(
        len({moves_as(network, t) for t in network.groups.get(group, ())})
        * (controllers[group] if "locality" in ruled_out else by_provider[group[1]])
        for group in groups
    )
