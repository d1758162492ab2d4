"""The two versions of the problem format: what only the second can say, and which one a problem is in."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter, countOf
from types import NoneType, SimpleNamespace

from msgspec.structs import asdict, fields

from anytime.model.plan import CLAIMED_CRITERIA
from anytime.model.problem import Controller, Model, Problem, ProblemV2, Record, Site, Step, Transceiver, each

NEWEST_VERSION = 2

NEW_FIELDS: dict[type, tuple[str, ...]] = {
    Problem: ("period_names", "resources", "whole_sites", "budget", "reconnection_price", "releases", "neighbours"),
    Site: ("whole", "load", "reach", "link_costs", "lat", "lon", "extra"),
    Controller: ("running_cost", "lat", "lon", "extra"),
    Model: ("running_cost", "price"),
    Step: ("price",),
    Transceiver: ("extra",),
}
OPTIONAL_SINCE_2: dict[type, tuple[str, ...]] = {
    Controller: ("release",),
    Model: ("release",),
    Step: ("release", "capacity"),
    Transceiver: ("release",),
}


def version_of(problem: Problem) -> int:
    """A script may have put version 2's fields into a problem that was read as version 1."""
    return 2 if isinstance(problem, ProblemV2) or uses_new_fields(problem) else 1


def in_version(problem: Problem, version: int) -> Problem:
    """The same problem, with that version's `format`."""
    return (ProblemV2 if version == 2 else Problem)(**asdict(problem))


def oldest_version(problem: Problem) -> int:
    """The first version that can say all that the problem does."""
    ranked = {criterion for level in problem.priorities for criterion in each(level)}
    ranks_new = isinstance(problem, ProblemV2) and ranked & set(CLAIMED_CRITERIA[2]) - set(CLAIMED_CRITERIA[1])
    return 2 if ranks_new or uses_new_fields(problem) else 1


def uses_new_fields(problem: Problem) -> bool:
    """The scorer asks this with every plan, so it leaves the loops over a table to `map`."""
    for kind, records in _tables(problem):
        read_new, defaults = _NEW_DEFAULTS[kind]
        if countOf(map(read_new, records), defaults) < len(records):
            return True
        for name in OPTIONAL_SINCE_2.get(kind, ()):
            if NoneType in map(type, map(attrgetter(name), records)):
                return True
    return False


def _new_defaults(kind: type[Record]) -> tuple[Callable[[object], object], object]:
    """What reads a record's new fields, and what that gives if they are all left out."""
    blank = {f.name: f.default_factory() if callable(f.default_factory) else f.default for f in fields(kind)}
    read_new = attrgetter(*NEW_FIELDS[kind])
    return read_new, read_new(SimpleNamespace(**blank))


_NEW_DEFAULTS = {kind: _new_defaults(kind) for kind in NEW_FIELDS}


def _tables(problem: Problem) -> Iterator[tuple[type[Record], Sequence[Record]]]:
    yield from ((Problem, [problem]), (Controller, problem.controllers), (Model, problem.catalog))
    yield Step, [step for unit in (*problem.controllers, *problem.catalog) for step in unit.upgrades]
    yield from ((Site, problem.sites), (Transceiver, problem.transceivers))
