"""Why a transceiver has no controller."""

from functools import cache

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.remedies import Remedies
from anytime.analysis.explaining.shortages import Shortage, on_sale, possible_versions, shortage
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, load_of, uses
from anytime.model.problem import Controller, Transceiver, Version, release_of
from anytime.model.routes import service
from anytime.model.rules import within_reach
from anytime.phrases import some


class Absences:
    """Caches the facts about each provider, as a crowded network has thousands of absences to explain."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._remedies = timeline, Remedies(timeline)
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
        if open_periods := [p for p in span if p not in hopeless]:
            self._crowded_out(transceiver, pin, open_periods[0], reason)
        reason.remedies = [remedy.text for remedy in self._remedies.find(transceiver, span)]
        return reason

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
        best = next((c for c in suitable if timeline.has_room(c, [transceiver], period)), None)
        if not suitable:
            release = release_of(transceiver, period)
            lack = "is in service" if release is None else f"has release {release}"
            reason.proven.append(f"As planned, no controller that it could use {lack} in {when}.")
        elif best is None:
            reason.proven.append(self._no_room(transceiver, suitable, period))
        elif reason.kind == "dropped" and (bar := self._bar(transceiver, period)):
            reason.proven.append(f"{best.id} has room for it in {when}, but {bar}.")
        else:
            reason.proven.append(f"{best.id} has room for it in {when}.")
            reason.likely.append("That room does not last, or the run ended before it was used.")
            return
        if short:
            reason.likely.append("Leaving this one out serves the most others.")

    def _bar(self, transceiver: Transceiver, period: int) -> str | None:
        """It needs no reconnection of its own where its whole site has one."""
        timeline = self._timeline
        shared = (timeline.rules.moves_as(transceiver), period) in timeline.reconnections
        return None if shared else timeline.limits.bar_on_reconnection([period])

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
