"""What an engineer should be told about a problem or a plan, besides its score."""

import heapq
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from anytime.events import ControllerLoad
from anytime.problem import Problem, Transceiver, at, each, rank
from anytime.reading.hints import show
from anytime.rules import EXACT, Replay, mismatch
from anytime.words import some


def problem_warnings(problem: Problem) -> list[str]:
    """Where today's network breaks the rules, and names and labels that may not mean what they seem to."""
    controllers = {c.id: c for c in problem.controllers}
    loads: dict[str, Decimal] = defaultdict(Decimal)
    warnings = []
    for transceiver in problem.transceivers:
        if transceiver.controller is None or transceiver.first_period > 1:
            continue
        controller = controllers[transceiver.controller]
        loads[controller.id] = EXACT.add(loads[controller.id], at(transceiver.load, 1))
        if reason := mismatch(transceiver, controller, controller.versions()[0], 1):
            warnings.append(f"{transceiver.id} is on {controller.id} today, but {reason}")
    for name, load in loads.items():
        if load > (capacity := controllers[name].capacity):
            warnings.append(f"{name} is overloaded as it stands: {load:f} in period 1, on a capacity of {capacity:f}")
    for label in _releases(problem):
        if not rank(label):
            warnings.append(f'release "{label}" has no number in it, so it ranks below every numbered release')
    areas = [site.area for site in problem.sites] + [c.area for c in problem.controllers]
    providers = [unit.provider for unit in (*problem.controllers, *problem.catalog)]
    providers += [t.provider for t in problem.transceivers]
    return [*warnings, *_near_twins("areas", areas), *_near_twins("providers", providers)]


def _near_twins(kind: str, names: Iterable[str]) -> Iterator[str]:
    """Nothing lists the areas or the providers, so a slip in typing one makes another."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        plain = re.sub(r"[\u0300-\u036f]|\.$", "", unicodedata.normalize("NFKD", name).casefold().strip())
        spellings[" ".join(plain.replace("-", " ").split())].append(name)
    for twins in (twins for twins in spellings.values() if len(twins) > 1):
        yield f"{some(map(show, twins))} count as different {kind}; if they are one, spell them alike"


def _releases(problem: Problem) -> dict[int | str, None]:
    labels = [v.release for unit in (*problem.controllers, *problem.catalog) for v in unit.versions()]
    for transceiver in problem.transceivers:
        labels += each(transceiver.release)
    return dict.fromkeys(labels)


def service_warnings(replay: Replay) -> list[str]:
    """One line for each transceiver that the plan drops, then the paper's "too late" warnings."""
    dropped: dict[str, list[int]] = defaultdict(list)
    waiting: dict[str, list[int]] = defaultdict(list)
    for now in replay.snapshots:
        for transceiver in now.dropped:
            dropped[transceiver.id].append(now.period)
        for transceiver in now.unserved:
            waiting[transceiver.id].append(now.period)
    transceivers = {t.id: t for t in replay.problem.transceivers}
    return [
        f"{name} is dropped: it has no controller in period{'s' * (len(when) > 1)} {', '.join(map(str, when))}"
        for name, when in dropped.items()
    ] + [
        f"too late for {name}: due in period {when[0]}, {_outlook(replay.problem, transceivers[name], when[-1])}"
        for name, when in waiting.items()
    ]


def _outlook(problem: Problem, transceiver: Transceiver, waits_until: int) -> str:
    """When a transceiver that waits can first be served."""
    if waits_until < min(transceiver.last_period or problem.periods, problem.periods):
        return f"it can first be served in period {waits_until + 1}"
    deliveries = [
        model.lead_time + 1 + steps
        for model in problem.catalog
        for steps, version in enumerate(model.versions())
        if model.provider == transceiver.provider
        and rank(version.release) >= rank(at(transceiver.release, waits_until))
        and version.capacity >= at(transceiver.load, waits_until)
    ]
    if not deliveries:
        return "it is never served, and no model in the catalog can take it"
    if min(deliveries) > waits_until:
        return f"a purchase could first serve it in period {min(deliveries)}"
    return "it is never served in this plan"


def fullest(replay: Replay, count: int) -> list[ControllerLoad]:
    """The controllers that come nearest to their capacity, each in its fullest period."""
    peaks: dict[str, ControllerLoad] = {}
    for now in replay.snapshots:
        for name, load in now.loads.items():
            controller = replay.controllers[name]
            capacity = now.versions[name].capacity
            entry = ControllerLoad(name, controller.area, now.period, load, capacity, controller.safety_margin)
            if name not in peaks or entry.share > peaks[name].share:
                peaks[name] = entry
    return heapq.nlargest(count, peaks.values(), key=lambda entry: entry.share)
