"""Figures that are valid, but likely slips: a year for a period, weeks for a lead time, or a margin turned round."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from anytime.model.capacity import NO_LOAD, limit_in, uses
from anytime.model.problem import ESTIMATED, Controller, Problem, Transceiver, has_estimated_neighbours, period_name
from anytime.model.rules import earliest_delivery
from anytime.phrases import plain_number, show, some


def doubtful_figures(problem: Problem) -> Iterator[str]:
    horizon = f"after {period_name(problem, problem.periods)}, the last"
    units: list[Controller | Transceiver] = [*problem.controllers, *problem.transceivers]
    if late := [u.id for u in units if u.first_period > problem.periods]:
        yield f"{some(late)}: first_period is {horizon}, so the plan leaves that out; periods count from 1"
    if slow := [model.id for model in problem.catalog if earliest_delivery(model) > problem.periods]:
        yield f"{some(slow)}: a purchase would arrive {horizon}; lead_time is a number of periods"
    if has_estimated_neighbours(problem):
        fix = f"once you have measured ones, remove the sites' column {show(*ESTIMATED)}"
        yield f'the neighbours are estimated by distance, so "handover" counts pairs of nearby sites, not calls; {fix}'
    yield from _lowered_capacities(problem)
    yield from _low_margins(problem)


def _low_margins(problem: Problem) -> Iterator[str]:
    low: dict[Decimal, list[str]] = defaultdict(list)
    for unit in (*problem.controllers, *problem.catalog):
        if 2 * unit.safety_margin < 1:
            low[unit.safety_margin].append(unit.id)
    if low:
        margin = max(low, key=lambda each: len(low[each]))
        given, rest = (f"{plain_number(100 * share)}%" for share in (margin, 1 - margin))
        others = [name for each, names in low.items() if each != margin for name in names]
        meaning = f"a safety_margin of {given} means using at most {given} of the capacity"
        also = f" It is under 50% for {some(others)} too" if others else ""
        yield f"{some(low[margin])}: {meaning}; to keep {given} free, did you mean {rest}?{also}"


def _lowered_capacities(problem: Problem) -> Iterator[str]:
    shrinking: list[str] = []
    newly_limited: dict[str, list[str]] = defaultdict(list)
    for unit in (*problem.controllers, *problem.catalog):
        limits = [
            (use.resource, limit_in(before.capacity, use.resource), use.capacity)
            for before, after in pairwise(unit.versions())
            for use in uses(NO_LOAD, after.capacity)
        ]
        if any(old.is_finite() and old > new for _, old, new in limits):
            shrinking.append(unit.id)
        for resource in (resource for resource, old, _ in limits if old.is_infinite()):
            newly_limited[resource].append(unit.id)
    if shrinking:
        yield f"{some(shrinking)}: an upgrade lowers the capacity; give the whole capacity after it, not what it adds"
    for resource, names in newly_limited.items():
        yield f"{some(names)}: {show(resource)} has no limit until an upgrade sets one; give the capacity before it too"
