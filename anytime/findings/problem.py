"""Warnings about a valid problem."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from anytime.problem import Problem, areas_of, at, each, rank
from anytime.reading.hints import show
from anytime.rules import EXACT, mismatch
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
    providers = [unit.provider for unit in (*problem.controllers, *problem.catalog)]
    providers += [t.provider for t in problem.transceivers]
    return [*warnings, *_near_twins("areas", areas_of(problem)), *_near_twins("providers", providers)]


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
