"""Counting arguments: more load needs a release than the hardware that has it can hold, however it is packed."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from anytime.analysis.explaining.timeline import Timeline, release_of, total_load
from anytime.model.problem import Controller, Problem, Step, Transceiver, at, in_service, rank
from anytime.phrases import amount, some

Versions = list[Step]  # Those that one controller could have.


class Shortage(NamedTuple):
    period: int
    release: int | str | None  # None if there is too little room whatever the releases.
    need: Decimal
    room: Decimal
    needers: list[Transceiver]

    def demand(self) -> str:
        if self.release is None:
            return f"a load of {amount(self.need)}"
        return f"a load of {amount(self.need)} that needs release {self.release} ({some(t.id for t in self.needers)})"


def shortage(transceivers: Iterable[Transceiver], hardware: list[Versions], period: int) -> Shortage | None:
    present = [t for t in transceivers if in_service(t, period)]
    releases = {rank(label): label for label in (release_of(t, period) for t in present)}
    for release in (None, *(releases[ranked] for ranked in sorted(releases))):
        least = () if release is None else rank(release)
        needers = [t for t in present if rank(release_of(t, period)) >= least]
        offers = [[v.capacity for v in versions if rank(v.release) >= least] for versions in hardware]
        need, room = total_load(needers, period), sum((max(offer) for offer in offers if offer), Decimal(0))
        if need > room:
            return Shortage(period, release, need, room, needers)
    return None


def within_reach(problem: Problem, controller: Controller, period: int) -> Versions:
    """The versions that it could have by then in any plan."""
    steps = sum(at(problem.max_upgrades, p) != 0 for p in range(controller.first_period + 1, period + 1))
    return controller.versions()[: steps + 1] if in_service(controller, period) else []


def on_sale(problem: Problem, provider: str, period: int) -> Versions:
    """The versions that one purchase could have by then in any plan."""
    models = (model.delivered("", "", model.lead_time + 1) for model in problem.catalog if model.provider == provider)
    return [version for model in models for version in within_reach(problem, model, period)]


def shortage_as_planned(timeline: Timeline, controller: Controller, instead: Versions, period: int) -> Shortage | None:
    """In a controller's group, for the load that the plan puts there, if that controller were another, or none."""
    serving = timeline.serving((controller.area, controller.provider), period)
    hardware = [instead if c is controller else [timeline.version(c, period)] for c in serving]
    return shortage((t for c in serving for t in timeline.members(c, period)), hardware, period)


def first(periods: Iterable[int], find: Callable[[int], Shortage | None]) -> Shortage | None:
    return next(filter(None, map(find, periods)), None)


def what_grew(now: list[Transceiver], before: list[Transceiver], since: int, period: int) -> list[str]:
    """Phrases for what has added to a load between two periods."""
    known = {t.id for t in before}
    joined = sorted((t for t in now if t.id not in known), key=lambda t: -at(t.load, period))
    grown = [t for t in now if t.id in known and at(t.load, period) > at(t.load, max(since, 1))]
    phrases = []
    if joined:
        phrases.append(f"{some(t.id for t in joined)} (new there, with a load of {amount(total_load(joined, period))})")
    if grown:
        growth = total_load(grown, period) - total_load(grown, max(since, 1))
        phrases.append(f"the growth of {some(t.id for t in grown)} (up by {amount(growth)})")
    return phrases
