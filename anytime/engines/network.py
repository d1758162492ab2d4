"""A problem as engines want it: positions for ids, and whole numbers for loads and releases.

Every per-period list here has an entry for period 0, so that a period is its own index.
Throughout the engines, `t` and `c` are the positions of a transceiver and a controller, and `trx` and `ctr` are their
records.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache, cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec import UNSET, Struct
from msgspec.structs import force_setattr

from anytime.engines.loads import Array, Load, LoadUnits, Measure, amounts, series_of, spread
from anytime.model.criteria import criteria_in
from anytime.model.custom_criteria import Criterion
from anytime.model.objective import Objective
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Controller, Model, Problem, Site, areas_of, at, is_whole, releases_of
from anytime.model.releases import Release, rank
from anytime.model.rules import ConnectionRules
from anytime.model.signability import Action, actions_of, pools_of
from anytime.model.standing_rules import StandingRules
from anytime.model.versions import version_of
from anytime.whatif.start_plan import StartPlan

NONE = -1
UNLIMITED = 2**30  # Of reconnections or upgrades.
NO_BUDGET = 2**60
RECONNECTIONS, UPGRADES, BUDGET = range(3)  # The limits that all areas share, in the order of `Network.limits`.

Group = tuple[int, int]  # An area and a provider.
Label = tuple[str, Release | None]  # A provider and one of its releases.


class Version(NamedTuple):
    """A controller as it is delivered, or after an upgrade step."""

    release: int
    capacity: Load
    safe_load: Load
    price: int = 0  # Of the step, or of the purchase.
    measures: tuple[Measure, ...] = ()  # By resource, if `overload` or `exposure` is ranked.

    def points_over(self, load: Load) -> int:
        """Those that `overload` counts."""
        return max(map(Measure.points_over, self.measures, amounts(load)), default=0)

    def runs(self, release: int) -> bool:
        """Whether it is new enough for a transceiver that needs this release."""
        return release <= self.release


@dataclass(frozen=True, slots=True)
class IndexedController:
    """One that is bought has a `model`, and is there from its earliest delivery on."""

    area: int
    provider: int
    first: int
    last: int
    first_upgrade: int
    versions: tuple[Version, ...]
    model: int = NONE
    running_cost: int = 0
    name: str = ""  # A purchase has one only if it is the start plan's or the baseline's.
    # The periods in which standing rules forbid its delivery, forbid a step, and demand one.
    no_deliveries: frozenset[int] = frozenset()
    no_steps: frozenset[int] = frozenset()
    due_steps: tuple[int, ...] = ()

    @property
    def group(self) -> Group:
        return self.area, self.provider

    def in_service(self, period: int) -> bool:
        return self.first <= period <= self.last

    def version_in(self, period: int, upgrades: list[int]) -> Version:
        """If it takes its steps in these periods, which are in order. A step takes effect in its own period."""
        return self.versions[bisect_right(upgrades, period)]

    def reachable(self, period: int) -> int:
        """How many of its versions it could have reached by this period; none if it is out of service."""
        return min(max(period - self.first_upgrade + 2, 1), len(self.versions)) if self.in_service(period) else 0

    def may_upgrade_in(self, period: int, upgrades: list[int]) -> bool:
        """Whether it can take a step in this period, besides those in `upgrades`."""
        return self.first_upgrade <= period <= self.last and period not in upgrades and period not in self.no_steps

    def may_add_step_in(self, period: int, upgrades: list[int]) -> bool:
        """For a plan that is made period by period. A step before one that is due could take its place or its money."""
        return self.may_upgrade_in(period, upgrades) and period > max(self.due_steps, default=0)


class IndexedSite(Struct, frozen=True, gc=False):
    loads: list[Load] | None  # Its own.
    reach: frozenset[int] | None  # With its own area. None is all of them.
    link_costs: dict[int, int]  # By area, where they are not 0.
    members: list[int]

    def reaches(self, area: int) -> bool:
        return self.reach is None or area in self.reach


class IndexedTransceiver(Struct, frozen=True, gc=False):
    """`unsafe_site` and `whole_site` are positions in the network's lists of those, or NONE."""

    area: int
    provider: int
    site: int
    unsafe_site: int
    whole_site: int
    first: int
    last: int
    today: int
    pinned: bool
    loads: list[Load]
    releases: list[int]

    @property
    def group(self) -> Group:
        return self.area, self.provider

    def in_service(self, period: int) -> bool:
        return self.first <= period <= self.last


class Columns:
    """The transceivers' fields as arrays, for work on all of them at once. `active` is by period and transceiver."""

    def __init__(self, transceivers: list[IndexedTransceiver], periods: int) -> None:
        self.site, self.area, self.provider, self.whole_site, self.today, self.first, self.last = (
            np.fromiter(map(attrgetter(name), transceivers), np.int64)
            for name in ("site", "area", "provider", "whole_site", "today", "first", "last")
        )
        period = np.arange(periods + 1)[:, None]
        self.active = (self.first <= period) & (period <= self.last)


class Network:
    """The purchases that rules demand are among its `controllers`, as if they were on order.

    What those add to each level's sum, `settled`, is taken off the objective's goals, and their prices off the budgets.
    """

    def __init__(self, problem: Problem, criteria: Sequence[Criterion] = (), start: Plan | None = None) -> None:
        self.problem = problem
        self.periods = problem.periods
        self.rules, models = StandingRules(problem), {model.id: model for model in problem.catalog}
        demanded = [(purchase, models[purchase.model]) for purchase in self.rules.purchases]
        self.objective = Objective.of(problem.priorities)
        self.levels = self.objective.levels
        self.settled = self.objective.change({"purchase": len(demanded), "cost": sum(m.price for _, m in demanded)})
        self.set_goals([0 if n in self.objective.tolerances else goal for n, goal in enumerate(self.objective.goals)])
        self.built_in = criteria_in(version_of(problem))  # Any other name on a level is the user's own criterion.
        self.criteria = [c for c in criteria if c.name in self.objective.criteria]
        self.given_start = start
        self.baseline: set[Action] | None = None
        if (approved := problem.baseline) is not None:
            self.baseline = actions_of(approved, problem, ConnectionRules(problem))
            start = start or Plan(approved.purchases, approved.upgrades, approved.connections)
        self.start = None if start is None else StartPlan(problem, start).plan
        self.max_reconnections = self._limits(problem.max_reconnections, UNLIMITED)
        self.max_upgrades = self._limits(problem.max_upgrades, UNLIMITED)
        self.budgets, self.reconnection_price = self._limits(problem.budget, NO_BUDGET), problem.reconnection_price
        for purchase, model in demanded:
            order = purchase.period - model.lead_time
            if self.budgets[order] < NO_BUDGET:
                self.budgets[order] -= model.price
        self.limits = self.max_reconnections, self.max_upgrades, self.budgets
        self.areas = areas_of(problem)
        self.area_index = {name: n for n, name in enumerate(self.areas)}

        self.measured = self.ranks("overload") or self.ranks("exposure")
        self.units = LoadUnits(problem, self.measured)
        self._bans_orders = any(r.rule == "no_buy" or (r.rule == "freeze" and r.sites is None) for r in problem.rules)
        # Whether the period of a delivery matters for more than money. If it is `dated`, a schedule must state it.
        self._timed = self._bans_orders or self.ranks("exposure") or approved is not None
        self.dated = self._timed or problem.budget is not None
        self._providers: dict[str, int] = {}
        needs = [releases_of(t) for t in problem.transceivers]
        labels = [(t.provider, label) for t, own in zip(problem.transceivers, needs, strict=True) for label in own]
        self._releases = _release_positions(problem, labels)
        needed = np.fromiter(map(self._releases.__getitem__, labels), np.int64)
        self.releases: Array = spread(needed, needs, self.periods)  # By period and transceiver.
        self.release_count = max(self._releases.values(), default=0) + 1

        ordered = [model.delivered(purchase.id, purchase.area, purchase.period) for purchase, model in demanded]
        self.controllers = [self._controller(c) for c in (*problem.controllers, *ordered)]
        self.catalog = [self._model(n, model) for n, model in enumerate(problem.catalog)]
        self.model_index = {model.id: n for n, model in enumerate(problem.catalog)}
        self._bought: dict[tuple[int, int], IndexedController] = {}
        self.promised = self._promised()  # Every fleet has them after the `controllers`.
        self.transceiver_index = {t.id: n for n, t in enumerate(problem.transceivers)}
        loaded = np.flatnonzero((self.units.of_sites > 0).any(axis=(0, 2)))
        self.loaded_sites: list[int] = loaded.tolist()
        site_loads = dict(zip(self.loaded_sites, series_of(self.units.of_sites[:, loaded]), strict=True))
        self.sites = [self._site(site, site_loads.get(n)) for n, site in enumerate(problem.sites)]
        self.unsafe_sites: list[list[int]] = []  # The transceivers of each.
        self.whole_sites: list[list[int]] = []  # The transceivers of one whole site and provider, which move as one.
        self.transceivers = self._transceivers()
        self.groups: dict[Group, list[int]] = {}  # The transceivers of each.
        for t, trx in enumerate(self.transceivers):
            self.groups.setdefault((trx.area, trx.provider), []).append(t)
        self.controllers_of: dict[Group, list[int]] = {}
        for c, ctr in enumerate(self.controllers):
            self.controllers_of.setdefault((ctr.area, ctr.provider), []).append(c)
        # Whether it matters to a site which of the other areas serves it.
        self.has_geography = any(site.reach is not None or site.link_costs for site in self.sites)
        self._outposts = self._areas_worth_buying_in()
        self.all_groups = list(dict.fromkeys([*self.groups, *self.controllers_of, *self._outposts]))

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.transceivers, self.periods)

    @cached_property
    def neighbours(self) -> list[dict[int, int]]:
        """For each transceiver, its handovers with each neighbour in a period, in both directions together."""
        handovers: list[dict[int, int]] = [{} for _ in self.transceivers]
        for row in self.problem.neighbours:
            a, b = self.transceiver_index[row.a], self.transceiver_index[row.b]
            if a != b and row.handovers:
                handovers[a][b] = handovers[b][a] = handovers[a].get(b, 0) + row.handovers
        return handovers

    def drop_forecasts(self) -> None:
        """Free the problem's own loads, which are most of its memory. No plan can be scored against it after this."""
        if not self.criteria:  # A user's criterion may read them.
            for record in (*self.problem.transceivers, *self.problem.sites):
                force_setattr(record, "load", UNSET)

    @cached_property
    def clusters(self) -> Array:
        """A number for each transceiver's cluster and provider, or NONE."""
        known: dict[object, int] = {}
        keys = ((self.problem.sites[trx.site].cluster, trx.provider) for trx in self.transceivers)
        return np.fromiter((NONE if key[0] is None else known.setdefault(key, len(known)) for key in keys), np.int64)

    @cached_property
    def pools(self) -> Array:
        """By area and provider, a number for the controllers that stand in for each other."""
        pool_of, firsts = pools_of(self.problem), dict[object, int]()
        leaders = [firsts.setdefault(pool_of.get(area, area), len(firsts)) for area in self.areas]
        pools: Array = np.array(leaders, np.int64)[:, None] * len(self._providers) + np.arange(len(self._providers))
        return pools

    def set_goals(self, goals: list[int]) -> None:
        """By level, as a plan states them."""
        self.objective = self.objective.with_goals([goal - own for goal, own in zip(goals, self.settled, strict=True)])

    def ranks(self, criterion: str) -> bool:
        """Whether this built-in criterion is on a level."""
        return criterion in self.built_in and criterion in self.objective.criteria

    def may_come_late(self, ctr: IndexedController) -> bool:
        """Whether a purchase can be better late than early, as for its running cost or for the budget."""
        runs_up_cost = ctr.running_cost > 0 and self.ranks("cost")
        return self._timed or runs_up_cost or (ctr.versions[0].price > 0 and min(self.budgets[1:]) < NO_BUDGET)

    def hardware_prices(self) -> list[int]:
        """Of the models and of every upgrade step, where they are not 0."""
        return [v.price for ctr in (*self.controllers, *self.catalog) for v in ctr.versions if v.price]

    def moves_as(self, t: int) -> int:
        """One transceiver that stands for all that are reconnected as one with this."""
        whole_site = self.transceivers[t].whole_site
        return t if whole_site == NONE else self.whole_sites[whole_site][0]

    def bought(self, model: int, area: int) -> IndexedController:
        if (model, area) not in self._bought:
            self._bought[model, area] = self._buy(model, area)
        return replace(self._bought[model, area])  # Engines tell two purchases apart by their identity.

    def _buy(self, model: int, area: int) -> IndexedController:
        ctr, name = self.catalog[model], self.problem.catalog[model].id
        periods = range(ctr.first, ctr.last + 1) if self._bans_orders else ()
        barred = (p for p in periods if self.rules.against_purchase(Purchase("", name, self.areas[area], p)))
        return replace(ctr, area=area, no_deliveries=frozenset(barred))

    def purchase_of(self, ctr: IndexedController, delivery: int) -> Purchase:
        return Purchase(ctr.name, self.problem.catalog[ctr.model].id, self.areas[ctr.area], delivery)

    def on_sale(self, group: Group) -> list[IndexedController]:
        """What is worth buying for a group: its provider's models that can arrive in time."""
        area, provider = group
        models = self.catalog if group in self.groups or group in self._outposts else []
        offers = (self.bought(model.model, area) for model in models if model.provider == provider)
        return [ctr for ctr in offers if ctr.last - ctr.first >= len(ctr.no_deliveries)]

    def _promised(self) -> list[IndexedController]:
        """The purchases of the start plan and the baseline that could be made. They keep their ids."""
        named: dict[str, IndexedController] = {}
        taken = {ctr.name for ctr in self.controllers}
        for each in (purchase for plan in (self.start, self.problem.baseline) if plan for purchase in plan.purchases):
            if each.id not in taken and each.model in self.model_index and each.area in self.area_index:
                ctr = self.bought(self.model_index[each.model], self.area_index[each.area])
                named.setdefault(each.id, replace(ctr, name=each.id))
        return [ctr for ctr in named.values() if ctr.first <= ctr.last]

    def _areas_worth_buying_in(self) -> dict[Group, None]:
        """Besides those in which a provider has transceivers.

        Only locality, reach, link costs, pools, rules and users' criteria read a purchase's area. With locality
        alone, it is at least as good in the area of any transceiver that it carries, so no other area needs a group.
        """
        bans_areas = any(rule.areas is not None for rule in self.problem.rules)
        if not (self.criteria or self.has_geography or bans_areas or self.ranks("exposure")):
            return {}
        sold = {model.provider for model in self.catalog}
        reaches = {(trx.provider, self.sites[trx.site].reach) for trx in self.transceivers if trx.provider in sold}
        groups = {(area, provider) for provider, reach in reaches for area in reach or range(len(self.areas))}
        return dict.fromkeys(sorted(groups))

    def _limits(self, limit: int | list[int | None] | None, unlimited: int) -> list[int]:
        given = [at(limit, period) for period in range(1, self.periods + 1)]
        return [0] + [unlimited if most is None else min(most, unlimited) for most in given]

    def _provider(self, name: str) -> int:
        return self._providers.setdefault(name, len(self._providers))

    def _service(self, first_period: int, last_period: int | None) -> tuple[int, int]:
        """The first and last period in service. The first is past the last if there is none."""
        first = min(max(first_period, 1), self.periods + 1)
        return first, min(last_period or self.periods, self.periods)

    def _controller(self, c: Controller) -> IndexedController:
        versions = tuple(
            Version(
                self._releases[c.provider, v.release],
                self.units.capacity(v.capacity, Decimal(1)),
                self.units.capacity(v.capacity, c.safety_margin),
                v.price,
                self.units.measures(v.capacity, c.safety_margin) if self.measured else (),
            )
            for v in c.versions()
        )
        steps = [Upgrade(c.id, period) for period in range(1, self.periods + 1)] if self.problem.rules else []
        area, first_upgrade = self.area_index.get(c.area, NONE), min(c.first_period, self.periods) + 1
        return IndexedController(
            area,
            self._provider(c.provider),
            *self._service(c.first_period, c.last_period),
            first_upgrade,
            versions,
            running_cost=c.running_cost,
            name=c.id,
            no_steps=frozenset(step.period for step in steps if self.rules.against_upgrade(step)),
            due_steps=tuple(step.period for step in steps if step in self.rules.upgrades),
        )

    def _model(self, index: int, model: Model) -> IndexedController:
        ctr = self._controller(model.delivered("", "", model.lead_time + 1))
        versions = ctr.versions[0]._replace(price=model.price), *ctr.versions[1:]
        return replace(ctr, versions=versions, model=index)

    def _site(self, site: Site, loads: list[Load] | None) -> IndexedSite:
        index = self.area_index
        reach = None if site.reach is None else frozenset(map(index.__getitem__, (site.area, *site.reach)))
        return IndexedSite(loads, reach, {index[area]: cost for area, cost in site.link_costs.items() if cost}, [])

    def _transceivers(self) -> list[IndexedTransceiver]:
        """It fills in the members of the sites too."""
        problem = self.problem
        unsafe = {name: n for n, name in enumerate(site.id for site in problem.sites if not site.safe)}
        sites = {
            site.id: (n, self.area_index[site.area], unsafe.get(site.id, NONE), is_whole(problem, site))
            for n, site in enumerate(problem.sites)
        }
        whole: dict[tuple[str, str], int] = {}
        controllers: dict[str | None, int] = {None: NONE}
        controllers |= {c.id: n for n, c in enumerate(problem.controllers)}
        service, transceivers = cache(self._service), []
        series = series_of(self.units.of_transceivers), self.releases.T.tolist()
        for t, loads, releases in zip(problem.transceivers, *series, strict=True):
            site, area, unsafe_site, stays_whole = sites[t.site]
            whole_site = whole.setdefault((t.site, t.provider), len(whole)) if stays_whole else NONE
            first, last = service(t.first_period, t.last_period)
            provider, today = self._provider(t.provider), controllers[t.controller]
            transceivers.append(
                IndexedTransceiver(
                    area, provider, site, unsafe_site, whole_site, first, last, today, t.pinned, loads, releases
                )
            )
        self.unsafe_sites, self.whole_sites = [[] for _ in unsafe], [[] for _ in whole]
        for index, trx in enumerate(transceivers):
            self.sites[trx.site].members.append(index)
            if trx.unsafe_site != NONE:
                self.unsafe_sites[trx.unsafe_site].append(index)
            if trx.whole_site != NONE:
                self.whole_sites[trx.whole_site].append(index)
        return transceivers


def _release_positions(problem: Problem, needed: list[Label]) -> dict[Label, int]:
    """For each provider's labels, numbers in the same order."""
    labels = {(unit.provider, v.release) for unit in (*problem.controllers, *problem.catalog) for v in unit.versions()}
    labels.update(needed)
    ranks = {(provider, label): rank(label, problem.releases.get(provider)) for provider, label in labels}
    positions = {key: n for n, key in enumerate(sorted(set(ranks.values())))}
    return {label: positions[key] for label, key in ranks.items()}
