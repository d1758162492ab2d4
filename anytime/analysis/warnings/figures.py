"""Figures that are valid, but likely slips: a year for a period, or weeks for a lead time."""

from collections.abc import Iterator
from itertools import pairwise

from anytime.model.capacity import holds_more
from anytime.model.problem import Controller, Hardware, Problem, Transceiver, period_name
from anytime.model.rules import earliest_delivery
from anytime.phrases import some


def doubtful_figures(problem: Problem) -> Iterator[str]:
    horizon = f"after {period_name(problem, problem.periods)}, the last"
    units: list[Controller | Transceiver] = [*problem.controllers, *problem.transceivers]
    if late := [u.id for u in units if u.first_period > problem.periods]:
        yield f"{some(late)}: first_period is {horizon}, so the plan leaves that out; periods count from 1"
    if slow := [model.id for model in problem.catalog if earliest_delivery(model) > problem.periods]:
        yield f"{some(slow)}: a purchase would arrive {horizon}; lead_time is a number of periods"
    hardware = (*problem.controllers, *problem.catalog)
    if shrinking := [u.id for u in hardware if _shrinks(u)]:
        yield f"{some(shrinking)}: an upgrade lowers the capacity; give the whole capacity after it, not what it adds"


def _shrinks(unit: Hardware) -> bool:
    return any(holds_more(before.capacity, after.capacity) for before, after in pairwise(unit.versions()))
