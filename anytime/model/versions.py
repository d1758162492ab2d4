"""The two versions of the problem format: what only the second can say, and which one a problem is in."""

from collections.abc import Iterator, Sequence
from functools import cache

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
    for kind, records in _tables(problem):
        for name, default in _new_defaults(kind).items():
            if any(getattr(record, name) != default for record in records):
                return True
        if any(getattr(record, name) is None for name in OPTIONAL_SINCE_2.get(kind, ()) for record in records):
            return True
    return False


@cache
def _new_defaults(kind: type[Record]) -> dict[str, object]:
    """Listing a record's fields is slow, and the scorer asks for a problem's version with every plan."""
    new = (field for field in fields(kind) if field.name in NEW_FIELDS[kind])
    return {f.name: f.default_factory() if callable(f.default_factory) else f.default for f in new}


def _tables(problem: Problem) -> Iterator[tuple[type[Record], Sequence[Record]]]:
    yield from ((Problem, [problem]), (Controller, problem.controllers), (Model, problem.catalog))
    yield Step, [step for unit in (*problem.controllers, *problem.catalog) for step in unit.upgrades]
    yield from ((Site, problem.sites), (Transceiver, problem.transceivers))
