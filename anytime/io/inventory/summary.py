"""Totals of a problem, for the planner to check."""

from collections import Counter
from decimal import Decimal

from anytime.io.inventory.interview import Interview
from anytime.io.inventory.resources import COUNTED
from anytime.model.level import Level, Priority, weights_of
from anytime.model.problem import Problem, has_estimated_neighbours, in_service, is_whole, period_name
from anytime.phrases import counted, plain_number, some

_AIMS = {
    "overload": "headroom",
    "margin": "few controllers over their margin",
    "locality": "cells in their own area",
    "cost": "low cost",
    "purchase": "few purchases",
    "upgrade": "few upgrades",
    "safety": "unsafe sites on two controllers",
    "split": "whole clusters",
    "island": "no site cut off from its neighbours",
    "handover": "few handovers",
    "reconnection": "few moves",
    "exposure": "room for a failed controller's load",
    "deviation": "few changes to the approved plan",
}


def summarize(problem: Problem, talk: Interview) -> None:
    cells = problem.transceivers
    placed = Counter(cell.controller for cell in cells if cell.controller)
    new = len(cells) - placed.total()
    kept = sum(is_whole(problem, site) for site in problem.sites)
    whole = {len(problem.sites): "each kept whole", 0: "which may be split"}.get(kept, f"{kept:,} of them kept whole")
    talk.found("cells", f"{len(cells):,}: {placed.total():,} on a controller today, and {new:,} new")
    talk.found("sites", f"{len(problem.sites):,}, {whole}: {_tally(Counter(site.area for site in problem.sites))}")
    talk.found(
        "controllers", f"{len(problem.controllers):,}: {_tally(Counter(c.provider for c in problem.controllers))}"
    )
    if ends := [f"{c.id} after {period_name(problem, c.last_period)}" for c in problem.controllers if c.last_period]:
        talk.found("retiring", some(ends, 8))
    for resource in problem.resources:
        periods = dict.fromkeys([1, problem.periods])
        subject = f"limit on {resource}" if resource in COUNTED.values() else resource
        talk.found(subject, "; ".join(f"{_use(problem, resource, n)} in {period_name(problem, n)}" for n in periods))
    models = [f"{model.id} ({counted(model.lead_time, 'period')} to deliver)" for model in problem.catalog]
    talk.found("on sale", some(models or ["nothing"], 6))
    if problem.neighbours:
        handovers = counted(sum(pair.handovers for pair in problem.neighbours), "handover")
        basis = "estimated by distance, not measured" if has_estimated_neighbours(problem) else f"with {handovers}"
        talk.found("neighbours", f"{counted(len(problem.neighbours), 'pair')}, {basis}")
    talk.found("priorities", "; then ".join(map(_in_words, problem.priorities)) or "none")


def _in_words(level: Priority) -> str:
    weights = weights_of(level).items()
    text = " and ".join(_AIMS.get(name, name) + f" (each counts as {n:,})" * (n > 1) for name, n in weights)
    if isinstance(level, Level) and level.within is not None:
        return f"{text}, within {plain_number(level.within)}% of the best"
    return f"{text}, where {level.goal:,} is good enough" if isinstance(level, Level) and level.goal else text


def _tally(counts: Counter[str]) -> str:
    return some([f"{name} {count:,}" for name, count in counts.items()] or ["none"], 8)


def _use(problem: Problem, resource: str, period: int) -> str:
    cells = [cell for cell in problem.transceivers if in_service(cell, period)]
    sites = {cell.site for cell in cells}
    loads = [cell.load for cell in cells] + [site.load for site in problem.sites if site.id in sites]
    values = [load[resource] for load in loads if isinstance(load, dict) and resource in load]
    total = sum((value[period - 1] if isinstance(value, list) else value for value in values), Decimal(0))
    limits = [
        c.capacity.get(resource) for c in problem.controllers if in_service(c, period) and isinstance(c.capacity, dict)
    ]
    room = "no limit" if None in limits else _figure(sum(filter(None, limits), Decimal(0)))
    return f"{_figure(total)} of {room}"


def _figure(number: Decimal) -> str:
    return f"{Decimal(plain_number(Decimal(f'{number:.1f}'))):,f}"
