"""Figures that are valid, but likely slips: a year for a period, weeks for a lead time, a load in another unit."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from anytime.model.capacity import NO_CAPACITY, Capacity, amount, exceeds, fits, largest, load_of, peak_load
from anytime.model.problem import Controller, Hardware, Problem, Transceiver, Version, release_of, releases_of
from anytime.model.releases import Release, meets, newest
from anytime.model.routes import service
from anytime.model.rules import ConnectionRules, earliest_delivery
from anytime.phrases import counted, show, some, suggest

_MOST_PROVIDERS = 20  # To look for a near name among.

Capacities = dict[Release | None, Capacity]  # The largest that a provider's hardware has, at each release.


def doubtful_figures(problem: Problem) -> Iterator[str]:
    horizon = f"after period {problem.periods}, the last"
    units: list[Controller | Transceiver] = [*problem.controllers, *problem.transceivers]
    if late := [u.id for u in units if u.first_period > problem.periods]:
        yield f"{some(late)}: first_period is {horizon}, so the plan leaves that out; periods count from 1"
    if slow := [model.id for model in problem.catalog if earliest_delivery(model) > problem.periods]:
        yield f"{some(slow)}: a purchase would arrive {horizon}; lead_time is a number of periods"
    hardware = (*problem.controllers, *problem.catalog)
    if shrinking := [u.id for u in hardware if _shrinks(u)]:
        yield f"{some(shrinking)}: an upgrade lowers the capacity; give the whole capacity after it, not what it adds"
    yield from _beyond_all_hardware(problem)


def _shrinks(unit: Hardware) -> bool:
    return any(exceeds(before.capacity, after.capacity) for before, after in pairwise(unit.versions()))


def _beyond_all_hardware(problem: Problem) -> Iterator[str]:
    offers: dict[str, Capacities] = {}
    for unit in (*problem.controllers, *problem.catalog):
        capacities = offers.setdefault(unit.provider, {})
        for version in unit.versions():
            capacities[version.release] = largest([capacities.get(version.release, NO_CAPACITY), version.capacity])
    without_hardware: dict[str, list[str]] = defaultdict(list)
    misfits, rules = [], ConnectionRules(problem)
    for transceiver in problem.transceivers:
        if transceiver.provider not in offers:
            without_hardware[transceiver.provider].append(transceiver.id)
        elif need := _unmet_need(problem, rules, transceiver, offers[transceiver.provider]):
            misfits.append(f"{transceiver.id} ({need})")
    for provider, names in without_hardware.items():
        fix = suggest(provider, list(offers)[:_MOST_PROVIDERS], otherwise="add one, or correct the name")
        yield f"no controller or model has the provider {show(provider)} of {some(names)}; {fix}"
    if misfits:
        who = f"{counted(len(misfits), 'transceiver')}: {some(misfits)}"
        yield f"no controller or model, even when upgraded, can take {who}; check the figures, or the catalog"


def _unmet_need(
    problem: Problem, rules: ConnectionRules, transceiver: Transceiver, capacities: Capacities
) -> str | None:
    best = newest(capacities)
    if fits(peak_load(transceiver), capacities[best]) and meets(best, newest(releases_of(transceiver))):
        return None  # The usual case, which needs no look at each period.
    versions = [Version(release=release, capacity=capacity) for release, capacity in capacities.items()]
    for period in service(problem, transceiver):
        if not any(rules.can_take(version, transceiver, period) for version in versions):
            return f"a load of {amount(load_of(transceiver, period))} at release {release_of(transceiver, period)}"
    return None
