"""Standing rules that are valid, but that can have no effect, or that leave a site without a controller."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from anytime.model.problem import Controller, Problem, Rule, in_service, period_name
from anytime.model.routes import service
from anytime.model.rules import ConnectionRules, earliest_delivery, within_reach
from anytime.model.standing_rules import holds_in
from anytime.phrases import some

MOST_LINES = 10  # Of each kind.


def doubtful_rules(problem: Problem) -> Iterator[str]:
    if not problem.rules:
        return
    rules = _RulesInNetwork(problem)
    for lines, what in ((rules.idle(), "have no effect"), (rules.stranding(), "leave sites no controller")):
        yield from lines[:MOST_LINES]
        if len(lines) > MOST_LINES:
            yield f"and so on: {len(lines):,} rules in all {what}"


class _RulesInNetwork:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rules = problem, ConnectionRules(problem)
        self._standing, self._catalog = self._rules.standing, {model.id: model for model in problem.catalog}
        bought = [self._catalog[p.model].delivered(p.id, p.area, p.period) for p in self._standing.purchases]
        self._controllers = {c.id: c for c in (*problem.controllers, *bought)}
        # By provider and area. Under None are those of all areas.
        self._by_place: dict[tuple[str, str | None], list[Controller]] = defaultdict(list)
        for controller in self._controllers.values():
            for area in (controller.area, None):
                self._by_place[controller.provider, area].append(controller)
        self._served: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))  # By site and provider.
        for t in problem.transceivers:
            self._served[t.site][t.provider].update(service(problem, t))

    def idle(self) -> list[str]:
        causes = ((rule, self._why_idle(rule)) for rule in self._problem.rules)
        return [
            f"{self._standing.cite(rule)} has no effect: {why}; correct or remove it" for rule, why in causes if why
        ]

    def _why_idle(self, rule: Rule) -> str | None:
        problem = self._problem
        if rule.rule == "no_buy":
            models = [self._catalog[name] for name in rule.models or self._catalog]
            orderable = any((rule.first_period or 1) + model.lead_time <= problem.periods for model in models)
            return (
                None if orderable else "nothing that is ordered then could arrive" if models else "there is no catalog"
            )
        if rule.rule == "no_upgrade":
            named = (self._controllers[name] for name in rule.controllers or self._controllers)
            steps = any(c.upgrades for c in named) or (
                not rule.controllers and any(m.upgrades for m in problem.catalog)
            )
            return None if steps else "its controllers have no upgrade step"
        if rule.sites is None:
            return None
        if next(self._users(rule), None) is None:
            return "its sites have no transceiver in service then"
        if rule.rule == "never" and not any(
            self._could_use(site, provider, self._controllers[name], period)
            for site, provider, period in self._users(rule)
            for name in rule.controllers or ()
        ):
            return "its controllers are of another provider, out of reach or not in service"
        return None

    def _users(self, rule: Rule) -> Iterator[tuple[str, str, int]]:
        """Each site, provider and period that it covers and that has a transceiver."""
        for site in rule.sites or ():
            for provider, periods in self._served.get(site, {}).items():
                yield from ((site, provider, period) for period in periods if holds_in(rule, period))

    def _could_use(self, site: str, provider: str, controller: Controller, period: int) -> bool:
        """If there were no rules."""
        usable = controller.provider == provider and in_service(controller, period)
        return usable and within_reach(self._rules.sites[site], controller.area)

    def stranding(self) -> list[str]:
        on_sale: dict[str, int] = {}  # By provider, the first period in which a purchase could serve any site.
        for model in sorted(self._problem.catalog, key=earliest_delivery):
            on_sale.setdefault(model.provider, earliest_delivery(model))
        stranded: dict[int, tuple[Rule, list[str]]] = {}
        named = {site for rule in self._problem.rules for site in rule.sites or ()}
        verdicts: dict[Hashable, Rule | None] = {}
        for site in (site for site in self._served if site in self._rules.restricted):
            # Sites that no rule names fare alike if they reach the same areas.
            place = self._rules.sites[site]
            kind = site if site in named else None if place.reach is None else frozenset([place.area, *place.reach])
            needs = sorted((period, provider) for provider, periods in self._served[site].items() for period in periods)
            for period, provider in needs:
                if (key := (kind, provider, period)) not in verdicts:
                    can_buy = period >= on_sale.get(provider, period + 1)
                    verdicts[key] = self._strands(site, provider, period, can_buy=can_buy)
                if rule := verdicts[key]:
                    stranded.setdefault(id(rule), (rule, []))[1].append(
                        f"{site} ({period_name(self._problem, period)})"
                    )
                    break
        fix = "check the rule, and the controllers' providers, areas and periods"
        return [
            f"{self._standing.cite(rule)} leaves no controller within reach of {some(sites)}; {fix}"
            for rule, sites in stranded.values()
        ]

    def _strands(self, site: str, provider: str, period: int, *, can_buy: bool) -> Rule | None:
        only = self._standing.confining(site, period)
        if only is None and can_buy:
            return None
        cause, place = only, self._rules.sites[site]
        areas = [None] if place.reach is None else [place.area, *place.reach]
        nearby = (c for area in areas for c in self._by_place[provider, area])
        for c in map(self._controllers.__getitem__, only.controllers or ()) if only else nearby:
            if self._could_use(site, provider, c, period):
                if (against := self._standing.against_link(site, c.id, period)) is None:
                    return None
                cause = cause or against
        return cause
