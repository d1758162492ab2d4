"""What a plan leaves of each period's limits and budget, and the periods that standing rules close."""

from collections import Counter
from collections.abc import Iterable

from msgspec.structs import replace

from anytime.analysis.explaining.rulings import Rulings
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Model, Rule
from anytime.model.replay import Replay
from anytime.model.rules import Limited, budget_in, limit_on


class Limits:
    def __init__(self, replay: Replay, rulings: Rulings) -> None:
        self._problem, self._snapshots = replay.problem, {now.period: now for now in replay.snapshots}
        self._upgrades, self._rulings = Counter(upgrade.period for upgrade in replay.plan.upgrades), rulings

    def reconnections_left(self, period: int) -> float:
        return limit_on("reconnections", self._problem, period) - self._snapshots[period].reconnections

    def upgrades_left(self, period: int) -> float:
        return limit_on("upgrades", self._problem, period) - self._upgrades[period]

    def budget_left(self, period: int) -> float:
        return budget_in(self._problem, period) - sum(self._snapshots[period].prices)

    def bar_on_reconnection(self, periods: Iterable[int], site: str | None = None) -> str | None:
        """Why none of these periods has a place for one more, of this site or of any; or None if one has."""
        bans = {period: self._rulings.against_connecting(site, period) for period in periods}
        return self._bar(bans, "a move", self._problem.reconnection_price, "reconnections")

    def bar_on_upgrade(self, controller: str, price: int, periods: Iterable[int]) -> str | None:
        """As `bar_on_reconnection`."""
        bans = {period: self._rulings.against_upgrade(Upgrade(controller, period)) for period in periods}
        return self._bar(bans, "an upgrade", price, "upgrades")

    def bar_on_order(self, purchase: Purchase, model: Model, periods: Iterable[int]) -> str | None:
        """As `bar_on_reconnection`. The periods are those of the order."""
        bans = {p: self._rulings.against_purchase(replace(purchase, period=p + model.lead_time)) for p in periods}
        return self._bar(bans, "such an order", model.price)

    def _bar(self, bans: dict[int, list[Rule]], action: str, price: int, what: Limited | None = None) -> str | None:
        left = self.upgrades_left if what == "upgrades" else self.reconnections_left
        permitted = [period for period, rules in bans.items() if not rules]
        allowed = [period for period in permitted if what is None or left(period)]
        if not bans or any(self.budget_left(period) >= price for period in allowed):
            return None
        rules = [rule for each in bans.values() for rule in each]
        causes = [f"{self._rulings.clause(rules, 'forbid')} {action}"] if rules else []
        causes += [f"max_{what} is used up"] * (allowed != permitted)
        return " or ".join(causes + ["too little is left of the budget"] * bool(allowed))
