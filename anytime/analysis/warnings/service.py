"""Whom a plan leaves without service."""

from collections import defaultdict
from collections.abc import Sequence

from anytime.model.capacity import fits
from anytime.model.problem import Problem, Transceiver, Version, period_name
from anytime.model.replay import Replay
from anytime.model.routes import service
from anytime.model.rules import ConnectionRules, earliest_delivery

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

    def lines(self, dropped: Absent, unserved: Absent) -> list[str]:
        """One for each transceiver that a plan drops, then the paper's "too late" warnings."""
        cut_off: dict[str, list[int]] = defaultdict(list)
        for period, transceivers in enumerate(dropped, 1):
            for t in transceivers:
                cut_off[t.id].append(period)
        lines = [
            f"{name} is dropped: it has no controller in {_periods(self._problem, when)}"
            for name, when in cut_off.items()
        ]
        waiting = {t.id: (t, period) for period, transceivers in enumerate(unserved, 1) for t in transceivers}
        for name, (t, until) in waiting.items():
            if (name, until) not in self._too_late:
                due = period_name(self._problem, max(t.first_period, 1))
                self._too_late[name, until] = f"too late for {name}: due in {due}, {self._outlook(t, until)}"
            lines.append(self._too_late[name, until])
        return lines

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
