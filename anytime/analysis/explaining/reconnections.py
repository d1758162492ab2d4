"""Why a transceiver or a whole site is reconnected: what would go wrong if it stayed, with all else as planned."""

from collections import Counter
from itertools import takewhile

from anytime.analysis.explaining.explanation import Explanation, SiteMove
from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.restraints import banned_purchases, banned_upgrades, kept_off, not_sooner
from anytime.analysis.explaining.shortages import what_grew
from anytime.analysis.explaining.staying import Move, Staying
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, fits, run_out
from anytime.model.plan import Connection
from anytime.model.problem import Controller, Transceiver, in_service
from anytime.phrases import some


class Reconnections:
    def __init__(self, timeline: Timeline, ranking: Ranking) -> None:
        self._timeline, self._ranking, self._staying = timeline, ranking, Staying(timeline, ranking)

    def explain(self, changes: list[Connection]) -> Explanation:
        """The `changes` count as one reconnection."""
        timeline = self._timeline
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
            self._against_staying(Move(site, timeline.controllers[next(iter(homes))], new, moved), reason)
        approved = (timeline.rules.moves_as(first), period, new.id) in timeline.approved
        if approved and not any(text.startswith("The baseline") for text in reason.proven):
            reason.proven.append("The baseline has this move.")
        reason.proven += _restraints(timeline, first, new, set(homes), period)
        return reason

    def _against_staying(self, move: Move, reason: Explanation) -> None:
        needed = self._forced(move, reason)
        gains = self._staying.gains(move, move.before(needed) if needed else move)
        more = Counter[str]()
        for gain in gains:
            more[gain.criterion] += gain.more
        idle = {criterion: self._ranking.no_gain(criterion, more) for criterion in more}
        stated = [gain for gain in gains if gain.text]
        reason.proven += [f"{gain.text}{idle[gain.criterion]}" for gain in stated]
        if needed or any(not idle[gain.criterion] for gain in stated):
            return
        if parted := [criterion for criterion in more if not idle[criterion]]:
            together = f"It goes with others that leave {move.old.id} for {move.new.id}."
            reason.proven.append(f"{together} Had it alone stayed, that would add to {some(parted)}.")
            return
        harmless = "is no worse by the priorities" if gains or self._ranking.version > 2 else "adds no violation"
        reason.proven.append(f"It could stay on {move.old.id}: that breaks no rule, and {harmless}.")
        reason.likely.append("It is not needed, and a longer run would undo it.")

    def _forced(self, move: Move, reason: Explanation) -> int | None:
        """The first period in which it could not be where it was."""
        timeline, period = self._timeline, reason.period
        for needed in move.moved:
            if obstacle := _obstacle(timeline, move, period, needed):
                reason.proven.append(obstacle)
                wait = range(period + 1, needed + 1)
                if bar := timeline.limits.bar_on_reconnection(wait, move.site.id):
                    reason.proven.append(f"It comes early because {bar} {timeline.during(wait)}.")
                relieved = timeline.emptied_onto(move.old, range(period, needed + 1))
                if emptied := [name for name in relieved if name != move.new.id]:
                    reason.likely.append(
                        f"That serves the switch-off of {some(emptied)}, which {move.old.id} relieves."
                    )
                reason.proven += _other_ways(timeline, move, period, needed)
                return needed
        return None


def _other_ways(timeline: Timeline, move: Move, since: int, period: int) -> list[str]:
    """What rules forbid of that which would have let it stay."""
    old = move.old
    if not timeline.problem.rules or not in_service(old, period):
        return []
    if timeline.kept_from(move.site.id, old, period):
        return []
    group = old.area, old.provider
    joined = [t for t in timeline.members(old, period) if timeline.routes[t.id][since - 1] != old.id]
    others = [c for c in timeline.serving(group, period) if c is not old]
    return [*banned_upgrades(timeline, [old], period), *kept_off(timeline, joined, others, period)]


def _restraints(timeline: Timeline, first: Transceiver, new: Controller, homes: set[str], period: int) -> list[str]:
    """The rules against making the move a period sooner, or to another controller of its area."""
    if not timeline.problem.rules:
        return []
    sooner = []
    if period > 1 and in_service(first, period - 1) and in_service(new, period - 1):
        link = timeline.kept_from(first.site, new, period - 1)
        sooner = timeline.rulings.against_connecting(first.site, period - 1) + ([link] if link else [])
    others = [c for c in timeline.serving(timeline.group(first), period) if c.id not in homes]
    found = not_sooner(timeline, sooner, period) + kept_off(timeline, [first], others, period)
    if new.area != timeline.sites[first.site].area:
        found += banned_purchases(timeline, timeline.group(first), period)
    return found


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
