"""The planner's own required rules, as questions: which rule, if any, stands against an action."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Problem, Rule
from anytime.phrases import show


class StandingRules:
    """`purchases` and `upgrades` are those that rules demand, each with its rule."""

    def __init__(self, problem: Problem) -> None:
        self._rules, self._lead_times = problem.rules, {model.id: model.lead_time for model in problem.catalog}
        self.purchases: dict[Purchase, Rule] = {}
        self.upgrades: dict[Upgrade, Rule] = {}
        # By kind, and by the site that they name; bans by area or controller. Under None are those that name none.
        self._listed: dict[tuple[str, str | None], list[Rule]] = defaultdict(list)
        self._closed: dict[str, list[Rule]] = defaultdict(list)  # By controller, the `never` rules for all sites.
        for rule in problem.rules:
            if rule.rule == "buy":
                self.purchases[Purchase(rule.id or "", rule.model or "", rule.area or "", rule.period or 0)] = rule
            elif rule.rule == "upgrade":
                self.upgrades[Upgrade(rule.controller or "", rule.period or 0)] = rule
            elif rule.rule == "never" and rule.sites is None:
                for controller in rule.controllers or ():
                    self._closed[controller].append(rule)
            else:
                names = {"no_buy": rule.areas, "no_upgrade": rule.controllers}.get(rule.rule, rule.sites)
                for name in [None] if names is None else names:
                    self._listed[rule.rule, name].append(rule)

    def against_link(self, site: str, controller: str, period: int) -> Rule | None:
        """The first that keeps the site off this controller."""
        for rule in self._in_force("only", site, period):
            if not _covers(rule.controllers, controller):
                return rule
        for rule in self._in_force("never", site, period):
            if _covers(rule.controllers, controller):
                return rule
        return next((rule for rule in self._closed.get(controller, ()) if holds_in(rule, period)), None)

    def confining(self, site: str, period: int) -> Rule | None:
        """The first that names the only controllers that the site may use."""
        return next(self._in_force("only", site, period), None)

    def against_connecting(self, site: str | None, period: int) -> Rule | None:
        """The first that freezes the site; or, without a site, the whole network."""
        return next(self._in_force("freeze", site, period), None)

    def against_purchase(self, purchase: Purchase) -> Rule | None:
        """For a model of the catalog. Only a freeze stands against what a rule demands."""
        frozen, ordered = (
            self.against_connecting(None, purchase.period),
            purchase.period - self._lead_times[purchase.model],
        )
        if frozen or self.demanding(purchase):
            return frozen
        bans = self._in_force("no_buy", purchase.area, ordered)
        return next((rule for rule in bans if _covers(rule.models, purchase.model)), None)

    def against_upgrade(self, upgrade: Upgrade) -> Rule | None:
        """As `against_purchase`."""
        frozen = self.against_connecting(None, upgrade.period)
        if frozen or self.demanding(upgrade):
            return frozen
        return next(self._in_force("no_upgrade", upgrade.controller, upgrade.period), None)

    def demanding(self, action: Purchase | Upgrade) -> Rule | None:
        return self.upgrades.get(action) if isinstance(action, Upgrade) else self.purchases.get(undated(action))

    def cite(self, rule: Rule) -> str:
        """Such as `rule 3 (freeze: "The roof is being mended.")`. Rules are counted from 1."""
        number = next(n for n, each in enumerate(self._rules, 1) if each is rule)
        return f"rule {number} ({rule.rule}{f': {_quoted(rule.note)}' if rule.note else ''})"

    def _in_force(self, kind: str, name: str | None, period: int) -> Iterator[Rule]:
        for key in (None,) if name is None else (name, None):
            for rule in self._listed.get((kind, key), ()):
                if holds_in(rule, period):
                    yield rule


def holds_in(rule: Rule, period: int) -> bool:
    return (rule.first_period or 1) <= period <= (rule.last_period or period)


def undated(purchase: Purchase) -> Purchase:
    """Without the period of its order, which a file may leave out."""
    return Purchase(purchase.id, purchase.model, purchase.area, purchase.period)


def _covers(names: Iterable[str] | None, name: str) -> bool:
    return names is None or name in names


def _quoted(note: str) -> str:
    """A note is shown whole, unless it is very long."""
    return f'"{note}"' if len(note) <= 300 and note.isprintable() else show(note)
