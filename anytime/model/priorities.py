"""The hierarchy of preferences, and the vectors that rank plans by it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from msgspec.structs import asdict

from anytime.errors import Fault
from anytime.model.criteria import BUILT_IN, criteria_in
from anytime.model.level import Level, Priority, weights_of
from anytime.model.level import Priorities as Priorities
from anytime.phrases import show, suggest

CRITERIA = tuple(BUILT_IN)  # Of the newest version. `criteria_in` gives those of a problem's.
SERVICE = tuple(name for name in CRITERIA if BUILT_IN[name].service)
PREFERENCES = tuple(name for name in CRITERIA if name not in SERVICE)  # Those that a user may rank.
HARDWARE = frozenset({"purchase", "upgrade"})
ABSENCES = frozenset({*SERVICE, "locality"})  # A transceiver has no controller in its own area.

Levels = list[list[str]]  # The criteria on each, without weights or goals.
Vector = list[int]


def levels_of(priorities: Sequence[Priority]) -> Levels:
    """The criteria on each level, most important first. Service always comes before the preferences."""
    return [list(weights_of(level)) for level in (*SERVICE, *priorities)]


def priorities_of(levels: Levels) -> list[Priority]:
    return [level[0] if len(level) == 1 else level for level in levels[len(SERVICE) :]]


def level_name(level: list[str]) -> str:
    return "+".join(level)


def unranked(levels: Levels, criteria: Iterable[str]) -> list[str]:
    """The criteria that are counted, but on no level."""
    return [criterion for criterion in criteria if not any(criterion in level for level in levels)]


def proven_levels(vector: Vector, bound: Vector) -> int:
    """How many levels, from the top, a plan with this vector has at their best."""
    return first_difference(vector, bound)


def first_difference(one: Sequence[object], other: Sequence[object]) -> int:
    """How many leading entries the two share."""
    return next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))


def free_names(names: Iterable[str], version: int) -> list[str]:
    """Of a server's own criteria, those that a problem gets. Its built-in ones go before any of the same name."""
    return [name for name in names if name not in criteria_in(version)]


def name_clash(name: str) -> Fault:
    return Fault("", f"your criterion {show(name)} has the name of a built-in one of this problem; rename it")


def priority_faults(priorities: Iterable[Any], custom: Sequence[str], version: int) -> Iterator[Fault]:
    """Each level is plain data or a `Level`. `custom` names the criteria that there are besides the built-in ones."""
    built_in = [name for name in criteria_in(version) if name in PREFERENCES]
    yield from (name_clash(name) for name in custom if name in built_in)
    known, seen = (*built_in, *custom), set[str]()
    given = [asdict(level) if isinstance(level, Level) else level for level in priorities]
    may_repeat = version >= 3 or any(isinstance(level, dict) for level in given)
    for index, level in enumerate(given):
        place, seen = f"priorities[{index}]", set() if may_repeat else seen
        counted = level.get("count") if isinstance(level, dict) else level
        if counted in ([], {}):
            yield Fault(place, "is an empty level; remove it")
        for criterion in counted if isinstance(counted, list | dict) else [counted]:
            if criterion is None:
                continue
            if criterion in SERVICE:
                yield Fault(place, f"{show(criterion)} always comes first; leave it out")
            elif criterion not in known and criterion in BUILT_IN:
                needed = f'"format": "anytime-problem/{BUILT_IN[criterion].since}"'
                fix = f"give the problem {needed} and the figures to count, or load your own as `criteria`"
                yield Fault(place, f"unknown criterion {show(criterion)} in a problem of version {version}; {fix}")
            elif criterion not in known:
                otherwise = f"use one of {', '.join(known)}, or load your own as `criteria`"
                yield Fault(place, f"unknown criterion {show(criterion)}; {suggest(criterion, known, otherwise)}")
            elif criterion in seen:
                yield Fault(place, f"{show(criterion)} stands twice; keep one")
            seen.add(criterion)
