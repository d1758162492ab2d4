"""Why a transceiver or a whole site is reconnected: what would go wrong if it stayed, with all else as planned."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from anytime.analysis.explaining.explanation import Explanation, SiteMove
from anytime.analysis.explaining.shortages import what_grew
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, fits, over_margin, run_out
from anytime.model.criteria import all_on_one
from anytime.model.custom_criteria import Criterion
from anytime.model.plan import Connection
from anytime.model.problem import Controller, Site, Transceiver, in_service
from anytime.model.score import custom_count
from anytime.phrases import counted, some


class Move(NamedTuple):
    """`moved` holds, for each period of the stay on `new`, the transceivers that would otherwise be on `old`."""

    site: Site
    old: Controller
    new: Controller
    moved: dict[int, list[Transceiver]]

    def before(self, end: int) -> "Move":
        return self._replace(moved={period: each for period, each in self.moved.items() if period < end})


def explain_reconnection(timeline: Timeline, changes: list[Connection], criteria: Sequence[Criterion]) -> Explanation:
    """The `changes` count as one reconnection."""
    first, period = timeline.transceiver(changes[0].transceiver), changes[0].period
    site, new = timeline.sites[first.site], timeline.controllers[str(changes[0].controller)]
    action = f"from {some(dict.fromkeys(str(c.previous) for c in changes))} to {new.id} in {timeline.name(period)}"
    reason = Explanation(kind="reconnection", id=first.id, period=period, action=f"reconnect {action}")
    if site.id in timeline.rules.whole:
        names, action = [change.transceiver for change in changes], f"reconnect the site {action}"
        reason = SiteMove(kind="reconnection", id=site.id, period=period, action=action, transceivers=names)
    stay = ((p, timeline.party(first, new, p)) for p in range(period, timeline.periods.stop))
    moved = dict(takewhile(lambda pair: pair[1], stay))
    everyone = {t.id: t for party in moved.values() for t in party}.values()
    homes = dict.fromkeys(filter(None, (timeline.routes[t.id][max(period, t.first_period) - 1] for t in everyone)))
    if returning := [c.transceiver for c in changes if timeline.routes[c.transceiver][period - 1] is None]:
        who = "It" if len(returning) == len(moved[period]) else f"Part of it ({some(returning)})"
        reason.proven.append(f"{who} has been without a controller, and this puts it back in service.")
    elif len(homes) > 1:
        reason.proven.append(f"It must stay whole, and would otherwise be split between {some(homes)}.")
    else:
        _against_staying(timeline, Move(site, timeline.controllers[next(iter(homes))], new, moved), criteria, reason)
    return reason


def _against_staying(timeline: Timeline, move: Move, criteria: Sequence[Criterion], reason: Explanation) -> None:
    period, possible = reason.period, move
    for needed in move.moved:
        if obstacle := _obstacle(timeline, move, period, needed):
            reason.proven.append(obstacle)
            wait = range(period + 1, needed + 1)
            if wait and (bar := timeline.limits.bar_on_reconnection(wait)):
                reason.proven.append(f"It comes early because {bar} {timeline.during(wait)}.")
            if emptied := timeline.emptied_onto(move.old, range(period, needed + 1)):
                reason.likely.append(f"That serves the switch-off of {some(emptied)}, which {move.old.id} relieves.")
            possible = move.before(needed)
            break
    off = timeline.switched_off.get(move.old.id)
    if off and any(p >= off and in_service(move.old, p) for p in move.moved):
        reason.proven.append(f"It helps to empty {move.old.id}, which is switched off in {timeline.name(off)}.")
    reason.proven += _gains(timeline, possible, criteria)
    reason.proven += _savings(timeline, move.before((move.old.last_period or timeline.problem.periods) + 1))
    if not reason.proven:
        reason.proven.append(f"It could stay on {move.old.id}: that breaks no rule, and adds no violation.")
        reason.likely.append("It is not needed, and a longer run would undo it.")


def _obstacle(timeline: Timeline, move: Move, since: int, period: int) -> str | None:
    old, party, when = move.old, move.moved[period], timeline.name(period)
    if old.last_period is not None and old.last_period < period:
        return f"{old.id} retires after {timeline.name(old.last_period)}."
    version = timeline.version(old, period)
    if cause := next(filter(None, (timeline.rules.mismatch(t, old, version, period) for t in party)), None):
        return f"It cannot be on {old.id} in {when}: {cause}."
    if fits(load := timeline.load_with(old, party, period), version.capacity):
        return None
    load, capacity = run_out(load, version.capacity)
    members = [*timeline.members(old, period), *party]
    grown = what_grew(timeline, members, timeline.members(old, since - 1), range(since - 1, period), load)
    purpose = f"makes room on {old.id} for {' and '.join(grown)}" if grown else f"relieves {old.id}"
    return (
        f"It {purpose}. Had it stayed, {old.id} would carry {amount(load)} in {when}, "
        f"over its capacity of {amount(capacity)}."
    )


def _gains(timeline: Timeline, move: Move, criteria: Sequence[Criterion]) -> Iterator[str]:
    site, old, new, moved = move
    if moved and old.area != site.area == new.area:
        yield f"It comes home to {site.area}, from {old.area}."
    exposed = [p for p in moved if all_on_one([old.id, *timeline.site_controllers(site.id, p, without=moved[p])])]
    if exposed and not site.safe:
        yield f"Had it stayed, unsafe site {site.id} would hang on {old.id} alone {timeline.during(exposed)}."
    if strained := [p for p in moved if _breaks_margin(timeline, moved[p], old, p)]:
        yield f"Had it stayed, {old.id} would be over its safety margin {timeline.during(strained)}."
    for criterion in criteria:
        near = _counted_with(timeline, criterion, move)
        counts = {
            (p, c.id): _count(timeline, criterion, near, p, {t.id: c.id for t in moved[p]})
            for p in moved
            for c in (old, new)
        }
        if worse := [p for p in moved if counts[p, old.id] > counts[p, new.id]]:
            yield f"Had it stayed, there would be more violations of {criterion.name} {timeline.during(worse)}."


def _savings(timeline: Timeline, move: Move) -> Iterator[str]:
    """In link costs and handovers, over the whole stay."""
    site, old, new, moved = move
    links = handovers = 0
    for period, party in moved.items():
        linked, names = timeline.site_controllers(site.id, period, without=party), {t.id for t in party}
        for sign, controller in ((1, old), (-1, new)):
            links += sign * site.link_costs.get(controller.area, 0) * (controller.id not in linked)
        for other, count in (pair for name in names for pair in timeline.neighbours.get(name, ())):
            if other.id not in names and in_service(other, period):
                link = timeline.routes[other.id][period]
                handovers += count * ((link == new.id) - (link == old.id))
    if links > 0:
        yield f"It lowers link costs. They would be {links:,} more on {old.id}."
    if handovers > 0:
        yield f"It joins its neighbours. That saves {counted(handovers, 'handover')} between controllers."


def _breaks_margin(timeline: Timeline, party: list[Transceiver], controller: Controller, period: int) -> bool:
    """Whether they would take a controller over its margin that is within it as planned."""
    capacity, margin = timeline.version(controller, period).capacity, controller.safety_margin
    planned, with_them = timeline.load(controller, period), timeline.load_with(controller, party, period)
    return over_margin(with_them, capacity, margin) and not over_margin(planned, capacity, margin)


def _counted_with(timeline: Timeline, criterion: Criterion, move: Move) -> list[Transceiver]:
    """All that may be counted with what moves, in the problem's order."""
    names = {t.id for t in timeline.on_site[move.site.id]}
    if criterion.per == "controller":
        names = {t.id for c in (move.old, move.new) for period in move.moved for t in timeline.members(c, period)}
    elif criterion.per == "area":
        names = {t.id for group, members in timeline.in_group.items() if group[0] == move.site.area for t in members}
    return [timeline.problem.transceivers[n] for n in sorted(timeline.positions[name] for name in names)]


def _count(
    timeline: Timeline, criterion: Criterion, near: list[Transceiver], period: int, moved: dict[str, str]
) -> int:
    """`near` may hold only some of another subject, whose count is then the same wherever the transceiver is."""
    links = ((t, moved.get(t.id, timeline.routes[t.id][period])) for t in near if in_service(t, period))
    return custom_count(criterion, timeline.replay, ((t, timeline.controllers[c]) for t, c in links if c), period)
