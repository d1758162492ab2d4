"""What a plan costs, period by period, and which controllers it switches off."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from anytime.model.problem import Controller, Problem, at, in_service
from anytime.model.replay import Replay


class Money(NamedTuple):
    """What is paid in one period. A purchase is paid when it is ordered."""

    period: int
    purchases: int
    upgrades: int
    reconnections: int
    running: int
    links: int
    budget: int | None

    @property
    def spent(self) -> int:
        """What counts against the budget."""
        return self.purchases + self.upgrades + self.reconnections

    @property
    def total(self) -> int:
        return self.spent + self.running + self.links

    @property
    def is_blank(self) -> bool:
        return not self.total and self.budget is None


class SwitchOff(NamedTuple):
    """From `period` on, the controller carries nothing and costs nothing."""

    controller: Controller
    period: int


def money_by_period(replay: Replay) -> list[Money]:
    running = running_costs(replay.controllers, last_uses(replay))
    linked = {site.id: site.link_costs for site in replay.problem.sites if site.link_costs}
    money = []
    for now in replay.snapshots:
        links = {(t.site, c.id): linked[t.site].get(c.area, 0) for t, c in now.connected if t.site in linked}
        budget = at(replay.problem.budget, now.period)
        money.append(Money(now.period, *now.prices, running[now.period], sum(links.values()), budget))
    return money


def running_costs(controllers: Mapping[str, Controller], last_used: Mapping[str, int]) -> Counter[int]:
    """By period."""
    running: Counter[int] = Counter()
    for name, last in last_used.items():
        if cost := controllers[name].running_cost:
            for period in range(max(controllers[name].first_period, 1), last + 1):
                running[period] += cost
    return running


def last_uses(replay: Replay) -> dict[str, int]:
    """The last period in which each controller carries a transceiver, if it ever does."""
    return {name: now.period for now in replay.snapshots for name in now.loads}


def switch_offs(replay: Replay) -> list[SwitchOff]:
    return emptied(replay.problem, replay.controllers, last_uses(replay))


def emptied(problem: Problem, controllers: Mapping[str, Controller], last_used: Mapping[str, int]) -> list[SwitchOff]:
    """Of the controllers with a running cost, those that are emptied for good while still in service. By period."""
    found = []
    for controller in controllers.values():
        period = max(last_used.get(controller.id, 0) + 1, controller.first_period)
        if controller.running_cost and period <= problem.periods and in_service(controller, period):
            found.append(SwitchOff(controller, period))
    return sorted(found, key=lambda switch_off: switch_off.period)
