"""Solve one level of a whole network exactly."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from anytime.engines import parameters
from anytime.engines.mip.exact.criteria import count
from anytime.engines.mip.exact.model import ExactModel
from anytime.engines.mip.exact.rows import constant
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.network import IndexedController, Network
from anytime.engines.schedule import Schedule, reserved_ids
from anytime.model.level import Weights
from anytime.model.priorities import Vector


class Bound(NamedTuple):
    """No valid plan that is as good on the levels above has less than `least` on this one.

    `schedule` is better than the plan, if one was found. If the solve `finished`, more time would prove no more.
    """

    least: int
    schedule: Schedule | None
    finished: bool


def size(demands: Demands) -> int:
    """About how many connections the model has to choose from, if it may buy two of each model in each area."""
    network = demands.network
    return _size(network, Counter(2 * [ctr for group in network.all_groups for ctr in network.on_sale(group)]), ())


def bound(
    demands: Demands, vector: Vector, level: int, seconds: float, most_size: int = parameters.EXACT_SIZE
) -> Bound | None:
    """For a valid plan's vector. None if the model, with every purchase that could matter, is too large.

    A user's criterion counts as 0, which keeps the bound true. From its level down, no schedule is given.
    """
    network, objective = demands.network, demands.network.objective
    levels = [{n: w for n, w in weights.items() if n in network.built_in} for weights in objective.weights[: level + 1]]
    goal, sums = objective.goals[level], [entry + goal for entry, goal in zip(vector, objective.goals, strict=True)]
    if not (vector[level] and levels[level]):
        return Bound(0, None, finished=True)
    ruled_out = objective.ruled_out(vector[:level]).intersection(network.built_in)
    on_sale = [ctr for group in network.all_groups for ctr in network.on_sale(group)]
    offers = Counter({ctr: _most_purchases(network, ctr, levels, sums) for ctr in on_sale})
    if network.baseline is not None and any("deviation" in criteria for criteria in levels):
        offers.update(_under_approved_ids(network, on_sale))
    if _size(network, offers, ruled_out) > most_size:
        return None
    model = ExactModel(network, demands.domain, offers.elements(), ruled_out)
    *held, counted = (count(model, criteria) for criteria in levels)
    for terms, most in zip(held, sums, strict=False):
        model.rows.require(terms, constant(most))
    least, values, finished = model.rows.least(counted, sums[level], seconds, enough=goal)
    is_plan = values is not None and levels == objective.weights[: level + 1]
    return Bound(max(least - goal, 0), model.schedule(values) if values and is_plan else None, finished)


def _under_approved_ids(network: Network, on_sale: list[IndexedController]) -> list[IndexedController]:
    """Any purchase could match the baseline's actions, if it had an id that the baseline uses and the network lacks."""
    names = sorted(reserved_ids(network) - {"", *(ctr.name for ctr in network.controllers)})
    return list(dict.fromkeys([*network.promised, *(replace(ctr, name=name) for name in names for ctr in on_sale)]))


def _most_purchases(network: Network, ctr: IndexedController, levels: list[Weights], vector: Vector) -> int:
    """Of one model in one area, in any plan that has no larger sums on these levels and uses all that it buys."""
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
        if each := criteria.get("purchase", 0) + criteria.get("cost", 0) * (price + ctr.running_cost):
            caps.append(most // each)
    if price:
        caps.append(sum(budget // price for budget in network.budgets))
    return min(caps)


def _size(network: Network, offers: Counter[IndexedController], ruled_out: Collection[str]) -> int:
    by_group = Counter(ctr.group for ctr in network.controllers)
    by_provider = Counter(ctr.provider for ctr in network.controllers)
    for ctr, most in offers.items():
        by_group[ctr.group] += most
        by_provider[ctr.provider] += most
    return network.periods * sum(
        len(set(map(network.moves_as, members)))
        * (by_group[group] if "locality" in ruled_out else by_provider[group[1]])
        for group, members in network.groups.items()
    )
