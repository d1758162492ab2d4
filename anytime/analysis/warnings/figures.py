"""Figures that are valid, but likely slips: a year for a period, or weeks for a lead time."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from anytime.model.capacity import NO_LOAD, limit_in, uses
from anytime.model.problem import Controller, Problem, Transceiver, period_name
from anytime.model.rules import earliest_delivery
from anytime.phrases import show, some


def doubtful_figures(problem: Problem) -> Iterator[str]:
    horizon = f"after {period_name(problem, problem.periods)}, the last"
    units: list[Controller | Transceiver] = [*problem.controllers, *problem.transceivers]
    if late := [u.id for u in units if u.first_period > problem.periods]:
        yield f"{some(late)}: first_period is {horizon}, so the plan leaves that out; periods count from 1"
    if slow := [model.id for model in problem.catalog if earliest_delivery(model) > problem.periods]:
        yield f"{some(slow)}: a purchase would arrive {horizon}; lead_time is a number of periods"
    yield from _lowered_capacities(problem)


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
