"""The next quarter's problem: the network as it now is, with all else from the last quarter's."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import replace

from anytime.errors import bad_input
from anytime.model.arithmetic import own_arithmetic
from anytime.model.problem import (
    ESTIMATED,
    Controller,
    Forecast,
    Problem,
    Record,
    Site,
    Transceiver,
    at,
    has_estimated_neighbours,
    period_name,
)
from anytime.model.rules import order_period
from anytime.model.versions import in_version, names_taken_by, version_of
from anytime.phrases import counted, show, some
from anytime.whatif.known_hardware import all_releases, brought_up_to_date, in_resources_of, steps_taken
from anytime.whatif.later_rules import later_baseline, later_rules, notes_on_goals, without_lost_areas
from anytime.whatif.settings import settings_of
from anytime.whatif.shift import LIMITS, shift_between

R = TypeVar("R", bound=Record)
Unit = TypeVar("Unit", Controller, Transceiver)


class CarriedOver(NamedTuple):
    """The next problem, and notes on what is new, what is gone, and each rule that no longer applies."""

    problem: Problem
    notes: list[str]


@own_arithmetic
def carry_over(old: Problem, new: Problem) -> CarriedOver:
    """The network and the periods of `new`, with the settings of `old`. Raises InputError.

    A setting that only `new` has stays. What belongs to a period follows the period's name.
    """
    return _Carrier(in_resources_of(new, old), new).carried_over()


def in_needed_version(problem: Problem, ranked_in: Problem, version: int, source: str) -> Problem:
    """`ranked_in` is the problem whose priorities it has, where a name may mean the user's own criterion."""
    if taken := sorted(names_taken_by(version, ranked_in)):
        message = f"{show(taken[0])} is built into version {version}, which is now needed; rename your own criterion"
        raise bad_input(source, message, place="priorities")
    return in_version(problem, version)


class _Carrier:
    def __init__(self, old: Problem, new: Problem) -> None:
        self._old, self._new, self._shift = old, new, shift_between(old, new)
        self._releases, self._notes_on_releases = all_releases(old, new)
        self._own_resources = [name for name in old.resources if name not in new.resources]
        self._steps: dict[str, int] = {}
        self._noted: dict[str, list[str]] = defaultdict(list)  # The ids that each note is about.
        self._keeps_measured = has_estimated_neighbours(new) and _has_measured_neighbours(old, new)
        if self._keeps_measured:
            self._new = _without_neighbours(new)
        elif new.neighbours:
            self._old = _without_neighbours(old)

    def carried_over(self) -> CarriedOver:
        old, new, shift = self._old, self._new, self._shift
        controllers = self._controllers()
        transceivers = self._transceivers({c.id for c in controllers})
        staying = {t.id for t in transceivers}
        later = replace(
            self._with_settings(replace(old, rules=[], baseline=None, **self._limits()), new, ""),
            name=old.name or new.name,
            priorities=old.priorities,
            whole_sites=old.whole_sites,
            resources=new.resources + self._own_resources,
            releases=self._releases,
            sites=self._sites({t.site for t in transceivers}),
            controllers=controllers,
            transceivers=transceivers,
            neighbours=new.neighbours or [row for row in old.neighbours if row.a in staying and row.b in staying],
        )
        later, notes_on_areas = without_lost_areas(later)
        rules, notes_on_rules = later_rules(old, later, shift, self._steps)
        rules += [rule for rule in new.rules if rule not in rules]
        later = replace(later, rules=rules, baseline=later_baseline(old.baseline, later, shift) or new.baseline)
        notes = [
            *(f"{note}: {some(names, 10)}" for note, names in self._noted.items()),
            *notes_on_rules,
            *self._notes_on_figures(),
            *self._notes_on_releases,
            *notes_on_areas,
        ]
        return CarriedOver(in_needed_version(later, old, max(version_of(old), version_of(later)), "old"), notes)

    def _limits(self) -> dict[str, Any]:
        """A period that the old horizon lacks has the new problem's figure, or else the old horizon's last."""
        old, new, limits = self._old, self._new, self._shift.limits(self._old)
        for name in (name for name in LIMITS if isinstance(limits[name], list)):
            for period in range(max(old.periods - self._shift.passed, 0) + 1, new.periods + 1):
                if (own := at(getattr(new, name), period)) is not None:
                    limits[name][period - 1] = own
                else:
                    note = f"{name} repeats the figure of {old.period_names[-1]} in"
                    self._noted[note].append(new.period_names[period - 1])
        return limits

    def _controllers(self) -> list[Controller]:
        old, catalog = self._old, {model.id: model for model in self._old.catalog}
        known, seen = {c.id: c for c in old.controllers}, {c.id for c in self._new.controllers}
        for rule in old.rules:
            if rule.id and rule.model and rule.area and rule.period:
                model = catalog[rule.model]
                if rule.id in seen or order_period(model, rule.period) <= self._shift.passed:
                    known[rule.id] = model.delivered(rule.id, rule.area, rule.period)
        controllers = []
        for now in self._new.controllers:
            if (was := known.get(now.id)) is None:
                self._noted["new controllers"].append(now.id)
                controllers.append(now)
                continue
            listed = self._releases.get(now.provider)
            if was.provider != now.provider:
                self._noted["of another provider now, and so without their upgrade steps"].append(now.id)
                was = replace(was, release=None, upgrades=[])
            if not now.first_period and was.first_period > self._shift.passed + 1:
                note = "on order for later, but listed with no date, and so in service from now on"
                self._noted[note].append(f"{now.id} (due in {period_name(old, was.first_period)})")
            if taken := steps_taken(was, now, listed):
                self._steps[now.id] = taken
                self._noted["upgraded since"].append(f"{now.id} ({counted(taken, 'step')})")
            current = brought_up_to_date(was, now, listed)
            current = replace(current, upgrades=current.upgrades if was.upgrades else now.upgrades)
            current = self._with_settings(replace(was, upgrades=[]), current, now.id)
            controllers.append(replace(current, last_period=self._last_period(was, now), **_position(was, now)))
        coming = self._still_to_come([c for c in known.values() if c.id not in seen], "controllers")
        providers = {c.provider for c in coming}
        if arrivals := [c.id for c in controllers if c.id not in known and c.provider in providers]:
            self._noted["perhaps an order under its real name, which counts twice until it is reconciled"] = arrivals
        return controllers + coming

    def _transceivers(self, controllers: Collection[str]) -> list[Transceiver]:
        shift, known, transceivers = self._shift, {t.id: t for t in self._old.transceivers}, []
        for now in self._new.transceivers:
            if (was := known.pop(now.id, None)) is None:
                self._noted["new transceivers"].append(now.id)
                transceivers.append(now)
                continue
            if was.pinned and was.controller not in (None, now.controller):
                self._noted["pinned, but no longer on the same controller"].append(now.id)
            if was.first_period and not now.first_period and now.controller is None:
                first = max(was.first_period - shift.passed, 1)
                now = replace(now, first_period=min(first, now.last_period or first))
            needs = shift.values(was.release) if now.release is None and was.provider == now.provider else now.release
            transceivers.append(
                replace(
                    now,
                    release=needs,
                    load=self._load(was.load, now.load, self._own_resources),
                    last_period=self._last_period(was, now),
                    pinned=was.pinned or now.pinned,
                    extra=was.extra | now.extra,
                )
            )
        for t in self._still_to_come([*known.values()], "transceivers"):
            host = t.controller if t.controller in controllers else None
            transceivers.append(replace(t, controller=host, release=shift.values(t.release), load=shift.values(t.load)))
        return transceivers

    def _sites(self, in_use: Collection[str]) -> list[Site]:
        known, sites = {site.id: site for site in self._old.sites}, []
        stated = {name for site in self._new.sites if isinstance(site.load, dict) for name in site.load}
        unstated = [name for name in self._old.resources if name not in stated]
        for now in self._new.sites:
            if (was := known.pop(now.id, None)) is None:
                self._noted["new sites"].append(now.id)
                sites.append(now)
                continue
            if was.area != now.area:
                self._noted["sites that are in another area now"].append(now.id)
            load, extra = self._load(was.load, now.load, unstated), was.extra | now.extra
            sites.append(replace(self._with_settings(was, now, now.id), load=load, extra=extra, **_position(was, now)))
        equipped = {t.site for t in self._old.transceivers}
        for site in known.values():
            if site.id in in_use or site.id not in equipped:
                sites.append(replace(site, load=self._shift.values(site.load)))
            else:
                self._noted["sites that are gone"].append(site.id)
        return sites

    def _still_to_come(self, absent: list[Unit], noun: str) -> list[Unit]:
        """Of those that the network does not list, the ones that were not yet in service. The others are gone."""
        passed, coming = self._shift.passed, []
        for unit in absent:
            awaited = unit.first_period or (isinstance(unit, Transceiver) and unit.controller is None)
            if not awaited or (unit.last_period is not None and unit.last_period <= passed):
                self._noted[f"{noun} that are gone"].append(unit.id)
                continue
            late = f"overdue, and now expected in {self._new.period_names[0]}"
            self._noted[f"{noun} {late if unit.first_period <= passed else 'still to come'}"].append(unit.id)
            last = unit.last_period and unit.last_period - passed
            coming.append(replace(unit, first_period=max(unit.first_period - passed, 1), last_period=last))
        return coming

    def _last_period(self, was: Unit, now: Unit) -> int | None:
        if now.last_period is not None or was.last_period is None:
            return now.last_period
        if was.last_period <= self._shift.passed:
            self._noted[f"past their last period, and kept until the end of {self._new.period_names[0]}"].append(now.id)
        return max(was.last_period - self._shift.passed, now.first_period, 1)

    def _load(self, was: Forecast | None, now: Forecast | None, resources: list[str]) -> Forecast | None:
        """With the old figures for these `resources`, of which the network says nothing."""
        if not isinstance(was, dict):
            return self._shift.values(was) if now is None else now
        kept = {name: self._shift.values(was[name]) for name in resources if name in was}
        return (now if isinstance(now, dict) else {}) | kept if kept else now

    def _with_settings(self, was: R, now: R, name: str) -> R:
        ours, theirs = settings_of(was), settings_of(now)
        for field in ours:
            if theirs.get(field, ours[field]) != ours[field]:
                note = f"{field if name else 'settings'} kept from before, where the new network differs"
                self._noted[note].append(name or field)
        return replace(now, **ours)

    def _notes_on_figures(self) -> Iterator[str]:
        old, new = self._old, self._new
        if self._keeps_measured:
            yield "the measured neighbours are kept, in place of those estimated by distance"
        if self._own_resources:
            yield f"not in the network, and so with the old loads, and none on what is new: {some(self._own_resources)}"
        if old.catalog and (fresh := [name for name in new.resources if name not in old.resources]):
            yield f"new resources, on which the catalog's models have no limit: {some(fresh)}"
        if self._shift.passed:
            yield from notes_on_goals(old)
        else:
            yield f"no period has passed: both problems begin with {new.period_names[0]}"


def _has_measured_neighbours(old: Problem, new: Problem) -> bool:
    listed = {t.id for t in new.transceivers}
    return not has_estimated_neighbours(old) and any(row.a in listed and row.b in listed for row in old.neighbours)


def _without_neighbours(problem: Problem) -> Problem:
    """The mark of an estimate goes with the neighbours that it is about."""
    sites = [replace(s, extra={k: v for k, v in s.extra.items() if k not in ESTIMATED}) for s in problem.sites]
    return replace(problem, sites=sites, neighbours=[])


def _position(was: Site | Controller, now: Site | Controller) -> dict[str, Any]:
    return {"lat": was.lat, "lon": was.lon} if now.lat is None else {}
