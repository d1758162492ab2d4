"""Why a transceiver is reconnected: what would go wrong if it stayed, with all else as planned."""

from collections.abc import Iterator, Sequence

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.shortages import what_grew
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, fits, over_margin
from anytime.model.criteria import all_on_one
from anytime.model.custom_criteria import Criterion
from anytime.model.plan import Connection
from anytime.model.problem import Controller, Transceiver, in_service
from anytime.model.score import custom_count
from anytime.phrases import in_periods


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
    if cause := timeline.rules.mismatch(transceiver, old, version, period):
        return f"It cannot be on {old.id} in period {period}: {cause}."
    if fits(load := timeline.load_with(old, transceiver, period), version.capacity):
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
    exposed = [p for p in stay if all_on_one([old.id, *timeline.site_controllers(site.id, p, without=transceiver)])]
    if exposed and not site.safe:
        yield f"Had it stayed, unsafe site {site.id} would hang on {old.id} alone {in_periods(exposed)}."
    if strained := [p for p in stay if _breaks_margin(timeline, transceiver, old, p)]:
        yield f"Had it stayed, {old.id} would be over its safety margin {in_periods(strained)}."
    for criterion in criteria:
        near = _counted_with(timeline, criterion, transceiver, old, new, stay)
        counts = {
            (p, c.id): _count(timeline, criterion, near, p, {transceiver.id: c.id}) for p in stay for c in (old, new)
        }
        if worse := [p for p in stay if counts[p, old.id] > counts[p, new.id]]:
            yield f"Had it stayed, there would be more violations of {criterion.name} {in_periods(worse)}."


def _breaks_margin(timeline: Timeline, transceiver: Transceiver, controller: Controller, period: int) -> bool:
    """Whether it would take a controller over its margin that is within it as planned."""
    capacity, margin = timeline.version(controller, period).capacity, controller.safety_margin
    planned, with_it = timeline.load(controller, period), timeline.load_with(controller, transceiver, period)
    return over_margin(with_it, capacity, margin) and not over_margin(planned, capacity, margin)


def _counted_with(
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
    """`near` may hold only some of another subject, whose count is then the same wherever the transceiver is."""
    links = ((t, moved.get(t.id, timeline.routes[t.id][period])) for t in near if in_service(t, period))
    return custom_count(criterion, timeline.replay, ((t, timeline.controllers[c]) for t, c in links if c), period)
