"""A start plan's purchases and upgrades, made valid. What rules demand comes first, and the rest fits in around it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from anytime.errors import InvalidPlan
from anytime.model.plan import Plan, Purchase, Upgrade
from anytime.model.problem import Controller, Model, Problem, period_name
from anytime.model.replay import Replay
from anytime.model.rules import Fleet, Refusal, budget_in, earliest_delivery, limit_on, order_period, upgradable_in
from anytime.model.standing_rules import StandingRules, undated


class StartHardware:
    """`purchases` and `upgrades` are valid on their own, whatever was given. `lapses` says what had to change."""

    def __init__(self, problem: Problem, given: Plan) -> None:
        self._problem, self._name = problem, partial(period_name, problem)
        self._rules = rules = StandingRules(problem)
        self._demanded_ids = {purchase.id: rule for purchase, rule in rules.purchases.items()}
        self.fleet = Fleet(problem)
        self.purchases: list[Purchase] = []
        self.upgrades: list[Upgrade] = []
        self.lapses: list[str] = []
        self._spent: Counter[int] = Counter()  # By period, as is the next.
        self._upgrades_in: Counter[int] = Counter()
        self._steps: dict[str, list[int]] = defaultdict(list)  # The periods of each controller's upgrades, in order.

        self._note_missing_demands(given)
        purchases = [undated(purchase) for purchase in given.purchases if not rules.demanding(purchase)]
        upgrades = sorted((u for u in given.upgrades if not rules.demanding(u)), key=lambda upgrade: upgrade.period)
        self._take([*rules.purchases], [*rules.upgrades])
        # An earlier step changes the price of a demanded one, so actions may be valid together and not one by one.
        if rules.upgrades and _is_valid(problem, self.purchases + purchases, self.upgrades + upgrades):
            self._take(purchases, upgrades)
        else:
            for purchase in purchases:
                self._fit_purchase(purchase)
            for upgrade in upgrades:
                self._fit_upgrade(upgrade)
        self.upgrades.sort(key=lambda upgrade: upgrade.period)

    def _note_missing_demands(self, given: Plan) -> None:
        present, cite = {*map(undated, given.purchases), *given.upgrades}, self._rules.cite
        for purchase, rule in self._rules.purchases.items():
            if purchase not in present:
                what = f"{purchase.id}, a {purchase.model} in {purchase.area}"
                self.lapses.append(f"{what}, now arrives in {self._name(purchase.period)}: {cite(rule)} demands it")
        for upgrade, rule in self._rules.upgrades.items():
            if upgrade not in present:
                when = self._name(upgrade.period)
                self.lapses.append(f"{upgrade.controller} is now upgraded in {when}: {cite(rule)} demands it")

    def _take(self, purchases: Sequence[Purchase] = (), upgrades: Sequence[Upgrade] = ()) -> None:
        for purchase in purchases:
            self.fleet.buy(purchase)
            model = self.fleet.catalog[purchase.model]
            self._spent[order_period(model, purchase.period)] += model.price
        for upgrade in upgrades:
            name, period = upgrade.controller, upgrade.period
            self._spent.update(self._added_prices(self.fleet.controllers[name], period))
            self._steps[name] = sorted([*self._steps[name], period])
            self._upgrades_in[period] += 1
        self.purchases += purchases
        self.upgrades += upgrades

    def _fit_purchase(self, given: Purchase) -> None:
        """One that can no longer arrive in its period comes as soon as it can."""
        model = self.fleet.catalog.get(given.model)
        soonest = replace(given, period=max(given.period, earliest_delivery(model))) if model else given
        if rule := self._demanded_ids.get(given.id):
            if (given.model, given.area) != (rule.model, rule.area):
                what = f"{given.id} cannot be a {given.model} in {given.area}"
                self.lapses.append(f"{what}: {self._rules.cite(rule)} has that id")
            return
        if refusal := self.fleet.refusal(soonest):
            self.lapses.append(f"{given.id} cannot be bought: {_reworded(refusal, soonest)}")
            return
        assert model is not None
        later = [replace(given, period=period) for period in range(soonest.period, self._problem.periods + 1)]
        purchase = next((each for each in later if not self._against_purchase(model, each)), None)
        if purchase is None:
            if rules := [rule for each in later if (rule := self._rules.against_purchase(each))]:
                cause = f"{self._rules.cite(rules[0])} forbids it"
                cause += ", and no other period's budget can pay for it" * (len(rules) < len(later))
            else:
                cause = f"no budget from {self._name(order_period(model, soonest.period))} on has {model.price:,} left"
            self.lapses.append(f"{given.id} cannot be bought: {cause}")
            return
        if purchase != given:
            wanted = self._name(given.period) if self._problem.period_names else given.period
            late = f"not {wanted}" if given.period > 0 else "as its period is past"
            cause = "" if purchase == soonest else f": {self._against_purchase(model, soonest)}"
            self.lapses.append(f"{given.id} can arrive in {self._name(purchase.period)}, {late}{cause}")
        self._take(purchases=[purchase])

    def _against_purchase(self, model: Model, purchase: Purchase) -> str | None:
        if rule := self._rules.against_purchase(purchase):
            return f"{self._rules.cite(rule)} forbids it"
        ordered = order_period(model, purchase.period)
        return None if self._affords({ordered: model.price}) else f"the budget for {self._name(ordered)} is too small"

    def _fit_upgrade(self, given: Upgrade) -> None:
        """One that no longer fits its period takes the next that has a place."""
        name = given.controller
        lapse = f"{name} cannot be upgraded in {self._name(given.period)}"
        if (controller := self.fleet.controllers.get(name)) is None:
            self.lapses.append(f"{lapse}: there is no such controller")
            return
        if len(steps := self._steps[name]) == len(controller.upgrades):
            rule = self._rules.demanding(Upgrade(name, steps[-1])) if steps else None
            cause = f"{self._rules.cite(rule)} takes its last step" if rule else "it has no step left"
            self.lapses.append(f"{lapse}: {cause}")
            return
        later = range(max(given.period, 1), self._problem.periods + 1)
        period = next((period for period in later if not self._against_upgrade(controller, period)), None)
        if period != given.period:
            place = f"; {self._name(period)} has a place" if period else ""
            self.lapses.append(f"{lapse}: {self._against_upgrade(controller, given.period)}{place}")
        if period is not None:
            self._take(upgrades=[Upgrade(name, period)])

    def _against_upgrade(self, controller: Controller, period: int) -> str | None:
        """For a controller that has a step left."""
        possible = period <= self._problem.periods and upgradable_in(controller, period)
        if not possible or period in self._steps[controller.id]:
            return "it can take no step then"
        if rule := self._rules.against_upgrade(Upgrade(controller.id, period)):
            return f"{self._rules.cite(rule)} forbids it"
        if not self._affords(self._added_prices(controller, period)):
            return "the budget is too small"
        if self._upgrades_in[period] >= limit_on("upgrades", self._problem, period):
            return "max_upgrades is used up"
        return None

    def _added_prices(self, controller: Controller, period: int) -> dict[int, int]:
        """By period, what one more upgrade adds. Each later upgrade then takes the next step, at that step's price."""
        taken, prices = self._steps[controller.id], [step.price for step in controller.upgrades]
        before = dict(zip(taken, prices, strict=False))
        after = zip(sorted([*taken, period]), prices, strict=False)
        return {when: price - before.get(when, 0) for when, price in after}

    def _affords(self, prices: dict[int, int]) -> bool:
        return all(self._spent[period] + price <= budget_in(self._problem, period) for period, price in prices.items())


def _is_valid(problem: Problem, purchases: list[Purchase], upgrades: list[Upgrade]) -> bool:
    try:
        Replay(replace(problem, transceivers=[]), Plan(purchases, upgrades, []))
    except InvalidPlan:
        return False
    return True


def _reworded(refusal: Refusal, purchase: Purchase) -> str:
    """For a plan that was valid once, and a problem that has changed."""
    return {
        "id": "there is a controller with that id already",
        "area": f"there is no area {purchase.area}",
        "horizon": f"it would arrive in period {purchase.period}, after the last",
    }.get(refusal.rule, refusal.reason)
