"""Keep `cost` and `handover` below `MAX_TOTAL`, whatever the plan."""

from collections import Counter
from collections.abc import Iterator

from anytime.errors import Fault
from anytime.model.problem import MAX_TOTAL, Hardware, Problem
from anytime.phrases import entry

_LIMIT = f"and must stay under {MAX_TOTAL:,}"


def total_faults(problem: Problem) -> Iterator[Fault]:
    costs = list(_worst_costs(problem))
    if (cost := sum(part for part, _ in costs)) >= MAX_TOTAL:
        fix = "check this figure, which adds most, or give all money in a larger unit, such as thousands"
        yield Fault(max(costs)[1], f"a plan's cost could reach {cost:,}, {_LIMIT}; {fix}")
    if (count := worst_handovers(problem)) >= MAX_TOTAL:
        handovers = [row.handovers for row in problem.neighbours]
        fix = "check this figure, which adds most, or count all handovers in a larger unit, such as thousands"
        place = f"neighbours[{handovers.index(max(handovers))}].handovers"
        yield Fault(place, f"a plan's handovers could reach {count:,}, {_LIMIT}; {fix}")


def worst_cost(problem: Problem) -> int:
    return sum(part for part, _ in _worst_costs(problem))


def worst_handovers(problem: Problem) -> int:
    return sum(row.handovers for row in problem.neighbours) * problem.periods


def _worst_costs(problem: Problem) -> Iterator[tuple[int, str]]:
    """With their places. At worst, each transceiver moves in each period, to the dearest model, bought for it."""
    periods = problem.periods
    moves = max(len(problem.transceivers), 1) * periods
    yield moves * problem.reconnection_price, "reconnection_price"
    for n, controller in enumerate(problem.controllers):
        yield from _upkeep(controller, entry("controllers", n, {"id": controller.id}), periods)
    models = []
    for n, model in enumerate(problem.catalog):
        place = entry("catalog", n, {"id": model.id})
        models.append([(model.price, f"{place}.price"), *_upkeep(model, place, periods)])
    for cost, place in max(models, key=lambda parts: sum(cost for cost, _ in parts), default=[]):
        yield moves * cost, place
    sizes = Counter(transceiver.site for transceiver in problem.transceivers)
    for n, site in enumerate(problem.sites):
        if site.link_costs:
            cost, area = max((cost, area) for area, cost in site.link_costs.items())
            yield max(sizes[site.id], 1) * periods * cost, f"{entry('sites', n, {'id': site.id})}.link_costs.{area}"


def _upkeep(unit: Hardware, place: str, periods: int) -> Iterator[tuple[int, str]]:
    yield unit.running_cost * periods, f"{place}.running_cost"
    for n, step in enumerate(unit.upgrades):
        yield step.price, f"{place}.upgrades[{n}].price"
