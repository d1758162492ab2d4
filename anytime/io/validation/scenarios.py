"""Read scenarios, from a file or a script, and check them against their problem."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from anytime.errors import Fault, InputError, bad_input
from anytime.io.disk import FilePath
from anytime.io.files import load, read_data
from anytime.io.validation import plain_data, read_record
from anytime.io.validation.consistency import wrong_lengths
from anytime.io.validation.levels import criteria_named, level_faults
from anytime.io.validation.shape import Fields
from anytime.io.validation.text import parse_json_or_toml
from anytime.model.level import is_plain
from anytime.model.presets import PRESETS
from anytime.model.priorities import free_names
from anytime.model.problem import Problem, each
from anytime.model.versions import in_version, version_of, version_to_rank
from anytime.phrases import counted, entry, nearest, show, suggest
from anytime.whatif.scenarios import Scenario, Scenarios, ScenariosV2, changed, factor, kept_rules, read_levels

BASELINE = "As it is"

_NEWEST = ScenariosV2.__struct_config__.tag
_MONEY = ("prices", "upgrade_prices", "running_costs", "reconnection_price", "budget")


def load_scenarios(
    given: FilePath | Iterable[Mapping[str, Any]], problem: Problem, custom: Sequence[str] = ()
) -> dict[str, Problem]:
    """The changed problems, by name. The problem itself comes first, unless a scenario leaves it as it is."""
    if isinstance(given, str | os.PathLike):
        source, data = os.fspath(given), read_data(given, parse_json_or_toml)
    else:
        source, listed = "compare", list(given) if isinstance(given, Iterator) else given
        data = {"format": _NEWEST, "scenarios": plain_data(listed, source)}
    if isinstance(data, dict) and "format" not in data:  # The usual message shows how to write it in JSON.
        raise bad_input(source, f'"format" is missing; begin the file with format = "{_NEWEST}"')
    _quote_traffic(data)
    old = isinstance(data, dict) and data["format"] == Scenarios.__struct_config__.tag
    kind = Scenarios if old else ScenariosV2
    scenarios = read_record(kind, data, source, lambda fields: _faults(fields, problem, custom, old)).scenarios
    problems = {scenario.name: changed(problem, scenario, custom) for scenario in scenarios}
    faults = [
        Fault(f"{entry('scenarios', n, {'name': scenario.name})}.{fault.place}".removesuffix("."), fault.message)
        for n, scenario in enumerate(scenarios)
        for fault in _consequences(problem, scenario, problems[scenario.name], custom)
    ]
    if faults:
        raise InputError(source, faults)
    if problem not in problems.values():
        clash = any(name.casefold() == BASELINE.casefold() for name in problems)
        problems = {BASELINE + "'" * clash: problem} | problems
    # The plans are set side by side, so if one needs the counts of version 3, all get them.
    newer = any(version_of(each) == 3 or not is_plain(each.priorities) for each in problems.values())
    if newer and free_names(custom, 3) == list(custom):
        return {name: in_version(each, 3) for name, each in problems.items()}
    return problems


def _consequences(problem: Problem, scenario: Scenario, result: Problem, custom: Sequence[str]) -> Iterator[Fault]:
    """Sound changes may yet give too many digits, or make what a rule demands impossible."""
    risky = ["rules", "drop_rules", "traffic", "delay", *_MONEY, *["retire", "max_upgrades"] * bool(result.rules)]
    risky += ["priorities"] * (not is_plain(result.priorities))
    given = {name: value for name in risky if (value := getattr(scenario, name)) not in (None, [], {})}
    if not given or not (faults := _faults_in(result, custom)):
        return
    # The changes are made again one by one, to find the first after which the problem is refused.
    field, partial = "", Scenario(name=scenario.name, resource=scenario.resource, drop_rules=scenario.drop_rules)
    for name, value in given.items():
        partial = replace(partial, **{name: value})
        if faults[0] in _faults_in(changed(problem, partial, custom), custom):
            field = name
            break
    kept = kept_rules(problem, scenario)

    def own_place(found: re.Match[str]) -> str:
        n = int(found[1])
        return f"the problem's rules[{kept[n]}]" if n < len(kept) else f"rules[{n - len(kept)}]"

    for fault in faults if field == "rules" else faults[:1]:
        place, message = (re.sub(r"\brules\[(\d+)\]", own_place, text) for text in fault)
        if field in ("rules", "priorities") and place.startswith(field):
            yield Fault(place, message)
        else:
            fix = '; or take the rule out of this scenario with "drop_rules"' * place.startswith("the problem's")
            yield Fault(field, f"then {Fault(place, message)}{fix}")


def _faults_in(problem: Problem, custom: Sequence[str]) -> Sequence[Fault]:
    try:
        load(problem, criteria=custom)
    except InputError as error:
        return error.faults
    return ()


def _quote_traffic(data: object) -> None:
    """A bare number may be a factor or a percentage. As text, it gets the message that says how to write it."""
    scenarios = data.get("scenarios") if isinstance(data, dict) else None
    for scenario in scenarios if isinstance(scenarios, list) else ():
        if isinstance(scenario, dict) and isinstance(scenario.get("traffic"), int | float | Decimal):
            scenario["traffic"] = str(scenario["traffic"])


def _faults(fields: Fields, problem: Problem, custom: Sequence[str], old: bool) -> Iterator[Fault]:
    names = set()
    for n, scenario in enumerate(fields.get("scenarios") or ()):
        if scenario is None:
            continue
        faults = [
            *_changes_faults(scenario, problem),
            *_resource_faults(scenario, problem),
            *_money_faults(scenario, problem),
            *_priorities_faults(scenario.get("priorities") or [], problem, custom),
            *_dropping_faults(scenario.get("drop_rules"), problem),
            *(_newer_fields(scenario) if old else ()),
        ]
        if (name := scenario.get("name")) is not None:
            if name.strip().casefold() in names:
                faults.insert(0, Fault("name", "is that of an earlier scenario; rename one"))
            names.add(name.strip().casefold())
        yield from (Fault(f"{entry('scenarios', n, scenario)}.{fault.place}", fault.message) for fault in faults)


def _newer_fields(scenario: Fields) -> Iterator[Fault]:
    levels, fix = scenario.get("priorities") or [], f'came with version 2, so set format to "{_NEWEST}"'
    yield from (Fault(name, f"this field {fix}") for name in ("rules", "drop_rules") if name in scenario)
    if isinstance(levels, str) or any(isinstance(level, dict) for level in levels):
        yield Fault("priorities", f"this form of them {fix}")


def _priorities_faults(given: Any, problem: Problem, custom: Sequence[str]) -> Iterator[Fault]:
    try:
        levels = plain_data(read_levels(given, problem, custom), "priorities")
    except InputError as error:
        yield from error.faults
        return
    faults = list(level_faults(levels, custom, version_to_rank(problem, criteria_named(levels), custom)))
    if faults and isinstance(given, str) and given not in PRESETS and (meant := nearest(given, PRESETS)):
        faults = [Fault("priorities", f"unknown preset {show(given)}; did you mean {show(meant)}?")]
    yield from faults


def _dropping_faults(given: str | list[int | str | None] | None, problem: Problem) -> Iterator[Fault]:
    if given and not problem.rules:
        yield Fault("drop_rules", "the problem has no rules; leave it out")
        return
    kinds, count = dict.fromkeys(rule.rule for rule in problem.rules), len(problem.rules)
    for n, which in enumerate(given if isinstance(given, list) else ()):
        if isinstance(which, int) and which > count:
            yield Fault(f"drop_rules[{n}]", f"the problem has {counted(count, 'rule')}; count them from 1")
        elif isinstance(which, str) and which not in kinds:
            yield Fault(f"drop_rules[{n}]", f"the problem has no {show(which)} rule; use one of {', '.join(kinds)}")


def _changes_faults(scenario: Fields, problem: Problem) -> Iterator[Fault]:
    yield from wrong_lengths(scenario, ("max_reconnections", "max_upgrades", "budget"), problem.periods)
    traffic, delay = scenario.get("traffic"), scenario.get("delay")
    deliveries = [unit.id for unit in (*problem.catalog, *(c for c in problem.controllers if c.first_period))]
    yield from _unknown("traffic", traffic, "area", dict.fromkeys(site.area for site in problem.sites))
    yield from _unknown("delay", delay, "model or controller on order", deliveries)
    yield from _unknown("retire", scenario.get("retire"), "controller", [c.id for c in problem.controllers])
    if delay and not isinstance(delay, dict) and not deliveries:
        yield Fault("delay", "the problem has no catalog and no controller on order; leave it out")
    for area, text in traffic.items() if isinstance(traffic, dict) else [(None, traffic)]:
        if text is not None and ((by := factor(text)) is None or by < 0):
            message = f'{show(text)} is no change in traffic; write it like "+20%" or "-7.5%", with its sign'
            yield Fault("traffic" if area is None else f"traffic.{area}", message)


def _resource_faults(scenario: Fields, problem: Problem) -> Iterator[Fault]:
    if (resource := scenario.get("resource")) is None:
        return
    if not problem.resources:
        yield Fault("resource", "the problem names no resources; leave it out")
    elif resource not in problem.resources:
        yield Fault("resource", f"unknown resource {show(resource)}; {suggest(resource, problem.resources)}")
    if "traffic" not in scenario:
        yield Fault("resource", 'changes nothing by itself; add a change such as traffic = "+20%"')


def _money_faults(scenario: Fields, problem: Problem) -> Iterator[Fault]:
    hardware = (*problem.catalog, *problem.controllers)
    figures: dict[str, tuple[str, list[tuple[str, int | None]]]] = {  # What each field can change, by id.
        "prices": ("model", [(model.id, model.price) for model in problem.catalog]),
        "upgrade_prices": (
            "model or controller with upgrades",
            [(u.id, s.price) for u in hardware for s in u.upgrades],
        ),
        "running_costs": ("model or controller", [(unit.id, unit.running_cost) for unit in hardware]),
        "reconnection_price": ("", [("", problem.reconnection_price)]),
        "budget": ("", [("", most) for most in each(problem.budget)]),
    }
    for field, (noun, now) in figures.items():
        if (given := scenario.get(field)) is None:
            continue
        if version_of(problem) == 1:
            yield Fault(field, 'a problem of version 1 has no money; give it "format": "anytime-problem/2"')
            continue
        yield from _unknown(field, given, noun, dict(now))
        for name, change in given.items() if isinstance(given, dict) else [(None, given)]:
            place = field if name is None else f"{field}.{name}"
            affected = [figure for owner, figure in now if name in (None, owner)]
            if name is None and not affected:
                yield Fault(place, f"the problem has no {noun}; leave it out")
            elif isinstance(change, str) and ((by := factor(change)) is None or by < 0):
                fix = 'write a whole number without quotes, or a percentage with its sign, like "+10%"'
                yield Fault(place, f"{show(change)} is no change in money; {fix}")
            elif isinstance(change, str) and affected and not any(affected):
                yield Fault(place, "the problem has no figure here to take a percentage of; give a whole number")


def _unknown(field: str, given: object, noun: str, known: Collection[str]) -> Iterator[Fault]:
    for name in given if isinstance(given, dict) else ():
        if name not in known:
            yield Fault(field, f"unknown {noun} {show(name)}; {suggest(name, known, otherwise='check the problem')}")
