"""Counting arguments: more load needs a release than the hardware that has it can hold, however it is packed."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import (
    Capacity,
    Load,
    amount,
    exceeds,
    fits,
    largest,
    load_of,
    minus,
    size,
    total_capacity,
    total_load,
)
from anytime.model.problem import Controller, Problem, Transceiver, Version, in_service, release_of
from anytime.model.releases import Release, meets, oldest_first
from anytime.model.rules import earliest_delivery, limit_on, upgradable_in
from anytime.phrases import some

Versions = list[Version]  # Those that one controller could have.


class Shortage(NamedTuple):
    period: int
    release: Release | None  # None if there is too little room whatever the releases.
    need: Load
    room: Capacity
    transceivers: list[Transceiver]  # Those that need the release.

    def need_in_words(self) -> str:
        if self.release is None:
            return f"a load of {amount(self.need)}"
        names = some(t.id for t in self.transceivers)
        return f"a load of {amount(self.need)} that needs release {self.release} ({names})"


def shortage(transceivers: Iterable[Transceiver], hardware: list[Versions], period: int) -> Shortage | None:
    present = [t for t in transceivers if in_service(t, period)]
    for release in (None, *oldest_first(release_of(t, period) for t in present)):
        needing = [t for t in present if meets(release_of(t, period), release)]
        offers = (largest(v.capacity for v in versions if meets(v.release, release)) for versions in hardware)
        need, room = total_load(needing, period), total_capacity(offers)
        if not fits(need, room):
            return Shortage(period, release, need, room, needing)
    return None


def possible_versions(problem: Problem, controller: Controller, period: int) -> Versions:
    """The versions that it could have by then in any plan."""
    steps = sum(upgradable_in(controller, p) and limit_on("upgrades", problem, p) > 0 for p in range(1, period + 1))
    return controller.versions()[: steps + 1] if in_service(controller, period) else []


def on_sale(problem: Problem, provider: str, period: int) -> Versions:
    """The versions that one purchase could have by then in any plan."""
    models = (m.delivered("", "", earliest_delivery(m)) for m in problem.catalog if m.provider == provider)
    return [version for model in models for version in possible_versions(problem, model, period)]


def shortage_as_planned(timeline: Timeline, controller: Controller, instead: Versions, period: int) -> Shortage | None:
    """In a controller's group, for the load that the plan puts there, if that controller were another, or none."""
    serving = timeline.serving((controller.area, controller.provider), period)
    hardware = [instead if c is controller else [timeline.version(c, period)] for c in serving]
    return shortage((t for c in serving for t in timeline.members(c, period)), hardware, period)


def first_shortage(periods: Iterable[int], find: Callable[[int], Shortage | None]) -> Shortage | None:
    return next(filter(None, map(find, periods)), None)


def what_grew(now: list[Transceiver], before: list[Transceiver], since: int, period: int) -> list[str]:
    """Phrases for what has added to a load between two periods."""
    known = {t.id for t in before}
    joined = sorted((t for t in now if t.id not in known), key=lambda t: size(load_of(t, period)), reverse=True)
    grown = [t for t in now if t.id in known and exceeds(load_of(t, period), load_of(t, max(since, 1)))]
    phrases = []
    if joined:
        phrases.append(f"{some(t.id for t in joined)} (new there, with a load of {amount(total_load(joined, period))})")
    if grown:
        growth = minus(total_load(grown, period), total_load(grown, max(since, 1)))
        phrases.append(f"the growth of {some(t.id for t in grown)} (up by {amount(growth)})")
    return phrases
