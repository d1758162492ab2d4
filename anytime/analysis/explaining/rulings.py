"""The planner's standing rules, as reasons name them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from msgspec.structs import replace

from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Problem, Rule
from anytime.model.standing_rules import StandingRules
from anytime.phrases import counted, some

MOST_CITED = 4  # In one sentence.
ANY_PURCHASE = ""  # No rule can name this id, so it stands for every purchase that none demands.


class Rulings:
    """`StandingRules` gives the first rule against an action. Whoever would lift them needs to know of them all."""

    def __init__(self, problem: Problem, standing: StandingRules) -> None:
        self._problem, self._standing = problem, standing
        self._citations: dict[int, str] = {}

    def against_connecting(self, site: str | None, period: int) -> list[Rule]:
        return self._all(lambda one: one.against_connecting(site, period), site)

    def against_purchase(self, purchase: Purchase) -> list[Rule]:
        """For one that no rule demands."""
        return self._all(lambda one: one.against_purchase(purchase))

    def against_upgrade(self, upgrade: Upgrade) -> list[Rule]:
        return [] if upgrade in self._standing.upgrades else self._all(lambda one: one.against_upgrade(upgrade))

    def cite(self, rules: Iterable[Rule]) -> str:
        """Each of them once, with its note."""
        distinct = [*{id(rule): rule for rule in rules}.values()]
        names = [self._citation(rule) for rule in distinct[:MOST_CITED]]
        rest = len(distinct) - len(names)
        return some(names + [counted(rest, "more rule")] * bool(rest), MOST_CITED + 1)

    def clause(self, rules: Iterable[Rule], verb: str) -> str:
        """Such as "rule 2 (freeze) forbids", or "rule 2 (freeze) and rule 3 (no_buy) forbid"."""
        given = list(rules)
        return f"{self.cite(given)} {verb}{'s' * (len(set(map(id, given))) == 1)}"

    def opening(self, rules: Iterable[Rule], verb: str) -> str:
        """A clause that begins a sentence."""
        clause = self.clause(rules, verb)
        return clause[0].upper() + clause[1:]

    def _citation(self, rule: Rule) -> str:
        if id(rule) not in self._citations:
            self._citations[id(rule)] = self._standing.cite(rule)
        return self._citations[id(rule)]

    def _all(self, ask: Callable[[StandingRules], Rule | None], site: str | None = None) -> list[Rule]:
        return [*filter(None, map(ask, self._bans_on(site)))] if ask(self._standing) else []

    def _bans_on(self, site: str | None) -> Iterator[StandingRules]:
        for key in dict.fromkeys([site, None]):
            yield from self._bans.get(key, ())

    @cached_property
    def _bans(self) -> dict[str | None, list[StandingRules]]:
        """Each rule that forbids work, on its own, by the sites that it names."""
        found = defaultdict(list)
        for rule in (r for r in self._problem.rules if r.rule in ("freeze", "no_buy", "no_upgrade")):
            alone = StandingRules(replace(self._problem, rules=[rule]))
            for site in [None] if rule.sites is None else rule.sites:
                found[site].append(alone)
        return found
