"""Standing rules and the baseline, one period later."""

from msgspec.structs import replace

from anytime.model.problem import Baseline, Problem, Rule, areas_of, period_name
from anytime.model.standing_rules import StandingRules
from anytime.phrases import some


def later_rules(problem: Problem, later: Problem) -> tuple[list[Rule], list[str]]:
    """The rules of `problem` for the `later` one, and notes on those that lapse or lose a name."""
    cite, first = StandingRules(problem).cite, period_name(problem, 1)
    owned = {c.id for c in later.controllers}
    known = {"controllers": owned | {rule.id for rule in problem.rules if rule.id}, "areas": set(areas_of(later))}
    kept, notes = [], []
    for rule in problem.rules:
        named = {field: listed for field in known if (listed := getattr(rule, field))}
        left = {field: [name for name in listed if name in known[field]] for field, listed in named.items()}
        gone = [name for field, listed in named.items() for name in listed if name not in known[field]]
        if rule.id in owned:
            notes.append(f"{cite(rule)} is carried out: {rule.id} is ordered, and now among the controllers")
        elif rule.period == 1:
            notes.append(f"{cite(rule)} is carried out: {rule.controller} is upgraded")
        elif rule.last_period == 1:
            notes.append(f"{cite(rule)} lapses: it ends with {first}")
        elif not all(left.values()):
            free = ", so its sites may now use any controller" * (rule.rule == "only")
            notes.append(f"{cite(rule)} lapses: the network no longer has {some(gone)}{free}")
        else:
            periods = {field: _earlier(getattr(rule, field)) for field in ("period", "first_period", "last_period")}
            kept.append(replace(rule, **left, **periods))
            if gone:
                notes.append(f"{cite(rule)} no longer names {some(gone)}, which the network has lost")
    return kept, notes


def later_baseline(baseline: Baseline, later: Problem) -> Baseline:
    """Without what is past. A purchase that has been ordered is a controller now, and no longer an action."""
    owned, staying = {c.id for c in later.controllers}, {t.id for t in later.transceivers}
    waiting = [purchase for purchase in baseline.purchases if purchase.period > 1 and purchase.id not in owned]
    return Baseline(
        [replace(p, period=p.period - 1, order_period=_earlier(p.order_period)) for p in waiting],
        [replace(upgrade, period=upgrade.period - 1) for upgrade in baseline.upgrades if upgrade.period > 1],
        [replace(c, period=c.period - 1) for c in baseline.connections if c.period > 1 and c.transceiver in staying],
    )


def _earlier(period: int | None) -> int | None:
    return period - 1 if period and period > 1 else None
