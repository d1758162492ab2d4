"""Why a transceiver is reconnected: what would go wrong if it stayed, with all else as planned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.shortages import what_grew
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.custom_criteria import Criterion, Link, subject_of, violations_in
from anytime.model.plan import Connection
from anytime.model.problem import Controller, Transceiver, at, in_service
from anytime.model.rules import mismatch
from anytime.phrases import amount, in_periods


def explain_reconnection(
    timeline: Timeline, transceiver: Transceiver, change: Connection, criteria: Sequence[Criterion]
) -> Explanation:
    assert change.previous is not None
    old, period = timeline.controllers[change.previous], change.period
    action = f"reconnect from {old.id} to {change.controller} in period {period}"
    reason = Explanation(kind="reconnection", id=transceiver.id, period=period, action=action)
    stay = timeline.stay(transceiver, period)
    if timeline.routes[transceiver.id][period - 1] is None:
        reason.proven.append("It has been without a controller, and this puts it back in service.")
        return reason
    for needed in stay:
        if obstacle := _obstacle(timeline, transceiver, old, period, needed):
            reason.proven.append(obstacle)
            if needed > period and not any(map(timeline.reconnections_left, wait := range(period + 1, needed + 1))):
                reason.proven.append(f"It comes early because max_reconnections is used up {in_periods(wait)}.")
            stay = range(period, needed)
            break
    reason.proven += _gains(timeline, transceiver, old, stay, criteria)
    if not reason.proven:
        reason.proven.append(f"It could stay on {old.id}: that breaks no rule, and adds no violation.")
        reason.likely.append("It is not needed, and a longer run would undo it.")
    return reason


def _obstacle(timeline: Timeline, transceiver: Transceiver, old: Controller, moved: int, period: int) -> str | None:
    if old.last_period is not None and old.last_period < period:
        return f"{old.id} retires after period {old.last_period}."
    version = timeline.version(old, period)
    if cause := mismatch(transceiver, old, version, period):
        return f"It cannot be on {old.id} in period {period}: {cause}."
    if (load := timeline.load(old, period) + at(transceiver.load, period)) <= version.capacity:
        return None
    members = [*timeline.members(old, period), transceiver]
    grown = what_grew(members, timeline.members(old, moved - 1), moved - 1, period)
    purpose = f"makes room on {old.id} for {' and '.join(grown)}" if grown else f"relieves {old.id}"
    return (
        f"It {purpose}. Had it stayed, {old.id} would carry {amount(load)} in period {period}, "
        f"over its capacity of {amount(version.capacity)}."
    )


def _gains(
    timeline: Timeline, transceiver: Transceiver, old: Controller, stay: range, criteria: Sequence[Criterion]
) -> Iterator[str]:
    if not stay:
        return
    site, new = timeline.sites[transceiver.site], timeline.controllers[str(timeline.routes[transceiver.id][stay[0]])]
    if old.area != site.area == new.area:
        yield f"It comes home to {site.area}, from {old.area}."
    others = [t for t in timeline.on_site[site.id] if t is not transceiver]
    exposed = [p for p in stay if {timeline.routes[t.id][p] for t in others if in_service(t, p)} - {None} == {old.id}]
    if exposed and not site.safe:
        yield f"Had it stayed, unsafe site {site.id} would hang on {old.id} alone {in_periods(exposed)}."
    spare = {p: old.safety_margin * timeline.version(old, p).capacity - timeline.load(old, p) for p in stay}
    if strained := [p for p in stay if 0 <= spare[p] < at(transceiver.load, p)]:
        yield f"Had it stayed, {old.id} would be over its safety margin {in_periods(strained)}."
    for criterion in criteria:
        near = _near(timeline, criterion, transceiver, old, new, stay)
        counts = {
            (p, c.id): _count(timeline, criterion, near, p, {transceiver.id: c.id}) for p in stay for c in (old, new)
        }
        if worse := [p for p in stay if counts[p, old.id] > counts[p, new.id]]:
            yield f"Had it stayed, there would be more violations of {criterion.name} {in_periods(worse)}."


def _near(
    timeline: Timeline, criterion: Criterion, transceiver: Transceiver, old: Controller, new: Controller, stay: range
) -> list[Transceiver]:
    """All that may be counted with it, in the problem's order."""
    names = {t.id for t in timeline.on_site[transceiver.site]}
    if criterion.per == "controller":
        names = {t.id for c in (old, new) for period in stay for t in timeline.members(c, period)}
    elif criterion.per == "area":
        area, _ = timeline.group(transceiver)
        names = {t.id for group, members in timeline.in_group.items() if group[0] == area for t in members}
    return [timeline.problem.transceivers[n] for n in sorted(timeline.positions[name] for name in names)]


def _count(
    timeline: Timeline, criterion: Criterion, near: list[Transceiver], period: int, moved: dict[str, str]
) -> int:
    """Parts that `near` holds only some of come out the same, wherever the transceiver is."""
    parts = defaultdict(list)
    for t in near:
        if in_service(t, period) and (name := moved.get(t.id, timeline.routes[t.id][period])):
            site, purchase, area = timeline.sites[t.site], timeline.purchases.get(name), timeline.controllers[name].area
            link = Link(period, t, site, at(t.load, period), name, area, purchase.model if purchase else None)
            parts[subject_of(criterion, t, site, name)].append(link)
    return sum(violations_in(criterion, links) for links in parts.values())
