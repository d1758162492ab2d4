"""Faults that only show between fields: ids, references, horizons and priorities.

These checks run after the shape check, so a value that it has reported as faulty is None or absent.
"""

from collections.abc import Iterable, Iterator, Sequence

from anytime.errors import Fault
from anytime.io.validation.levels import level_faults
from anytime.io.validation.shape import Fields
from anytime.phrases import entry, show, suggest

# Looking for a near match costs a pass over every id, so only the first unknown ids get one.
_SUGGESTIONS = 20


def problem_faults(problem: Fields, custom: Sequence[str], version: int) -> Iterator[Fault]:
    yield from level_faults(problem.get("priorities") or (), custom, version)
    yield from wrong_lengths(problem, ("max_reconnections", "max_upgrades"), problem.get("periods"))
    for table in ("sites", "controllers", "catalog", "transceivers"):
        first_use: dict[str, int] = {}
        for index, record in records_in(problem, table):
            faults = [*wrong_lengths(record, ("release", "load"), problem.get("periods")), *_out_of_range(record)]
            name = record.get("id")
            if name is not None and first_use.setdefault(name, index) != index:
                message = f"duplicate id {show(name)}, also used by {table}[{first_use[name]}]; rename one"
                faults.insert(0, Fault("id", message))
            for fault in faults:
                yield Fault(f"{entry(table, index, record)}.{fault.place}", fault.message)
    yield from _unknown_ids(problem, "site", "sites")
    yield from _unknown_ids(problem, "controller", "controllers")


def records_in(problem: Fields, table: str) -> Iterator[tuple[int, Fields]]:
    for index, record in enumerate(problem.get(table) or ()):
        if record is not None:
            yield index, record


def wrong_lengths(record: Fields, names: Iterable[str], periods: int | None) -> Iterator[Fault]:
    for name in names:
        values = record.get(name)
        if periods is not None and isinstance(values, list) and len(values) != periods:
            message = f"is a list of {len(values)}; give one value, or a list of {periods} (one per period)"
            yield Fault(name, message)


def _out_of_range(record: Fields) -> Iterator[Fault]:
    margin, first, last = record.get("safety_margin"), record.get("first_period"), record.get("last_period")
    if margin is not None and margin > 1:
        yield Fault("safety_margin", f"{margin} is above 1; give a share of capacity, as 0.9 for 90%")
    if first is not None and last is not None and last < first:
        yield Fault("last_period", f"{last} is before first_period {first}; correct one of them")


class Known:
    """The names that a field may refer to. `otherwise` is the fix for one that is like none of them."""

    def __init__(self, noun: str, names: Iterable[str], otherwise: str) -> None:
        self.names = dict.fromkeys(names)
        self._noun, self._otherwise = noun, otherwise
        self._fixes: dict[str, str] = {}

    def fault(self, name: str | None) -> str | None:
        if name is None or name in self.names:
            return None
        if name not in self._fixes:
            candidates = self.names if len(self._fixes) < _SUGGESTIONS else ()
            self._fixes[name] = suggest(name, candidates, self._otherwise)
        return f"unknown {self._noun} {show(name)}; {self._fixes[name]}"


def ids_in(problem: Fields, table: str, noun: str) -> Known | None:
    """None if the table itself is faulty, which has been reported."""
    if problem.get(table, [] if table in ("controllers", "catalog") else None) is None:
        return None
    ids = (record["id"] for _, record in records_in(problem, table) if record.get("id"))
    return Known(noun, ids, f'add it to "{table}", or correct the id')


def areas_in(problem: Fields) -> Known | None:
    """None if a site's or a controller's area is faulty, since each use of that area would repeat the fault."""
    tables = [problem.get("sites"), problem.get("controllers", [])]
    areas = [row and row.get("area") for table in tables for row in ([None] if table is None else table)]
    return Known("area", filter(None, areas), "use the area of a site or a controller") if all(areas) else None


def _unknown_ids(problem: Fields, field: str, table: str) -> Iterator[Fault]:
    if (known := ids_in(problem, table, field)) is not None:
        for index, transceiver in records_in(problem, "transceivers"):
            if message := known.fault(transceiver.get(field)):
                yield Fault(f"{entry('transceivers', index, transceiver)}.{field}", message)
