"""Faults between the fields that version 2 added. As in `consistency.py`, a faulty value is None or absent."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from anytime.errors import Fault
from anytime.io.validation.consistency import Known, areas_in, ids_in, records_in, wrong_lengths
from anytime.io.validation.shape import Fields
from anytime.model.problem import MAX_RESOURCES, each
from anytime.phrases import entry, show, some

_TABLES = ("sites", "controllers", "catalog", "transceivers")
_MONEY = re.compile(r"(price|running_cost|budget(\[\d+\])?|\.link_costs\..*)$")
_ARROW = re.compile(r"[-=]?[<>→]=?")
_FRACTION = re.compile(r"expected a whole number.*, found [\d.E-]+")


def second_version_faults(problem: Fields) -> Iterator[Fault]:
    yield from _settings_faults(problem)
    joined = _joined_releases(problem)
    for provider, label in joined.items():
        fix = "list them oldest first, with commas between"
        yield Fault(f"releases.{provider}", f"{show(label)} is read as one release; {fix}")
    rows = _RowChecks(problem, joined)
    for table in _TABLES:
        for index, record in records_in(problem, table):
            for fault in rows.faults(record):
                yield Fault(f"{entry(table, index, record)}.{fault.place}", fault.message)
    if (transceivers := ids_in(problem, "transceivers", "transceiver")) is not None:
        sites = {site.get("id") for _, site in records_in(problem, "sites")}
        for index, row in records_in(problem, "neighbours"):
            for end in "ab":
                if message := transceivers.fault(row.get(end)):
                    if row[end] in sites:
                        message = f"{show(row[end])} is a site, and neighbours are cells; give a transceiver's id"
                    yield Fault(f"neighbours[{index}].{end}", message)


def with_rounding_advice(fault: Fault) -> Fault:
    """The shape check refuses decimals, but does not know which numbers are money."""
    if not _FRACTION.fullmatch(fault.message):
        return fault
    unit = ", or give all money in a smaller unit, such as cents" if _MONEY.search(fault.place) else ""
    return Fault(fault.place, f"{fault.message}; round it{unit}")


def _settings_faults(problem: Fields) -> Iterator[Fault]:
    periods, names, resources = problem.get("periods"), problem.get("period_names"), problem.get("resources") or []
    yield from wrong_lengths(problem, ["budget"], periods)
    if names and periods and len(names) != periods:
        yield Fault("period_names", f"is a list of {len(names)}; give {periods} (one per period), or leave it out")
    if len(resources) > MAX_RESOURCES:
        message = f"is a list of {len(resources):,}; give at most {MAX_RESOURCES}, those that can run out"
        yield Fault("resources", message)
    yield from _repeats("resources", resources)
    for provider, labels in (problem.get("releases") or {}).items():
        yield from _repeats(f"releases.{provider}", labels or [])


def _joined_releases(problem: Fields) -> dict[str, str]:
    """By provider, a listed label such as "17A < 17B", which holds one that is in use and not listed."""
    lists = {provider: labels for provider, labels in (problem.get("releases") or {}).items() if labels}
    used: dict[str, set[str]] = {provider: set() for provider in lists}
    for row in (row for table in _TABLES for _, row in records_in(problem, table) if row.get("provider") in used):
        for part in (row, *(step for _, step in records_in(row, "upgrades"))):
            used[row["provider"]].update(map(str, each(part.get("release") or [])))
    joined = {}
    for provider, labels in lists.items():
        unlisted = used[provider].difference(map(str, labels))
        for label in (label for label in map(str, labels) if label not in used[provider]):
            parts = _ARROW.split(label) + (re.split(r"[\s,;/|-]+", label) if len(labels) == 1 else [])
            if not unlisted.isdisjoint(part.strip() for part in parts):
                joined[provider] = label
    return joined


def _repeats(place: str, names: list[Any]) -> Iterator[Fault]:
    first_use: dict[str, int] = {}
    for index, name in enumerate(names):
        if name is not None and first_use.setdefault(str(name), index) != index:
            yield Fault(f"{place}[{index}]", f"{show(name)} stands twice; keep one")


def _sound(names: Any) -> bool:
    """Nothing is checked against a list that has faults of its own, since each use would repeat them."""
    return names is not None and None not in names


class _RowChecks:
    """Of a site, a controller, a model or a transceiver. Places are within the row."""

    def __init__(self, problem: Fields, faulty_lists: Collection[str]) -> None:
        self._periods, self._whole_sites = problem.get("periods"), problem.get("whole_sites")
        resources = problem.get("resources", [])
        self._resources = Known("resource", resources, 'add it to "resources"') if _sound(resources) else None
        self._areas = areas_in(problem)
        self._releases = {
            provider: Known("release", map(str, labels), f'add it to the "releases" of {show(provider)}')
            for provider, labels in (problem.get("releases") or {}).items()
            if labels and _sound(labels) and provider not in faulty_lists
        }

    def faults(self, row: Fields) -> Iterator[Fault]:
        yield from self._amount_faults(row, "load")
        for prefix, part in [("", row), *((f"upgrades[{n}].", step) for n, step in records_in(row, "upgrades"))]:
            yield from self._amount_faults(part, "capacity", prefix)
            if listed := self._releases.get(row.get("provider")):
                yield from _unlisted(f"{prefix}release", part.get("release"), listed)
        if row.get("safe") is False and (self._whole_sites if row.get("whole") is None else row["whole"]):
            message = "a whole site cannot be unsafe, as it is never on two controllers"
            yield Fault("safe", f'{message}; set its "whole" to false, or its "safe" to true')
        if self._areas is not None:
            for n, area in enumerate(row.get("reach") or ()):
                yield from _unknown(f"reach[{n}]", area, self._areas)
            for area in row.get("link_costs") or ():
                yield from _unknown(f"link_costs.{area}", area, self._areas)
        for given, other in (("lat", "lon"), ("lon", "lat")):
            if row.get(given) is not None and other not in row:
                yield Fault(given, f'has no "{other}" beside it; give both, or neither')

    def _amount_faults(self, record: Fields, field: str, prefix: str = "") -> Iterator[Fault]:
        amount, place, resources = record.get(field), prefix + field, self._resources
        if amount is None or resources is None:
            return
        if not isinstance(amount, dict):
            if resources.names:
                yield Fault(place, f"is {show(amount)}, but {_by_resource(resources.names)}")
        elif not resources.names:
            yield Fault(place, 'is given by resource, but the problem has no "resources"; list them, or give a number')
        else:
            for resource, value in amount.items():
                if resource not in resources.names:
                    yield from _unknown(f"{place}.{resource}", resource, resources)
                elif isinstance(value, list):
                    for fault in wrong_lengths(amount, [resource], self._periods):
                        yield Fault(f"{place}.{resource}", fault.message)


def _by_resource(resources: Collection[str]) -> str:
    example = f"{{{show(next(iter(resources)))}: 1}}"
    return f'the problem has "resources" ({some(resources)}); give it by resource, as {example}'


def _unlisted(place: str, release: Any, listed: Known) -> Iterator[Fault]:
    for n, label in enumerate(each(release)):
        if label is not None:
            yield from _unknown(f"{place}[{n}]" if isinstance(release, list) else place, str(label), listed)


def _unknown(place: str, name: str | None, known: Known) -> Iterator[Fault]:
    if message := known.fault(name):
        yield Fault(place, message)
