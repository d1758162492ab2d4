"""The required rules, each a small function. `replay.py` holds a whole plan to them.

Start plans, warnings and explanations ask these functions. The engines do not: with `score`, this is their judge,
so it is written to be read and shares no code with them.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from anytime.errors import InvalidPlan
from anytime.model.capacity import Load, fits, total_load
from anytime.model.plan import Purchase
from anytime.model.problem import (
    Controller,
    Model,
    Problem,
    Site,
    Transceiver,
    Version,
    areas_of,
    at,
    in_service,
    is_whole,
    release_of,
)
from anytime.model.releases import meets
from anytime.model.standing_rules import StandingRules

Limited = Literal["upgrades", "reconnections"]


# Connections


class ConnectionRules:
    """Those that need to know the problem's sites, its lists of releases, or its `standing` rules."""

    def __init__(self, problem: Problem) -> None:
        self.sites = {site.id: site for site in problem.sites}
        self.whole = {site.id for site in problem.sites if is_whole(problem, site)}
        self._loaded = {site.id for site in problem.sites if site.load is not None}
        self._bounded = {site.id for site in problem.sites if site.reach is not None}
        self._listed = problem.releases
        self.standing = StandingRules(problem)
        limiting = [rule for rule in problem.rules if rule.rule in ("only", "never")]
        everywhere = any(rule.sites is None for rule in limiting)
        self.restricted = set(self.sites) if everywhere else {site for rule in limiting for site in rule.sites or ()}

    def mismatch(self, transceiver: Transceiver, controller: Controller, version: Version, period: int) -> str | None:
        """Why this controller cannot take this transceiver whatever its load, or None if it can."""
        if not in_service(controller, period):
            return "the controller is not in service"
        if controller.provider != transceiver.provider:
            return f"their providers differ ({transceiver.provider} and {controller.provider})"
        offered, needed = version.release, release_of(transceiver, period)
        if offered != needed and not meets(offered, needed, self._listed.get(transceiver.provider)):
            return f"it needs release {needed}, and the controller has {'none' if offered is None else offered}"
        if transceiver.site in self._bounded and not within_reach(self.sites[transceiver.site], controller.area):
            return f"area {controller.area} is out of the reach of site {transceiver.site}"
        if transceiver.site in self.restricted and (
            rule := self.standing.against_link(transceiver.site, controller.id, period)
        ):
            return f"{self.standing.cite(rule)} forbids it"
        return None

    def has_release(self, version: Version, transceiver: Transceiver, period: int) -> bool:
        return meets(version.release, release_of(transceiver, period), self._listed.get(transceiver.provider))

    def can_take(self, version: Version, transceiver: Transceiver, period: int) -> bool:
        """Whether an empty controller of this version has the release and the capacity for it."""
        load = self.load_from([transceiver], period)
        return self.has_release(version, transceiver, period) and fits(load, version.capacity)

    def load_from(self, transceivers: Sequence[Transceiver], period: int) -> Load:
        """What these put on one controller: their own loads, and each of their sites' once."""
        if not self._loaded:
            return total_load(transceivers, period)
        sites = dict.fromkeys(t.site for t in transceivers if t.site in self._loaded)
        return total_load([*transceivers, *(self.sites[site] for site in sites)], period)

    def moves_as(self, transceiver: Transceiver) -> str | tuple[str, str]:
        """What is reconnected as one: a whole site's transceivers of one provider, or else the transceiver."""
        return (transceiver.site, transceiver.provider) if transceiver.site in self.whole else transceiver.id


def within_reach(site: Site, area: str) -> bool:
    return site.reach is None or area == site.area or area in site.reach


def breaks_pin(transceiver: Transceiver, previous: str | None, target: str | None) -> bool:
    """`previous` is the last controller that it had, if it ever had one."""
    return transceiver.pinned and target is not None and previous not in (None, target)


# Upgrades and the limits of a period


def upgradable_in(controller: Controller, period: int) -> bool:
    return controller.first_period < period and in_service(controller, period)


def next_step(controller: Controller, steps_taken: int) -> Version | None:
    return controller.versions()[steps_taken + 1] if steps_taken < len(controller.upgrades) else None


def limit_on(what: Limited, problem: Problem, period: int) -> float:
    """Infinite where there is no limit."""
    limit = at(problem.max_upgrades if what == "upgrades" else problem.max_reconnections, period)
    return math.inf if limit is None else limit


def budget_in(problem: Problem, period: int) -> float:
    """Infinite where there is none."""
    budget = at(problem.budget, period)
    return math.inf if budget is None else budget


# Purchases


def earliest_delivery(model: Model) -> int:
    return model.lead_time + 1


def order_period(model: Model, delivery: int) -> int:
    return delivery - model.lead_time


class Refusal(NamedTuple):
    """Why a purchase cannot be made."""

    rule: Literal["id", "model", "area", "lead_time", "horizon"]
    reason: str


class Fleet:
    """A problem's controllers and those bought so far, by id."""

    def __init__(self, problem: Problem) -> None:
        self.controllers = {c.id: c for c in problem.controllers}
        self.catalog = {model.id: model for model in problem.catalog}
        self._areas, self._periods = set(areas_of(problem)), problem.periods

    def refusal(self, purchase: Purchase) -> Refusal | None:
        model = self.catalog.get(purchase.model)
        if purchase.id in self.controllers:
            return Refusal("id", "another controller has that id")
        if model is None:
            return Refusal("model", f"the catalog has no model {purchase.model}")
        if purchase.area not in self._areas:
            return Refusal("area", f"the problem has no area {purchase.area}")
        if purchase.period < earliest_delivery(model):
            return Refusal("lead_time", f"{model.id} arrives in period {earliest_delivery(model)} at the earliest")
        if purchase.period > self._periods:
            return Refusal("horizon", f"the last period is {self._periods}")
        return None

    def buy(self, purchase: Purchase) -> None:
        if refusal := self.refusal(purchase):
            raise InvalidPlan(f"period {purchase.period}: {purchase.id} cannot be bought: {refusal.reason}")
        model = self.catalog[purchase.model]
        self.controllers[purchase.id] = model.delivered(purchase.id, purchase.area, purchase.period)
