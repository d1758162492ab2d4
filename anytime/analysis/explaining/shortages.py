"""Counting arguments: more load needs a release than the hardware that has it can hold, however it is packed."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import (
    NO_LOAD,
    Capacity,
    Load,
    amount,
    exceeds,
    excess,
    fits,
    largest,
    load_of,
    minus,
    narrowed,
    run_out,
    size,
    total,
    total_capacity,
)
from anytime.model.problem import Controller, Problem, Site, Transceiver, Version, in_service, release_of
from anytime.model.releases import Release, meets, oldest_first
from anytime.model.rules import budget_in, limit_on, upgradable_in
from anytime.phrases import some

Versions = list[Version]  # Those that one controller could have.


class Shortage(NamedTuple):
    """`need` and `room` are in the resources that run out."""

    period: int
    release: Release | None  # None if there is too little room whatever the releases.
    need: Load
    room: Capacity
    transceivers: list[Transceiver]  # Those that need the release.
    may_be_more: bool  # A site that is split puts its own load on each of its controllers.

    def need_in_words(self) -> str:
        load = f"a load of {'at least ' * self.may_be_more}{amount(self.need)}"
        if self.release is None:
            return load
        return f"{load} that needs release {self.release} ({some(t.id for t in self.transceivers)})"


def shortage(
    timeline: Timeline, transceivers: Iterable[Transceiver], hardware: list[Versions], period: int
) -> Shortage | None:
    """For transceivers of one provider."""
    present, rules = [t for t in transceivers if in_service(t, period)], timeline.rules
    listed = timeline.problem.releases.get(present[0].provider) if present else None
    for release in (None, *oldest_first((release_of(t, period) for t in present), listed)):
        needing = [t for t in present if meets(release_of(t, period), release, listed)]
        offers = (largest(v.capacity for v in versions if meets(v.release, release, listed)) for versions in hardware)
        need, room = rules.load_from(needing, period), total_capacity(offers)
        if not fits(need, room):
            divisible = any(rules.sites[t.site].load is not None and t.site not in rules.whole for t in needing)
            return Shortage(period, release, *run_out(need, room), needing, divisible)
    return None


def possible_versions(problem: Problem, controller: Controller, period: int) -> Versions:
    """The versions that it could have by then in any plan."""
    steps = sum(upgradable_in(controller, p) and limit_on("upgrades", problem, p) > 0 for p in range(1, period + 1))
    return controller.versions()[: steps + 1] if in_service(controller, period) else []


def on_sale(problem: Problem, provider: str, period: int) -> Versions:
    """The versions that one purchase could have by then in any plan."""
    versions = []
    for model in (m for m in problem.catalog if m.provider == provider):
        if order := next((p for p in range(1, period + 1) if model.price <= budget_in(problem, p)), None):
            versions += possible_versions(problem, model.delivered("", "", order + model.lead_time), period)
    return versions


def shortage_as_planned(timeline: Timeline, controller: Controller, instead: Versions, period: int) -> Shortage | None:
    """In a controller's group, for the load that the plan puts there, if that controller were another, or none."""
    serving = timeline.serving((controller.area, controller.provider), period)
    hardware = [instead if c is controller else [timeline.version(c, period)] for c in serving]
    return shortage(timeline, (t for c in serving for t in timeline.members(c, period)), hardware, period)


def first_shortage(periods: Iterable[int], find: Callable[[int], Shortage | None]) -> Shortage | None:
    return next(filter(None, map(find, periods)), None)


def what_grew(
    timeline: Timeline, now: list[Transceiver], before: list[Transceiver], span: range, short: Load
) -> list[str]:
    """Phrases for what has added to a load from the start of a span to its stop, in the resources of `short`."""
    since, period, load_from = max(span.start, 1), span.stop, timeline.rules.load_from
    known = {t.id for t in before}
    stayed = [t for t in now if t.id in known]
    joined = sorted((t for t in now if t.id not in known), key=lambda t: size(load_of(t, period)), reverse=True)
    added = narrowed(minus(load_from(now, period), load_from(stayed, period)), short)
    units: list[Transceiver | Site] = [*stayed, *(timeline.sites[s] for s in dict.fromkeys(t.site for t in stayed))]
    rises = ((unit, narrowed(excess(load_of(unit, period), load_of(unit, since)), short)) for unit in units)
    grown = [(unit, rise) for unit, rise in rises if exceeds(rise, NO_LOAD)]
    phrases = []
    if joined and added != {}:
        phrases.append(f"{timeline.named(joined)} (new there, with a load of {amount(added)})")
    if grown:
        names = some(unit.id for unit, _ in grown)
        phrases.append(f"the growth of {names} (up by {amount(total(rise for _, rise in grown))})")
    return phrases
