"""Read scenarios, from a file or a script, and check them against their problem."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from anytime.errors import Fault, InputError, bad_input
from anytime.io.disk import FilePath
from anytime.io.files import load, read_data
from anytime.io.validation import plain_data, read_record
from anytime.io.validation.consistency import wrong_lengths
from anytime.io.validation.shape import Fields
from anytime.io.validation.text import parse_json_or_toml
from anytime.model.priorities import priority_faults
from anytime.model.problem import Problem, each
from anytime.model.versions import version_of
from anytime.phrases import entry, show, suggest
from anytime.whatif.scenarios import Scenarios, changed, factor

BASELINE = "As it is"

_MONEY = ("prices", "upgrade_prices", "running_costs", "reconnection_price", "budget")


def load_scenarios(
    given: FilePath | Iterable[Mapping[str, Any]], problem: Problem, custom: Sequence[str] = ()
) -> dict[str, Problem]:
    """The changed problems, by name. The problem itself comes first, unless a scenario leaves it as it is."""
    if isinstance(given, str | os.PathLike):
        source, data = os.fspath(given), read_data(given, parse_json_or_toml)
    else:
        source, listed = "compare", list(given) if isinstance(given, Iterator) else given
        data = {"format": Scenarios.__struct_config__.tag, "scenarios": plain_data(listed, source)}
    if isinstance(data, dict) and "format" not in data:  # The usual message shows how to write it in JSON.
        message = f'"format" is missing; begin the file with format = "{Scenarios.__struct_config__.tag}"'
        raise bad_input(source, message)
    _quote_traffic(data)
    scenarios = read_record(Scenarios, data, source, lambda fields: _faults(fields, problem, custom)).scenarios
    problems = {scenario.name: changed(problem, scenario) for scenario in scenarios}
    faults = []
    for n, scenario in enumerate(scenarios):
        if any(getattr(scenario, name) for name in ("traffic", "delay", *_MONEY)):  # They may give too many digits.
            try:
                load(problems[scenario.name], criteria=custom)
            except InputError as error:
                faults.append(Fault(entry("scenarios", n, {"name": scenario.name}), f"then {error.faults[0]}"))
    if faults:
        raise InputError(source, faults)
    if problem in problems.values():
        return problems
    return {BASELINE + "'" * any(name.casefold() == BASELINE.casefold() for name in problems): problem} | problems


def _quote_traffic(data: object) -> None:
    """A bare number may be a factor or a percentage. As text, it gets the message that says how to write it."""
    scenarios = data.get("scenarios") if isinstance(data, dict) else None
    for scenario in scenarios if isinstance(scenarios, list) else ():
        if isinstance(scenario, dict) and isinstance(scenario.get("traffic"), int | float | Decimal):
            scenario["traffic"] = str(scenario["traffic"])


def _faults(fields: Fields, problem: Problem, custom: Sequence[str]) -> Iterator[Fault]:
    names = set()
    for n, scenario in enumerate(fields.get("scenarios") or ()):
        if scenario is None:
            continue
        faults = [
            *_changes_faults(scenario, problem),
            *_resource_faults(scenario, problem),
            *_money_faults(scenario, problem),
            *priority_faults(scenario.get("priorities") or (), custom, version_of(problem)),
        ]
        if (name := scenario.get("name")) is not None:
            if name.strip().casefold() in names:
                faults.insert(0, Fault("name", "is that of an earlier scenario; rename one"))
            names.add(name.strip().casefold())
        yield from (Fault(f"{entry('scenarios', n, scenario)}.{fault.place}", fault.message) for fault in faults)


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
