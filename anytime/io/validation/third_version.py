"""Faults in rules, pools and the baseline. As in `consistency.py`, a faulty value is None or absent."""

from collections.abc import Iterator

from anytime.errors import Fault
from anytime.io.validation.consistency import Known, areas_in, ids_in, records_in
from anytime.io.validation.shape import Fields
from anytime.model.problem import RULE_FIELDS, Baseline, each
from anytime.phrases import all_of, entry, nearest, show


def third_version_faults(problem: Fields) -> Iterator[Fault]:
    rules = _RuleChecks(problem)
    for index, rule in records_in(problem, "rules"):
        for fault in rules.faults(rule):
            yield Fault(".".join(filter(None, [entry("rules", index, rule), fault.place])), fault.message)
    yield from _pool_faults(problem)
    if (baseline := problem.get("baseline")) and (transceivers := ids_in(problem, "transceivers", "transceiver")):
        for index, change in records_in(baseline, "connections"):
            if message := transceivers.fault(change.get("transceiver")):
                yield Fault(f"baseline.connections[{index}].transceiver", message)


def pasted_plan_faults(baseline: object, period_names: object) -> Iterator[Fault]:
    """In a baseline as it is given. A plan's other fields are ignored, unless they show that it would be misread."""
    if not isinstance(baseline, dict):
        return
    absent = [name for name in Baseline.__struct_fields__ if name not in baseline]
    for name in (name for name in baseline if name not in Baseline.__struct_fields__):
        if meant := nearest(str(name), absent):
            yield Fault("baseline", f"unknown field {show(name)}; did you mean {show(meant)}?")
    if "transceivers" in baseline and "connections" in absent:
        yield Fault("baseline", "is a problem; give the approved plan's purchases, upgrades and connections")
    own = baseline.get("period_names")
    if isinstance(own, list | tuple) and isinstance(period_names, list):
        for period, name in enumerate(own, 1):
            if name in period_names and period_names[period - 1 : period] != [name]:
                found = f"its period {period} is {show(name)}, which is period {period_names.index(name) + 1} here"
                fix = 'count its actions in this problem\'s periods, then remove its "period_names"'
                yield Fault("baseline.period_names", f"{found}; {fix}")
                return


def _pool_faults(problem: Fields) -> Iterator[Fault]:
    areas, first_use = areas_in(problem), dict[str, int]()
    for index, pool in enumerate(problem.get("pools") or ()):
        for n, area in enumerate(pool or ()):
            if message := areas and areas.fault(area):
                yield Fault(f"pools[{index}][{n}]", message)
            elif area is not None and first_use.setdefault(area, index) != index:
                message = f"area {show(area)} is also in pools[{first_use[area]}]; keep it in one, or join the two"
                yield Fault(f"pools[{index}][{n}]", message)


class _RuleChecks:
    """Of one rule at a time. Places are within the rule."""

    def __init__(self, problem: Fields) -> None:
        self._periods = problem.get("periods")
        controllers = ids_in(problem, "controllers", "controller")
        if controllers is not None:
            bought = [rule["id"] for _, rule in records_in(problem, "rules") if rule.get("id")]
            fix = 'add it to "controllers", demand it with a "buy" rule, or correct the id'
            controllers = Known("controller", [*controllers.names, *bought], fix)
        self._known = {
            "site": ids_in(problem, "sites", "site"),
            "controller": controllers,
            "model": ids_in(problem, "catalog", "model"),
            "area": areas_in(problem),
        }

    def faults(self, rule: Fields) -> Iterator[Fault]:
        if (kind := rule.get("rule")) is None:
            return
        required, optional = RULE_FIELDS[kind]
        yield from _field_faults(rule, kind)
        for field in (field for field in (*required, *optional) if rule.get(field) is not None):
            value = rule[field]
            if value == []:
                yield Fault(field, _empty(kind, field))
            elif field.endswith("period") and self._periods is not None and value > self._periods:
                fix = "correct it" if field != "last_period" else "leave it out for a rule that holds to the end"
                yield Fault(field, f"{value} is after the last period, {self._periods}; {fix}")
            elif known := self._known.get(field.removesuffix("s")):
                for n, name in enumerate(each(value)):
                    if message := known.fault(name):
                        yield Fault(f"{field}[{n}]" if isinstance(value, list) else field, message)
        first, last = rule.get("first_period"), rule.get("last_period")
        if first is not None and last is not None and last < first:
            yield Fault("last_period", f"{last} is before first_period {first}; correct one of them")


def _field_faults(rule: Fields, kind: str) -> Iterator[Fault]:
    required, optional = RULE_FIELDS[kind]
    own, meant = (*required, *optional, "note"), set()
    for field in (field for field in rule if field != "rule" and field not in own):
        alike = [name for name in own if name.removesuffix("s").endswith(field.removesuffix("s"))]
        alike = [name for name in alike or own if name not in rule and (alike or field.endswith(f"_{name}"))]
        meant.update(alike)
        fix = f"use {all_of(map(show, alike))}" if alike else f"remove it, as it has only {all_of(own)}"
        yield Fault(field, f"a rule of the kind {show(kind)} has no such field; {fix}")
    for field in required:
        if field not in rule and field not in meant:
            yield Fault("", f"{show(field)} is missing; a rule of the kind {show(kind)} needs {all_of(required)}")


def _empty(kind: str, field: str) -> str:
    """An empty list covers nothing, though it is easily taken for all."""
    effect = "leave its sites no controller" if (kind, field) == ("only", "controllers") else "do nothing"
    fix = "remove the rule" if field in RULE_FIELDS[kind][0] else "leave the list out to mean all"
    return f"is an empty list, so the rule would {effect}; name some, or {fix}"
