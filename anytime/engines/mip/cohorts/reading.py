"""The way back from a solution for some groups to a schedule for the whole network."""

from collections import Counter
from dataclasses import replace

from anytime.engines.mip.cohorts.cohorts import Cohort
from anytime.engines.mip.cohorts.model import PartModel
from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.network import NONE
from anytime.engines.schedule import Schedule


def schedule_with(model: PartModel, values: list[float], old: Schedule) -> Schedule | None:
    """With a solution in place of its groups' share. None if it pours loads into several controllers."""
    schedule = Schedule(list(old.fleet), list(old.upgrades), list(map(list, old.links)), dict(old.early_deliveries))
    spares = [c for c, ctr in enumerate(old.fleet) if ctr.model != NONE and (ctr.area, ctr.provider) in model.groups]
    for c in spares:
        schedule.upgrades[c] = []
        schedule.early_deliveries.pop(c, None)
    used = {kind for cohort in model.cohorts for on in cohort.on.values() for kind, n in on.items() if round(values[n])}
    positions: dict[ControllerKind, int] = {}
    for kind in model.fleet:
        if kind.c != NONE or kind in used:
            life, *others = kind.lives(values)
            if others:
                return None
            positions[kind] = kind.c if kind.c != NONE else _take_spare(schedule, spares, kind)
            schedule.upgrades[positions[kind]] = life.upgrades
    for cohort in model.cohorts:
        for period in cohort.periods:
            places = Counter(
                {positions[kind]: round(values[n]) for kind, n in cohort.on[period].items() if kind in used}
            )
            waiting = Counter({area: round(values[n]) for area, n in cohort.waiting[period].items()})
            _connect(schedule, cohort, period, places, waiting)
    return schedule


def _take_spare(schedule: Schedule, spares: list[int], kind: ControllerKind) -> int:
    for c in spares:
        if replace(schedule.fleet[c], name="") == kind.ctr:
            spares.remove(c)
            return c
    return schedule.add(kind.ctr)


def _connect(schedule: Schedule, cohort: Cohort, period: int, places: Counter[int], waiting: Counter[int]) -> None:
    """As many as can stay where they are, those at home first. The others go to their own area while it has places."""
    before, fleet = schedule.links[period - 1], schedule.fleet
    members = {t: trx for t, trx in zip(cohort.members, cohort.records, strict=True) if trx.in_service(period)}
    was = {t: trx.today if period == trx.first else before[t] for t, trx in members.items()}
    chosen: dict[int, int] = {}
    for t in sorted(members, key=lambda t: was[t] == NONE or fleet[was[t]].area != members[t].area):
        left, key = (waiting, members[t].area) if was[t] == NONE else (places, was[t])
        if left[key]:
            chosen[t] = was[t]
            left[key] -= 1
    for anywhere in (False, True):
        for t, trx in members.items():
            for c in +places:
                if t not in chosen and (anywhere or fleet[c].area == trx.area):
                    chosen[t] = c
                    places[c] -= 1
    for links in schedule.links[period:]:
        for t, c in chosen.items():
            links[t] = c
