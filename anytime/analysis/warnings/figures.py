"""Figures that are valid, but likely slips: a year for a period, weeks for a lead time, a load in another unit."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from anytime.model.problem import Controller, Problem, Transceiver, at, each, rank
from anytime.model.routes import service
from anytime.phrases import amount, counted, show, some, suggest

_MOST_PROVIDERS = 20  # To look for a near name among.

Capacities = dict[tuple[int, ...], Decimal]  # The largest that a provider's hardware has, at each rank of release.


def doubtful_figures(problem: Problem) -> Iterator[str]:
    horizon = f"after period {problem.periods}, the last"
    units: list[Controller | Transceiver] = [*problem.controllers, *problem.transceivers]
    if late := [u.id for u in units if u.first_period > problem.periods]:
        yield f"{some(late)}: first_period is {horizon}, so the plan leaves that out; periods count from 1"
    if slow := [model.id for model in problem.catalog if model.lead_time >= problem.periods]:
        yield f"{some(slow)}: a purchase would arrive {horizon}; lead_time is a number of periods"
    hardware = (*problem.controllers, *problem.catalog)
    if shrinking := [u.id for u in hardware if any(a.capacity > b.capacity for a, b in pairwise(u.versions()))]:
        yield f"{some(shrinking)}: an upgrade lowers the capacity; give the whole capacity after it, not what it adds"
    yield from _beyond_all_hardware(problem)


def _beyond_all_hardware(problem: Problem) -> Iterator[str]:
    largest: dict[str, Capacities] = {}
    for unit in (*problem.controllers, *problem.catalog):
        capacities = largest.setdefault(unit.provider, {})
        for version in unit.versions():
            release = rank(version.release)
            capacities[release] = max(capacities.get(release, version.capacity), version.capacity)
    strangers: dict[str, list[str]] = defaultdict(list)
    misfits = []
    for transceiver in problem.transceivers:
        if transceiver.provider not in largest:
            strangers[transceiver.provider].append(transceiver.id)
        elif need := _unmet_need(problem, transceiver, largest[transceiver.provider]):
            misfits.append(f"{transceiver.id} ({need})")
    for provider, names in strangers.items():
        fix = suggest(provider, list(largest)[:_MOST_PROVIDERS], otherwise="add one, or correct the name")
        yield f"no controller or model has the provider {show(provider)} of {some(names)}; {fix}"
    if misfits:
        who = f"{counted(len(misfits), 'transceiver')}: {some(misfits)}"
        yield f"no controller or model, even when upgraded, can take {who}; check the figures, or the catalog"


def _unmet_need(problem: Problem, transceiver: Transceiver, capacities: Capacities) -> str | None:
    newest = max(capacities)
    if max(each(transceiver.load)) <= capacities[newest] and max(map(rank, each(transceiver.release))) <= newest:
        return None  # As for nearly all, and it spares a look at each period.
    for period in service(problem, transceiver):
        load, release = at(transceiver.load, period), at(transceiver.release, period)
        if not any(offered >= rank(release) and capacity >= load for offered, capacity in capacities.items()):
            return f"a load of {amount(load)} at release {release}"
    return None
