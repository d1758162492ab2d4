"""Rules that cannot all be kept, in a problem that is otherwise sound.

A rule that merely leaves a site without service is the planner's to give, so only plain contradictions are refused.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import and_, or_

from anytime.errors import Fault
from anytime.model.problem import Controller, Problem, Rule, Transceiver, in_service, period_name
from anytime.model.rules import budget_in, earliest_delivery, limit_on, order_period
from anytime.model.standing_rules import holds_in
from anytime.phrases import counted, entry, show, some


def contradictions(problem: Problem) -> Iterator[Fault]:
    if problem.rules:
        yield from _Demands(problem).faults()
        yield from _Links(problem).faults()


def _place(problem: Problem, index: int) -> str:
    return entry("rules", index, {"id": problem.rules[index].id})


def _cited(problem: Problem, index: int) -> str:
    rule = problem.rules[index]
    return f"rules[{index}] ({rule.rule}{f': {show(rule.note)}' if rule.note else ''})"


class _Demands:
    """The purchases and upgrades that rules demand must make a valid plan on their own."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._controllers = {controller.id: controller for controller in problem.controllers}
        self._models = {model.id: model for model in problem.catalog}
        self._freezes = [n for n, rule in enumerate(problem.rules) if rule.rule == "freeze" and rule.sites is None]
        self._bought: dict[str, int] = {}  # Here and below, a rule is its index.
        self._steps: dict[str, list[int]] = defaultdict(list)  # By controller.
        self._upgrades: dict[int, list[int]] = defaultdict(list)  # By period.
        self._prices: dict[int, Counter[int]] = defaultdict(Counter)  # By period and rule.

    def faults(self) -> Iterator[Fault]:
        problem = self._problem
        demands = [(rule.rule, rule.period, n) for n, rule in enumerate(problem.rules) if rule.period is not None]
        for kind, period, index in sorted(demands):
            demand = self._buy if kind == "buy" else self._upgrade
            if message := demand(index, problem.rules[index], period) or self._frozen(period):
                yield Fault(_place(problem, index), message)
        for period, rules in sorted(self._upgrades.items()):
            if len(rules) > (limit := limit_on("upgrades", problem, period)):
                demanded = f"demands {counted(len(rules), 'upgrade')} in {period_name(problem, period)}"
                yield self._together(rules, f"{demanded}, and max_upgrades is {limit}; raise that, or move an upgrade")
        for period, prices in sorted(self._prices.items()):
            if prices.total() > (budget := budget_in(problem, period)):
                spent = f"spends {prices.total():,} in {period_name(problem, period)}, and the budget is {budget:,}"
                yield self._together(list(+prices), f"{spent}; raise that, or change a period")

    def _buy(self, index: int, rule: Rule, period: int) -> str | None:
        name, model = rule.id or "", self._models[rule.model or ""]
        if name in self._bought:
            return f"{show(name)} is also bought by {_cited(self._problem, self._bought[name])}; give each its own id"
        if name in self._controllers:
            return f"there is a controller {show(name)} already; give the purchase a new id"
        self._bought[name] = index
        self._controllers[name] = model.delivered(name, rule.area or "", period)
        if period < (earliest := earliest_delivery(model)):
            fix = 'buy it later, or if it is on order already, list it in "controllers" with a first_period'
            arrival = f"{show(model.id)} has a lead_time of {model.lead_time}, so it arrives in period {earliest}"
            return f"{arrival} at the earliest; {fix}"
        self._prices[order_period(model, period)][index] = model.price
        return None

    def _upgrade(self, index: int, rule: Rule, period: int) -> str | None:
        problem, controller = self._problem, self._controllers[rule.controller or ""]
        name, taken = show(controller.id), self._steps[controller.id]
        if untimely := self._untimely(controller, period):
            return f"{name} cannot be upgraded in {period_name(problem, period)}, as {untimely}"
        if taken and problem.rules[taken[-1]].period == period:
            return f"{_cited(problem, taken[-1])} also upgrades {name} then; demand at most one step in a period"
        if len(taken) >= len(controller.upgrades):
            after = f" left after {some(_cited(problem, n) for n in taken)}" if taken else ""
            return f'{name} has no upgrade step{after}; add one to its "upgrades", or remove the rule'
        self._prices[period][index] = controller.upgrades[len(taken)].price
        self._upgrades[period].append(index)
        taken.append(index)
        return None

    def _untimely(self, controller: Controller, period: int) -> str | None:
        if period <= controller.first_period:
            by = f" by {_cited(self._problem, self._bought[controller.id])}" if controller.id in self._bought else ""
            return f"it enters service in {period_name(self._problem, controller.first_period)}{by}; upgrade it later"
        if controller.last_period is not None and period > controller.last_period:
            return f"it retires after {period_name(self._problem, controller.last_period)}; upgrade it earlier"
        return None

    def _frozen(self, period: int) -> str | None:
        for index in self._freezes:
            if holds_in(self._problem.rules[index], period):
                freeze = f"{_cited(self._problem, index)}, which stops all work in {period_name(self._problem, period)}"
                return f"contradicts {freeze}; change a period, or name the sites that are frozen"
        return None

    def _together(self, rules: list[int], message: str) -> Fault:
        *others, last = sorted(rules)
        with_others = f"with {some(_cited(self._problem, n) for n in others)}, it " if others else ""
        return Fault(_place(self._problem, last), with_others + message)


class _Links:
    """An `only` rule, against another or a `never` that leaves one of its sites nothing.

    Thousands of rules may each name thousands of sites, so a set of rules is an integer with a bit for each.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._of_kind: dict[str, int] = defaultdict(int)
        self._naming_site: dict[str | None, int] = defaultdict(int)  # Under None are those for all sites.
        self._naming_controller: dict[str, int] = defaultdict(int)
        self._cells: dict[str, list[Transceiver]] = defaultdict(list)
        for index, rule in enumerate(problem.rules):
            if rule.rule in ("only", "never"):
                bit = 1 << index
                self._of_kind[rule.rule] |= bit
                for site in [None] if rule.sites is None else rule.sites:
                    self._naming_site[site] |= bit
                for controller in rule.controllers or ():
                    self._naming_controller[controller] |= bit

    def faults(self) -> Iterator[Fault]:
        problem = self._problem
        for index in _members(self._of_kind["only"]):
            for other in _members(self._opposed_to(index)):
                if stranded := self._stranded(problem.rules[index], problem.rules[other]):
                    site, period = stranded
                    effect = f"together they leave site {show(site)} no controller in {period_name(problem, period)}"
                    fix = "change the sites, controllers or periods of one"
                    yield Fault(_place(problem, index), f"contradicts {_cited(problem, other)}: {effect}; {fix}")
                    break

    def _opposed_to(self, index: int) -> int:
        """The rules that share a site with this one, and allow none of its controllers, whatever their periods."""
        rule = self._problem.rules[index]
        same_site = reduce(or_, (self._naming_site[site] for site in [None, *(rule.sites or ())]))
        naming = [self._naming_controller[controller] for controller in rule.controllers or ()]
        earlier_only = self._of_kind["only"] & ((1 << index) - 1)
        return same_site & (earlier_only & ~reduce(or_, naming) | self._of_kind["never"] & reduce(and_, naming))

    def _stranded(self, only: Rule, other: Rule) -> tuple[str, int] | None:
        """A site of both, and a period of both in which it has a transceiver."""
        first = max(only.first_period or 1, other.first_period or 1)
        last = min(only.last_period or self._problem.periods, other.last_period or self._problem.periods)
        if first > last:
            return None
        theirs = set(other.sites or only.sites or ())
        for transceiver in self._transceivers_on(site for site in only.sites or () if site in theirs):
            if (period := max(first, transceiver.first_period)) <= last and in_service(transceiver, period):
                return transceiver.site, period
        return None

    def _transceivers_on(self, sites: Iterable[str]) -> Iterator[Transceiver]:
        if not self._cells:
            for transceiver in self._problem.transceivers:
                self._cells[transceiver.site].append(transceiver)
        return (transceiver for site in sites for transceiver in self._cells[site])


def _members(rules: int) -> Iterator[int]:
    while rules:
        yield (rules & -rules).bit_length() - 1
        rules &= rules - 1
