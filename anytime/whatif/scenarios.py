"""Named changes to a problem, as a scenario file gives them. `docs/what-if.md` describes each field."""

import re
from decimal import Decimal
from typing import Annotated, TypeVar

from msgspec import Meta, field
from msgspec.structs import replace

from anytime.model.capacity import EXACT, scaled
from anytime.model.problem import Controller, Count, Name, PerPeriod, Problem, Record, Transceiver
from anytime.whatif.advance import retired

PERCENTAGE = re.compile(r"\s*([+-])\s*(\d{1,6}(?:\.\d{1,6})?)\s*%\s*")

T = TypeVar("T")


class Scenario(Record, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    traffic: str | dict[str, str] | None = None  # For all areas, or by area.
    delay: Count | dict[str, Count] | None = None  # For all deliveries, or by model and controller on order.
    retire: dict[str, Count] = field(default_factory=dict)
    max_reconnections: Count | list[Count | None] | None = None
    max_upgrades: Count | list[Count | None] | None = None
    priorities: list[Name | list[Name]] | None = None


class Scenarios(Record, frozen=True, kw_only=True, tag_field="format", tag="anytime-scenarios/1"):
    scenarios: Annotated[list[Scenario], Meta(min_length=1)]


def factor(percentage: str) -> Decimal | None:
    """1.2 for "+20%". None unless it is written so, with its sign."""
    found = PERCENTAGE.fullmatch(percentage)
    return None if found is None else EXACT.add(1, EXACT.scaleb(Decimal(found[1] + found[2]), -2))


def changed(problem: Problem, scenario: Scenario) -> Problem:
    """For a scenario that has been checked against this problem."""
    areas = {site.id: site.area for site in problem.sites}
    settings = {name: getattr(scenario, name) for name in ("max_reconnections", "max_upgrades", "priorities")}
    return replace(
        problem,
        controllers=[_controller(problem, c, scenario) for c in problem.controllers],
        catalog=[replace(m, lead_time=m.lead_time + (_for(scenario.delay, m.id) or 0)) for m in problem.catalog],
        transceivers=[_transceiver(t, _for(scenario.traffic, areas[t.site])) for t in problem.transceivers],
        **{name: value for name, value in settings.items() if value is not None},
    )


def _for(setting: T | dict[str, T] | None, name: str) -> T | None:
    return setting.get(name) if isinstance(setting, dict) else setting


def _controller(problem: Problem, controller: Controller, scenario: Scenario) -> Controller:
    first = controller.first_period and controller.first_period + (_for(scenario.delay, controller.id) or 0)
    last = scenario.retire.get(controller.id, controller.last_period)
    if last is not None and last < max(first, 1):
        return retired(problem, controller)
    return replace(controller, first_period=first, last_period=last)


def _transceiver(transceiver: Transceiver, traffic: str | None) -> Transceiver:
    if traffic is None or (by := factor(traffic)) is None:
        return transceiver

    def grown(load: PerPeriod) -> PerPeriod:
        return [scaled(each, by) for each in load] if isinstance(load, list) else scaled(load, by)

    load = transceiver.load
    return replace(transceiver, load={r: grown(load[r]) for r in load} if isinstance(load, dict) else grown(load))
