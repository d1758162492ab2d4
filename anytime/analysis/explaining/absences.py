"""Why a transceiver has no controller."""

from functools import cache

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.remedies import Remedies
from anytime.analysis.explaining.shortages import Shortage, on_sale, possible_versions, shortage
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, load_of
from anytime.model.problem import Controller, Transceiver, Version, release_of
from anytime.model.routes import service
from anytime.phrases import in_periods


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
        action = f"{'dropped' if had else 'unserved'} {in_periods(span)}"
        reason = Explanation(kind="dropped" if had else "unserved", id=transceiver.id, period=first, action=action)
        pin = timeline.controllers[had] if had and transceiver.pinned else None
        if hopeless := [p for p in span if not self._fits_any(transceiver, pin, p)]:
            p = hopeless[0]
            needs = f"a load of {amount(load_of(transceiver, p))} at release {release_of(transceiver, p)}"
            able = f"it is pinned to {pin.id}, which cannot" if pin else f"no controller of {transceiver.provider} can"
            scope = "No plan can serve it" if pin is None or transceiver.controller else "It cannot be served"
            reason.proven.append(f"{scope} {in_periods(hopeless)}: {able} take {needs} by then.")
        if open_periods := [p for p in span if p not in hopeless]:
            self._crowded_out(transceiver, pin, open_periods[0], reason)
        reason.remedies = [remedy.text for remedy in self._remedies.find(transceiver, span)]
        return reason

    def _crowded_out(self, transceiver: Transceiver, pin: Controller | None, period: int, reason: Explanation) -> None:
        timeline, load = self._timeline, load_of(transceiver, period)
        candidates = [pin] if pin else timeline.roomiest(transceiver.provider, period)
        suitable = (
            c for c in candidates if timeline.rules.has_release(timeline.version(c, period), transceiver, period)
        )
        if pin:
            reason.proven.append(f"It is pinned to {pin.id}.")
        if short := self._shortage(transceiver.provider, period):
            reason.proven.append(
                f"Every plan leaves some of {transceiver.provider}'s transceivers out in period {period}: they have "
                f"{short.need_in_words()}, its controllers can hold {amount(short.room)} of it, "
                "and no purchase can arrive."
            )
        if (best := next(suitable, None)) is None:
            release = release_of(transceiver, period)
            reason.proven.append(
                f"As planned, no controller that it could use has release {release} in period {period}."
            )
        elif not timeline.has_room(best, transceiver, period):
            reason.proven.append(
                f"As planned, no controller that suits it has room for its {amount(load)} in period {period}: "
                f"the most is {amount(timeline.room(best, period))}, on {best.id}."
            )
        elif reason.kind == "dropped" and not timeline.reconnections_left(period):
            reason.proven.append(f"{best.id} has room for it in period {period}, but max_reconnections is used up.")
        else:
            reason.proven.append(f"{best.id} has room for it in period {period}.")
            reason.likely.append("That room does not last, or the run ended before it was used.")
            return
        if short:
            reason.likely.append("Leaving this one out serves the most others.")

    def _fits_any(self, transceiver: Transceiver, pin: Controller | None, period: int) -> bool:
        if pin is not None:
            own = possible_versions(self._timeline.problem, pin, period)
            return any(
                self._timeline.rules.can_take(v, transceiver, period)
                and not self._timeline.rules.mismatch(transceiver, pin, v, period)
                for v in own
            )
        return any(
            self._timeline.rules.can_take(v, transceiver, period) for v in self._versions(transceiver.provider, period)
        )

    def _provider_versions(self, provider: str, period: int) -> set[Version]:
        problem = self._timeline.problem
        own = (c for c in problem.controllers if c.provider == provider)
        owned = (version for c in own for version in possible_versions(problem, c, period))
        return {*owned, *on_sale(problem, provider, period)}

    def _provider_shortage(self, provider: str, period: int) -> Shortage | None:
        problem = self._timeline.problem
        if on_sale(problem, provider, period):
            return None
        hardware = [possible_versions(problem, c, period) for c in problem.controllers if c.provider == provider]
        return shortage((t for t in problem.transceivers if t.provider == provider), hardware, period)
