"""What a plan leaves of each period's limits and budget."""

from collections import Counter
from collections.abc import Callable, Iterable

from anytime.model.replay import Replay
from anytime.model.rules import Limited, budget_in, limit_on


class Limits:
    def __init__(self, replay: Replay) -> None:
        self._problem, self._snapshots = replay.problem, {now.period: now for now in replay.snapshots}
        self._upgrades = Counter(upgrade.period for upgrade in replay.plan.upgrades)

    def reconnections_left(self, period: int) -> float:
        return limit_on("reconnections", self._problem, period) - self._snapshots[period].reconnections

    def upgrades_left(self, period: int) -> float:
        return limit_on("upgrades", self._problem, period) - self._upgrades[period]

    def budget_left(self, period: int) -> float:
        return budget_in(self._problem, period) - sum(self._snapshots[period].prices)

    def bar_on_reconnection(self, periods: Iterable[int]) -> str | None:
        """Why none of these periods has a place for one more, or None if one has."""
        return self._bar("reconnections", self.reconnections_left, self._problem.reconnection_price, periods)

    def bar_on_upgrade(self, price: int, periods: Iterable[int]) -> str | None:
        """As `bar_on_reconnection`."""
        return self._bar("upgrades", self.upgrades_left, price, periods)

    def _bar(self, what: Limited, left: Callable[[int], float], price: int, periods: Iterable[int]) -> str | None:
        given = list(periods)
        allowed = [period for period in given if left(period)]
        if not allowed:
            return f"max_{what} is used up"
        if any(self.budget_left(period) >= price for period in allowed):
            return None
        return f"max_{what} is used up or " * (allowed != given) + "too little is left of the budget"
