"""Standing rules and the baseline, one period later."""

from msgspec.structs import replace

from anytime.model.problem import Baseline, Problem, Rule, areas_of, period_name
from anytime.model.routes import service
from anytime.model.standing_rules import StandingRules, holds_in
from anytime.phrases import some


def later_rules(problem: Problem, later: Problem) -> tuple[list[Rule], list[str]]:
    """The rules of `problem` for the `later` one, and notes on those that lapse or lose a name."""
    cite, first = StandingRules(problem).cite, period_name(problem, 1)
    owned = {c.id for c in later.controllers}
    known = {"controllers": owned | {rule.id for rule in problem.rules if rule.id}, "areas": set(areas_of(later))}
    kept: dict[int, Rule] = {}  # Here and below, by the old rule's index.
    notes: dict[int, str] = {}
    for n, rule in enumerate(problem.rules):
        named = {field: listed for field in known if (listed := getattr(rule, field))}
        left = {field: [name for name in listed if name in known[field]] for field, listed in named.items()}
        gone = [name for field, listed in named.items() for name in listed if name not in known[field]]
        if rule.id in owned:
            notes[n] = f"is carried out: {rule.id} is ordered, and now among the controllers"
        elif rule.period == 1:
            notes[n] = f"is carried out: {rule.controller} is upgraded"
        elif rule.last_period == 1:
            notes[n] = f"lapses: it ends with {first}"
        elif not all(left.values()):
            free = ", so its sites may now use other controllers" * (rule.rule == "only")
            notes[n] = f"lapses: the network no longer has {some(gone)}{free}"
        else:
            periods = {field: _earlier(getattr(rule, field)) for field in ("period", "first_period", "last_period")}
            kept[n] = replace(rule, **left, **periods)
            if gone:
                notes[n] = f"no longer names {some(gone)}, which the network has lost"
    # A problem may not have two rules that leave a site nothing. A lost controller or a new arrival can make them so.
    arriving = {t.site for t in later.transceivers if t.first_period == later.periods}
    for n, rule in list(kept.items()):
        if rule.rule == "only" and (n in notes or not arriving.isdisjoint(rule.sites or ())):
            opposed = next((other for other in kept if _contradict(rule, kept[other], later)), None)
            if opposed is not None:
                notes[n] = f"lapses: with {cite(problem.rules[opposed])}, it would now leave a site no controller"
                del kept[n]
    return [*kept.values()], [f"{cite(problem.rules[n])} {notes[n]}" for n in sorted(notes)]


def _contradict(only: Rule, other: Rule, problem: Problem) -> bool:
    allowed, theirs = set(only.controllers or ()), other.controllers or ()
    if not (allowed.isdisjoint(theirs) if other.rule == "only" else other.rule == "never" and allowed.issubset(theirs)):
        return False
    sites = set(only.sites or ()).intersection(other.sites or only.sites or ())
    return bool(sites) and any(
        holds_in(only, period) and holds_in(other, period)
        for t in problem.transceivers
        if t.site in sites
        for period in service(problem, t)
    )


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
