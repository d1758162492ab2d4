"""What a purchase or an upgrade does for headroom, for a failed controller's load, and for whole clusters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import Capacity, amount, fits, run_out, scaled, total_capacity
from anytime.model.problem import Controller, Transceiver, Version
from anytime.phrases import some


def for_headroom(
    timeline: Timeline, ranking: Ranking, controller: Controller, instead: Version | None, periods: Sequence[int]
) -> Iterator[str]:
    """If the controller had this version instead, or were not there."""
    for period in periods if ranking.ranks("overload") else ():
        serving = timeline.serving((controller.area, controller.provider), period)
        versions = ((c, instead if c is controller else timeline.version(c, period)) for c in serving)
        room = total_capacity(_within_margin(version.capacity, c) for c, version in versions if version)
        load = timeline.rules.load_from([t for c in serving for t in timeline.members(c, period)], period)
        if timeline.members(controller, period) and not fits(load, room):
            load, room = run_out(load, room)
            yield (
                f"It adds headroom. In {timeline.name(period)}, {controller.provider}'s controllers in "
                f"{controller.area} carry a load of {amount(load)}, and without it would hold {amount(room)} "
                "within their safety margins."
            ) + timeline.counting_idle(serving, period)
            return


def _within_margin(capacity: Capacity, controller: Controller) -> Capacity:
    if isinstance(capacity, dict):
        return {resource: scaled(most, controller.safety_margin) for resource, most in capacity.items()}
    return scaled(capacity, controller.safety_margin)


def for_cover(
    timeline: Timeline, ranking: Ranking, controller: Controller, instead: Version | None, periods: Sequence[int]
) -> Iterator[str]:
    """As `for_headroom`. The pool's load stays as it is."""
    bare: dict[int, list[str]] = {}
    for period in periods if ranking.ranks("exposure") else ():
        if names := ranking.cover.relying_on(controller, period, instead.capacity if instead else None):
            bare[period] = names
    if bare:
        first, more = min(bare), {"exposure": sum(map(len, bare.values()))}
        yield (
            f"It covers for a failure {timeline.during(bare)}. Without it, the rest of the pool would lack room "
            f"for the load of {'any one of ' * (len(bare[first]) > 1)}{some(bare[first])} in {timeline.name(first)}."
        ) + (ranking.no_gain("exposure", more) if instead else "")


def for_clusters(timeline: Timeline, ranking: Ranking, controller: Controller, periods: Sequence[int]) -> Iterator[str]:
    """On those that are whole on it, and that no other controller of its area has room for."""
    for period in periods if ranking.ranks("split") else ():
        carried: dict[str, list[Transceiver]] = defaultdict(list)
        for t in timeline.members(controller, period):
            if (cluster := timeline.sites[t.site].cluster) is not None:
                carried[cluster].append(t)
        others = [c for c in timeline.serving((controller.area, controller.provider), period) if c is not controller]
        names = [
            cluster
            for cluster, members in carried.items()
            if len(members) > 1
            and len(timeline.cluster_hosts(cluster, controller.provider, period)) == 1
            and not any(fits(timeline.rules.load_from(members, period), timeline.room(c, period)) for c in others)
        ]
        if names and others:
            yield (
                f"It keeps cluster{'s' * (len(names) > 1)} {some(names)} whole. In {timeline.name(period)}, no other "
                f"controller in {controller.area} has room for all of {'one' if len(names) > 1 else 'it'}."
            )
            return
