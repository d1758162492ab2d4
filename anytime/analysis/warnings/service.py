"""Whom a plan leaves without service."""

from collections import defaultdict
from collections.abc import Sequence

from anytime.model.capacity import fits
from anytime.model.plan import Purchase
from anytime.model.problem import Problem, Transceiver, Version, period_name
from anytime.model.replay import Replay
from anytime.model.routes import service
from anytime.model.rules import ConnectionRules, earliest_delivery
from anytime.phrases import some

Absent = Sequence[Sequence[Transceiver]]  # For each period, from 1.


def service_warnings(replay: Replay) -> list[str]:
    dropped, unserved = [now.dropped for now in replay.snapshots], [now.unserved for now in replay.snapshots]
    return ServiceWarnings(replay.problem, replay.rules).lines(dropped, unserved)


class ServiceWarnings:
    """It remembers what it has worked out, since one plan leaves much the same transceivers waiting as the last."""

    def __init__(self, problem: Problem, rules: ConnectionRules) -> None:
        self._problem, self._rules = problem, rules
        self._deliveries: dict[str, list[tuple[int, Version]]] = defaultdict(list)  # By provider, the soonest first.
        for model in problem.catalog:
            self._deliveries[model.provider] += enumerate(model.versions(), earliest_delivery(model))
            self._deliveries[model.provider].sort(key=lambda delivery: delivery[0])
        self._too_late: dict[tuple[str, int], str] = {}
        self._causes: dict[tuple[str, int], str] = {}

    def lines(self, dropped: Absent, unserved: Absent) -> list[str]:
        """One for each transceiver that a plan drops, then the paper's "too late" warnings."""
        cut_off: dict[str, list[int]] = defaultdict(list)
        causes: dict[str, str] = {}
        for period, transceivers in enumerate(dropped, 1):
            for t in transceivers:
                causes[t.id] = causes.get(t.id) or self._cause(t, period)
                cut_off[t.id].append(period)
        lines = [
            f"{name} is dropped: it has no controller in {_periods(self._problem, when)}{causes[name]}"
            for name, when in cut_off.items()
        ]
        waiting = {t.id: (t, period) for period, transceivers in enumerate(unserved, 1) for t in transceivers}
        for name, (t, until) in waiting.items():
            if (name, until) not in self._too_late:
                due = period_name(self._problem, max(t.first_period, 1))
                outlook = self._outlook(t, until) + self._cause(t, until)
                self._too_late[name, until] = f"too late for {name}: due in {due}, {outlook}"
            lines.append(self._too_late[name, until])
        return lines

    def _cause(self, t: Transceiver, period: int) -> str:
        """The end of a line, if a standing rule is in the way of serving it then."""
        if not self._problem.rules:
            return ""
        if (t.id, period) not in self._causes:
            cause = self._rule_in_the_way(t, period)
            self._causes[t.id, period] = f"; {cause}" if cause else ""
        return self._causes[t.id, period]

    def _rule_in_the_way(self, t: Transceiver, period: int) -> str | None:
        standing, when = self._rules.standing, period_name(self._problem, period)
        if rule := standing.against_connecting(t.site, period):
            return f"{standing.cite(rule)} forbids connecting it in {when}"
        if rule := standing.confining(t.site, period):
            return f"{standing.cite(rule)} allows it only {some(rule.controllers or ())} in {when}"
        if t.controller and (rule := standing.against_link(t.site, t.controller, period)):
            return f"{standing.cite(rule)} keeps it off {t.controller} in {when}"
        area = self._rules.sites[t.site].area
        bans = (
            standing.against_purchase(Purchase("", model.id, area, delivery))
            for model in self._problem.catalog
            if model.provider == t.provider and any(self._takes(version, t, period) for version in model.versions())
            for delivery in range(earliest_delivery(model), period + 1)
        )
        if (rule := next(bans, None)) and all(bans):
            return f"{standing.cite(rule)} forbids buying a controller for it in {area}"
        return None

    def _outlook(self, t: Transceiver, waits_until: int) -> str:
        """What this plan does for a transceiver that waits, and what no purchase could do."""
        periods = service(self._problem, t)
        if waits_until + 1 in periods:
            return f"this plan first serves it in {period_name(self._problem, waits_until + 1)}"
        never = "it is never served in this plan"
        for delivery, version in self._deliveries[t.provider]:
            if any(self._takes(version, t, period) for period in reversed(periods)):
                if delivery > waits_until:
                    return f"{never}, and no purchase could serve it before {period_name(self._problem, delivery)}"
                return never
        return f"{never}, and no model in the catalog can take it"

    def _takes(self, version: Version, t: Transceiver, period: int) -> bool:
        rules = self._rules
        return rules.has_release(version, t, period) and fits(rules.load_from([t], period), version.capacity)


def _periods(problem: Problem, periods: list[int]) -> str:
    if problem.period_names:
        return ", ".join(period_name(problem, period) for period in periods)
    return f"period{'s' * (len(periods) > 1)} {', '.join(map(str, periods))}"
