"""The versions of the problem format: what each has added, and which one a problem is in."""

from collections.abc import Callable, Collection, Iterator, Sequence
from operator import attrgetter, countOf
from types import NoneType, SimpleNamespace

from msgspec.structs import asdict, fields, replace

from anytime.model.level import Level, Priority, is_plain, weights_of
from anytime.model.plan import CLAIMED_CRITERIA, Plan
from anytime.model.problem import Controller, Model, Problem, ProblemV2, ProblemV3, Record, Site, Step, Transceiver

FORMATS = {1: Problem, 2: ProblemV2, 3: ProblemV3}
NEWEST_VERSION = 3

ADDED_IN_3: dict[type, tuple[str, ...]] = {Problem: ("pools", "rules", "baseline"), Site: ("cluster",)}
# Those of version 2.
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
    """A script may have put a later version's fields into a problem that was read as an earlier one."""
    if isinstance(problem, ProblemV3) or _uses_version_3(problem):
        return 3
    return 2 if isinstance(problem, ProblemV2) or uses_new_fields(problem) else 1


def format_of(version: int) -> str:
    return str(FORMATS[version].__struct_config__.tag)


def in_version(problem: Problem, version: int) -> Problem:
    """The same problem, with that version's `format`."""
    return FORMATS[version](**asdict(problem))


def oldest_version(problem: Problem) -> int:
    """The first version that can say all that the problem does."""
    ranked, version = _ranked(problem.priorities), version_of(problem)
    if _uses_version_3(problem) or not is_plain(problem.priorities) or (version == 3 and ranked & criteria_added_in(3)):
        return 3
    return 2 if (version > 1 and ranked & criteria_added_in(2)) or uses_new_fields(problem) else 1


def names_taken_by(version: int, problem: Problem) -> set[str]:
    """The criteria that the problem ranks as the user's own, and that would be built-in ones in this version."""
    later = set(CLAIMED_CRITERIA[version]) - set(CLAIMED_CRITERIA[version_of(problem)])
    return later & _ranked(problem.priorities)


def version_to_rank(problem: Problem, names: Collection[str], custom: Collection[str]) -> int:
    """Its own; or 3, if these criteria include one that came with that version and is not the user's own."""
    return 3 if criteria_added_in(3).intersection(names).difference(custom) else version_of(problem)


def under(problem: Problem, priorities: Sequence[Priority], custom: Collection[str] = ()) -> Problem:
    """The problem with other priorities, in the version that they need."""
    version = version_to_rank(problem, _ranked(priorities), custom)
    return replace(
        problem if version == version_of(problem) else in_version(problem, version), priorities=[*priorities]
    )


def as_planned(problem: Problem, plan: Plan, custom: Collection[str] = ()) -> Problem:
    """The problem under the priorities that rank this plan, with each tolerance fixed at the plan's goal.

    Those are the plan's own, if it has any. But where neither needs version 3 they are the problem's, as programs
    written for earlier releases expect.
    """
    if (own := plan.priorities) is None:
        return problem
    if plan.violations is not None and not criteria_added_in(3) <= plan.violations.keys():
        custom = [*custom, *criteria_added_in(3)]  # The plan was not made in version 3, so these were the user's own.
    if not any(isinstance(level, Level) for level in own) and version_to_rank(problem, _ranked(own), custom) < 3:
        return problem
    return under(problem, [replace(p, within=None) if isinstance(p, Level) else p for p in own], custom)


def _ranked(priorities: Sequence[Priority]) -> set[str]:
    return {name for level in priorities for name in weights_of(level)}


def criteria_added_in(version: int) -> set[str]:
    return set(CLAIMED_CRITERIA[version]) - set(CLAIMED_CRITERIA[version - 1])


def _uses_version_3(problem: Problem) -> bool:
    clustered = countOf(map(attrgetter("cluster"), problem.sites), None) < len(problem.sites)
    return bool(problem.pools or problem.rules or problem.baseline is not None or clustered)


def uses_new_fields(problem: Problem) -> bool:
    """Those of version 2. The scorer asks this with every plan, so it leaves the loops over a table to `map`."""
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
