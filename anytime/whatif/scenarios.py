"""Named changes to a problem, as a scenario file gives them. `docs/what-if.md` describes each field."""

import re
from collections.abc import Collection
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Literal, TypeVar

from msgspec import Meta, field
from msgspec.structs import replace

from anytime.model.capacity import EXACT, scaled
from anytime.model.level import Priority
from anytime.model.level_text import parse_priorities
from anytime.model.presets import preset, preset_named
from anytime.model.problem import (
    Controller,
    Count,
    Model,
    Name,
    Period,
    PerPeriod,
    Problem,
    Record,
    Rule,
    RuleKind,
    Site,
    Transceiver,
)
from anytime.model.versions import under
from anytime.whatif.advance import retired

PERCENTAGE = re.compile(r"\s*([+-])\s*(\d{1,6}(?:\.\d{1,6})?)\s*%\s*")

Price = Count | str  # A new figure, or a percentage.

T = TypeVar("T")
Loaded = TypeVar("Loaded", Site, Transceiver)
Priced = TypeVar("Priced", Controller, Model)


class Scenario(Record, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    traffic: str | dict[str, str] | None = None  # For all areas, or by area.
    resource: Name | None = None  # The only one that `traffic` changes.
    delay: Count | dict[str, Count] | None = None  # For all deliveries, or by model and controller on order.
    retire: dict[str, Count] = field(default_factory=dict)
    max_reconnections: Count | list[Count | None] | None = None
    max_upgrades: Count | list[Count | None] | None = None
    priorities: Name | list[Priority] | None = None  # Text is the typed form, or a preset's name.
    prices: Price | dict[str, Price] | None = None  # For all models, or by model.
    upgrade_prices: Price | dict[str, Price] | None = None  # For all hardware, or by model and controller.
    running_costs: Price | dict[str, Price] | None = None  # Likewise.
    reconnection_price: Price | None = None
    budget: Price | list[Count | None] | None = None
    rules: list[Rule] = field(default_factory=list)  # Besides the problem's.
    drop_rules: Literal["all"] | list[Period | RuleKind] = field(default_factory=list)  # By number from 1, or by kind.


class Scenarios(Record, frozen=True, kw_only=True, tag_field="format", tag="anytime-scenarios/1"):
    scenarios: Annotated[list[Scenario], Meta(min_length=1)]


class ScenariosV2(Scenarios, frozen=True, kw_only=True, tag="anytime-scenarios/2"):
    """It adds `rules` and `drop_rules`, and priorities that are more than lists of criteria."""


def factor(percentage: str) -> Decimal | None:
    """1.2 for "+20%". None unless it is written so, with its sign."""
    found = PERCENTAGE.fullmatch(percentage)
    return None if found is None else EXACT.add(1, EXACT.scaleb(Decimal(found[1] + found[2]), -2))


def changed(problem: Problem, scenario: Scenario, custom: Collection[str] = ()) -> Problem:
    """For a scenario that has been checked against this problem. `custom` names the user's own criteria."""
    areas = {site.id: site.area for site in problem.sites}
    settings = {name: getattr(scenario, name) for name in ("max_reconnections", "max_upgrades")}
    problem = replace(
        problem,
        controllers=[_controller(problem, _with_costs(c, scenario), scenario) for c in problem.controllers],
        catalog=[_model(_with_costs(model, scenario), scenario) for model in problem.catalog],
        transceivers=[_with_traffic(t, areas[t.site], scenario) for t in problem.transceivers],
        sites=[_with_traffic(s, s.area, scenario) for s in problem.sites] if scenario.resource else problem.sites,
        reconnection_price=_repriced(problem.reconnection_price, scenario.reconnection_price),
        budget=_budget(problem, scenario),
        rules=[*(problem.rules[n] for n in kept_rules(problem, scenario)), *scenario.rules],
        **{name: value for name, value in settings.items() if value is not None},
    )
    if scenario.priorities is None:
        return problem
    return under(problem, read_levels(scenario.priorities, problem, custom), custom)


def read_levels(given: str | list[Priority], problem: Problem, custom: Collection[str]) -> list[Priority]:
    """Raises InputError for text that cannot be read."""
    if not isinstance(given, str):
        return given
    return preset(name, problem) if (name := preset_named(given, custom)) else parse_priorities(given, custom)


def kept_rules(problem: Problem, scenario: Scenario) -> list[int]:
    """Their indexes in the problem."""
    if scenario.drop_rules == "all":
        return []
    dropped = set(scenario.drop_rules)
    return [n for n, rule in enumerate(problem.rules) if dropped.isdisjoint((n + 1, rule.rule))]


def _for(setting: T | dict[str, T] | None, name: str) -> T | None:
    return setting.get(name) if isinstance(setting, dict) else setting


def _controller(problem: Problem, controller: Controller, scenario: Scenario) -> Controller:
    first = controller.first_period and controller.first_period + (_for(scenario.delay, controller.id) or 0)
    last = scenario.retire.get(controller.id, controller.last_period)
    if last is not None and last < max(first, 1):
        return retired(problem, controller)
    return replace(controller, first_period=first, last_period=last)


def _model(model: Model, scenario: Scenario) -> Model:
    lead_time = model.lead_time + (_for(scenario.delay, model.id) or 0)
    return replace(model, lead_time=lead_time, price=_repriced(model.price, scenario.prices, model.id))


def _with_costs(unit: Priced, scenario: Scenario) -> Priced:
    upgrades = [replace(step, price=_repriced(step.price, scenario.upgrade_prices, unit.id)) for step in unit.upgrades]
    return replace(unit, upgrades=upgrades, running_cost=_repriced(unit.running_cost, scenario.running_costs, unit.id))


def _budget(problem: Problem, scenario: Scenario) -> int | list[int | None] | None:
    budget, change = problem.budget, scenario.budget
    if not isinstance(change, str):
        return budget if change is None else change
    if isinstance(budget, list):
        return [most and _repriced(most, change) for most in budget]
    return budget and _repriced(budget, change)


def _repriced(money: int, setting: Price | dict[str, Price] | None, name: str = "") -> int:
    """To the nearest whole number."""
    change = setting.get(name) if isinstance(setting, dict) else setting
    if isinstance(change, int):
        return change
    if change is None or (by := factor(change)) is None:
        return money
    return int(EXACT.multiply(money, by).to_integral_value(ROUND_HALF_UP))


def _with_traffic(unit: Loaded, area: str, scenario: Scenario) -> Loaded:
    traffic, load = _for(scenario.traffic, area), unit.load
    if traffic is None or load is None or (by := factor(traffic)) is None:
        return unit

    def grown(load: PerPeriod) -> PerPeriod:
        return [scaled(each, by) for each in load] if isinstance(load, list) else scaled(load, by)

    if not isinstance(load, dict):
        return replace(unit, load=grown(load))
    return replace(unit, load=load | {r: grown(load[r]) for r in load if scenario.resource in (None, r)})
