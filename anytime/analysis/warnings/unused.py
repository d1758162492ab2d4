"""Figures that a problem gives, such as prices or clusters, but that could not work as their author meant."""

from collections.abc import Iterator

from anytime.model.capacity import load_in, peak_load
from anytime.model.priorities import CRITERIA, levels_of, unranked
from anytime.model.problem import Problem, each
from anytime.model.versions import version_of
from anytime.phrases import show


def unused_figures(problem: Problem) -> Iterator[str]:
    steps = [step for unit in (*problem.controllers, *problem.catalog) for step in unit.upgrades]
    prices = [price for price in [*(m.price for m in problem.catalog), *(step.price for step in steps)] if price]
    left_out = unranked(levels_of(problem.priorities), CRITERIA)
    if "cost" in left_out and (prices or _has_other_costs(problem)):
        yield 'the problem has prices or costs, but plans are not ranked by them; add "cost" to the priorities'
    for criterion, given, what, them in [
        ("handover", problem.neighbours, "neighbours", "them"),
        ("split", any(site.cluster for site in problem.sites), "clusters", "them"),
        ("exposure", problem.pools, "pools", "them"),
        ("deviation", problem.baseline is not None, "a baseline", "it"),
    ]:
        if given and criterion in left_out:
            yield f'the problem has {what}, but plans are not ranked by {them}; add "{criterion}" to the priorities'
    margins = {unit.safety_margin for unit in (*problem.controllers, *problem.catalog)}
    if "overload" not in left_out and margins == {1} and version_of(problem) >= 3:
        fix = "give the controllers one such as 0.8, to keep 20% free"
        yield f'plans are ranked by "overload", but every safety_margin is 100%, so it keeps no headroom; {fix}'
    yield from _short_budget(problem, prices)
    yield from _idle_resources(problem)


def _has_other_costs(problem: Problem) -> bool:
    return (
        problem.reconnection_price > 0
        or any(unit.running_cost for unit in (*problem.controllers, *problem.catalog))
        or any(any(site.link_costs.values()) for site in problem.sites)
    )


def _short_budget(problem: Problem, prices: list[int]) -> Iterator[str]:
    budgets = [budget for budget in each(problem.budget) if budget is not None]
    if len(budgets) < len(each(problem.budget)):
        return
    short = f"no period's budget is above {max(budgets):,}"
    fix = "check that they are in one unit, as nothing carries over"
    if prices and max(budgets) < min(prices):
        yield f"{short}, and the lowest price of a purchase or an upgrade is {min(prices):,}; {fix}"
    if max(budgets) < problem.reconnection_price:
        yield f"{short}, and the price of a reconnection is {problem.reconnection_price:,}; {fix}"


def _idle_resources(problem: Problem) -> Iterator[str]:
    capacities = [v.capacity for unit in (*problem.controllers, *problem.catalog) for v in unit.versions()]
    for name in problem.resources:
        if not any(isinstance(capacity, dict) and name in capacity for capacity in capacities):
            yield f"no capacity limits the resource {show(name)}; give the controllers one, or remove the resource"
        elif not any(load_in(peak_load(u), name) for units in (problem.sites, problem.transceivers) for u in units):
            yield f"no load uses the resource {show(name)}; give transceivers or sites one, or remove the resource"
