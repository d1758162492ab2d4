"""Why a transceiver has no controller."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.remedies import Remedies
from anytime.analysis.explaining.restraints import banned_purchases, banned_upgrades, kept_off
from anytime.analysis.explaining.ruled_out import RuledOut
from anytime.analysis.explaining.shortages import Shortage, on_sale, possible_versions, shortage
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, load_of, uses
from anytime.model.problem import Controller, Rule, Transceiver, Version, release_of
from anytime.model.routes import service
from anytime.model.rules import within_reach
from anytime.phrases import some


class Absences:
    """Caches the facts about each provider, as a crowded network has thousands of absences to explain."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._remedies = timeline, Remedies(timeline)
        self._ruled_out = RuledOut(timeline)
        self._versions, self._shortage = cache(self._provider_versions), cache(self._provider_shortage)

    def explain(self, transceiver: Transceiver) -> list[Explanation]:
        """One for each span of periods without a controller."""
        route, periods = self._timeline.routes[transceiver.id], service(self._timeline.problem, transceiver)
        starts = [p for p in periods if route[p] is None and (p == periods[0] or route[p - 1] is not None)]
        return [self._explain(transceiver, self._timeline.stay(transceiver, start)) for start in starts]

    def _explain(self, transceiver: Transceiver, span: range) -> Explanation:
        timeline, first = self._timeline, span[0]
        had = next(filter(None, timeline.routes[transceiver.id][:first]), None)
        action = f"{'dropped' if had else 'unserved'} {timeline.during(span)}"
        reason = Explanation(kind="dropped" if had else "unserved", id=transceiver.id, period=first, action=action)
        pin = timeline.controllers[had] if had and transceiver.pinned else None
        if hopeless := [p for p in span if not self._fits_any(transceiver, pin, p)]:
            load, release = timeline.rules.load_from([transceiver], hopeless[0]), release_of(transceiver, hopeless[0])
            needs = f"a load of {amount(load)}" + f" at release {release}" * (release is not None)
            anyone = f"no controller of {transceiver.provider}{self._in_reach(transceiver)} can"
            able = f"it is pinned to {pin.id}, which cannot" if pin else anyone
            scope = "No plan can serve it" if pin is None or transceiver.controller else "It cannot be served"
            reason.proven.append(f"{scope} {timeline.during(hopeless)}: {able} take {needs} by then.")
        bans = {p: self._ruled_out.rules(transceiver, p) for p in span if p not in hopeless}
        for rules, when in self._by_rules(bans):
            opening = timeline.rulings.clause(rules, "keep")
            reason.proven.append(f"No plan can serve it {when}: {opening} it from every controller that could take it.")
        if open_periods := [p for p, rules in bans.items() if not rules]:
            self._crowded_out(transceiver, pin, open_periods[0], reason)
        freezes = {p: timeline.rulings.against_connecting(transceiver.site, p) for p in open_periods[1:]}
        for rules, when in self._by_rules(freezes):
            reason.proven.append(f"{timeline.rulings.opening(rules, 'forbid')} connecting it {when}.")
        reason.remedies = [remedy.text for remedy in self._remedies.find(transceiver, span)]
        return reason

    def _by_rules(self, bans: dict[int, list[Rule]]) -> Iterator[tuple[list[Rule], str]]:
        """Each set of rules once, with the periods that have it."""
        periods = defaultdict(list)
        for period in (period for period, rules in bans.items() if rules):
            periods[frozenset(map(id, bans[period]))].append(period)
        return ((bans[own[0]], self._timeline.during(own)) for own in periods.values())

    def _in_reach(self, transceiver: Transceiver) -> str:
        return "" if self._timeline.sites[transceiver.site].reach is None else " within its reach"

    def _crowded_out(self, transceiver: Transceiver, pin: Controller | None, period: int, reason: Explanation) -> None:
        timeline, when = self._timeline, self._timeline.name(period)
        candidates = [pin] if pin else timeline.roomiest(transceiver.provider, period)
        if pin:
            reason.proven.append(f"It is pinned to {pin.id}.")
        if home := timeline.home(transceiver, period):
            reason.proven.append(f"Its site must stay whole, and is on {home} in {when}.")
            candidates = [c for c in candidates if c.id == home]
        if short := self._shortage(transceiver.provider, period):
            reason.proven.append(
                f"Every plan leaves some of {transceiver.provider}'s transceivers out in {when}: they have "
                f"{short.need_in_words()}, its controllers can hold {amount(short.room)} of it, "
                "and no purchase can arrive."
            )
        usable = [c for c in candidates if within_reach(timeline.sites[transceiver.site], c.area)]
        suitable = [c for c in usable if timeline.rules.has_release(timeline.version(c, period), transceiver, period)]
        site, last = transceiver.site, timeline.routes[transceiver.id][period - 1]
        allowed = [c for c in suitable if not timeline.kept_from(site, c, period)]
        # To stay where it was takes no reconnection, and a freeze does not forbid it.
        roomy = (c for c in sorted(allowed, key=lambda c: c.id != last) if timeline.has_room(c, [transceiver], period))
        best = next(roomy, None)
        if not suitable:
            release = release_of(transceiver, period)
            lack = "is in service" if release is None else f"has release {release}"
            reason.proven.append(f"As planned, no controller that it could use {lack} in {when}.")
        elif best is None:
            barred = (c for c in suitable if timeline.kept_from(site, c, period))
            wanted = [c for c in barred if not allowed or timeline.has_room(c, [transceiver], period)]
            reason.proven += kept_off(timeline, [transceiver], wanted, period)
            reason.proven += [self._no_room(transceiver, allowed, period)] if allowed else []
        elif best.id != last and (bar := self._bar(transceiver, period, reason)):
            reason.proven.append(f"{best.id} has room for it in {when}, but {bar}.")
        else:
            reason.proven.append(f"{best.id} has room for it in {when}.")
            reason.likely.append("That room does not last, or the run ended before it was used.")
            return
        if best is None:
            reason.proven += self._banned_work(transceiver, usable, period, may_buy=not (pin or home))
        if short:
            reason.likely.append("Leaving this one out serves the most others.")

    def _banned_work(
        self, transceiver: Transceiver, usable: list[Controller], period: int, *, may_buy: bool
    ) -> Iterator[str]:
        """What rules forbid in its area of that which might make room for it."""
        timeline, site, group = self._timeline, transceiver.site, self._timeline.group(transceiver)
        local = (c for c in usable if c.area == group[0] and not timeline.kept_from(site, c, period))
        yield from banned_upgrades(timeline, local, period)
        yield from banned_purchases(timeline, group, period) if may_buy else ()
        if rules := timeline.rulings.against_connecting(site, period):
            yield f"{timeline.rulings.opening(rules, 'forbid')} connecting it in {timeline.name(period)}."

    def _bar(self, transceiver: Transceiver, period: int, reason: Explanation) -> str | None:
        """A first connection is no reconnection, and it needs none of its own where its whole site has one."""
        timeline = self._timeline
        if rules := timeline.rulings.against_connecting(transceiver.site, period):
            return f"{timeline.rulings.clause(rules, 'forbid')} connecting it"
        shared = (timeline.rules.moves_as(transceiver), period) in timeline.reconnections
        return None if shared or reason.kind == "unserved" else timeline.limits.bar_on_reconnection([period])

    def _no_room(self, transceiver: Transceiver, suitable: list[Controller], period: int) -> str:
        timeline, when, roomiest = self._timeline, self._timeline.name(period), suitable[0]
        if not timeline.problem.resources:
            load, added = load_of(transceiver, period), timeline.added_load(roomiest, [transceiver], period)
            return (
                f"As planned, no controller that suits it has room for its {amount(load)}"
                + " and its site's own load" * (added != load)
                + f" in {when}: the most is {amount(timeline.room(roomiest, period))}, on {roomiest.id}."
            )
        lacking: dict[str, list[str]] = {resource: [] for resource in timeline.problem.resources}
        for c in sorted(suitable, key=lambda c: c.id):
            for use in uses(timeline.added_load(c, [transceiver], period), timeline.room(c, period)):
                lacking[use.resource] += [c.id] * (use.load > use.capacity)
        what = "; ".join(f"{resource} on {some(names)}" for resource, names in lacking.items() if names)
        return f"As planned, no controller that suits it has room in {when}. What runs out: {what}."

    def _fits_any(self, transceiver: Transceiver, pin: Controller | None, period: int) -> bool:
        rules, site = self._timeline.rules, self._timeline.sites[transceiver.site]
        if pin is not None:
            own = possible_versions(self._timeline.problem, pin, period)
            return any(
                rules.can_take(v, transceiver, period) and not rules.mismatch(transceiver, pin, v, period) for v in own
            )
        return any(
            (area is None or within_reach(site, area)) and rules.can_take(version, transceiver, period)
            for area, version in self._versions(transceiver.provider, period)
        )

    def _provider_versions(self, provider: str, period: int) -> list[tuple[str | None, Version]]:
        """Each with its area, or with None if it can be bought for any."""
        problem = self._timeline.problem
        own = (c for c in problem.controllers if c.provider == provider)
        owned = ((c.area, version) for c in own for version in possible_versions(problem, c, period))
        return [*((None, version) for version in on_sale(problem, provider, period)), *owned]

    def _provider_shortage(self, provider: str, period: int) -> Shortage | None:
        problem = self._timeline.problem
        if on_sale(problem, provider, period):
            return None
        hardware = [possible_versions(problem, c, period) for c in problem.controllers if c.provider == provider]
        return shortage(self._timeline, (t for t in problem.transceivers if t.provider == provider), hardware, period)
