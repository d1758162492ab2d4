"""Standing rules, pools and the baseline, in a later horizon and a network that may have changed."""

from collections import Counter
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from anytime.model.level import Level, worded
from anytime.model.problem import Baseline, Problem, Rule, areas_of, period_name
from anytime.model.routes import service
from anytime.model.rules import upgradable_in
from anytime.model.standing_rules import StandingRules, holds_in
from anytime.phrases import some
from anytime.whatif.shift import Shift


def later_rules(
    problem: Problem, later: Problem, shift: Shift, steps: Mapping[str, int]
) -> tuple[list[Rule], list[str]]:
    """The rules of `problem` for the `later` one, and notes on those that lapse or lose a name.

    `steps` counts the upgrades that each controller has had in between. They meet its earliest `upgrade` rules,
    even those that are not yet due, which would otherwise demand a further step.
    """
    cite = StandingRules(problem).cite
    notes = dict(_ended_demands(problem, later, shift, steps))  # Here and below, by the old rule's index.
    to_buy = {rule.id for n, rule in enumerate(problem.rules) if rule.id and n not in notes}
    known = {
        "sites": {site.id for site in later.sites},
        "controllers": {c.id for c in later.controllers} | to_buy,
        "models": {model.id for model in later.catalog},
        "areas": set(areas_of(later)),
    }
    kept: dict[int, Rule] = {}
    for n, rule in enumerate(problem.rules):
        if n in notes:
            continue
        named = {field: listed for field in known if (listed := getattr(rule, field))}
        left = {field: [name for name in listed if name in known[field]] for field, listed in named.items()}
        gone = [name for field, listed in named.items() for name in listed if name not in known[field]]
        if rule.last_period is not None and rule.last_period <= shift.passed:
            notes[n] = f"lapses: it ends with {period_name(problem, rule.last_period)}"
        elif (first := rule.first_period or rule.period or 1) > shift.last:
            notes[n] = _beyond(problem, first)
        elif not all(left.values()):
            free = ", so its sites may now use other controllers" * bool(rule.rule == "only" and left["sites"])
            notes[n] = f"lapses: the network no longer has {some(gone)}{free}"
        else:
            periods = {field: shift.period(getattr(rule, field)) for field in ("period", "first_period", "last_period")}
            kept[n] = replace(rule, **left, **periods)
            if gone:
                notes[n] = f"no longer names {some(gone)}, which the network has lost"
    # A problem may not have two rules that leave a site nothing. A lost controller or a new arrival can make them so.
    served = {t.site for t in problem.transceivers if not t.first_period and t.last_period is None}
    arriving = {t.site for t in later.transceivers} - served
    for n, rule in list(kept.items()):
        if rule.rule == "only" and (n in notes or not arriving.isdisjoint(rule.sites or ())):
            opposed = next((other for other in kept if _contradict(rule, kept[other], later)), None)
            if opposed is not None:
                notes[n] = f"lapses: with {cite(problem.rules[opposed])}, it would now leave a site no controller"
                del kept[n]
    return [*kept.values()], [f"{cite(problem.rules[n])} {notes[n]}" for n in sorted(notes)]


def _ended_demands(
    problem: Problem, later: Problem, shift: Shift, steps: Mapping[str, int]
) -> Iterator[tuple[int, str]]:
    """The `buy` and `upgrade` rules that are carried out, or can no longer be, each with its note."""
    fleet, catalog, areas = {c.id: c for c in later.controllers}, {m.id: m for m in later.catalog}, set(areas_of(later))
    met, ahead = Counter[str](), Counter[str]()
    demands = [(rule.rule, rule.period, n) for n, rule in enumerate(problem.rules) if rule.period is not None]
    for kind, period, n in sorted(demands):
        rule = problem.rules[n]
        name = rule.id or rule.controller or ""
        if kind == "buy" and name in fleet:
            yield n, f"is carried out: {name} is ordered, and now among the controllers"
        elif kind == "upgrade" and met[name] < steps.get(name, 0):
            met[name] += 1
            early = f", ahead of {period_name(problem, period)}" * (period > shift.passed)
            yield n, f"is carried out: {name} is upgraded{early}"
        elif period > shift.last:
            yield n, _beyond(problem, period)
        elif kind == "buy" and rule.area in areas:
            fleet[name] = catalog[rule.model or ""].delivered(name, rule.area, period - shift.passed)
        elif kind == "buy":
            yield n, f"lapses: the network no longer has {rule.area}"
        elif period <= shift.passed:
            yield n, f"lapses: {period_name(problem, period)} is past, though {name} does not show the step"
        elif name not in fleet:
            yield n, f"lapses: the network no longer has {name}"
        elif not upgradable_in(fleet[name], period - shift.passed):
            yield n, f"lapses: {name} can no longer take a step in {period_name(problem, period)}"
        elif ahead[name] == len(fleet[name].upgrades):
            yield n, f"lapses: {name} has no step left"
        else:
            ahead[name] += 1


def _beyond(problem: Problem, period: int) -> str:
    return f"lapses: {period_name(problem, period)} is after the last period"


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


def later_baseline(baseline: Baseline | None, later: Problem, shift: Shift) -> Baseline | None:
    """Without what is past. A purchase that has been ordered is a controller now, and no longer an action."""
    if baseline is None:
        return None
    owned, staying, passed = {c.id for c in later.controllers}, {t.id for t in later.transceivers}, shift.passed
    waiting = [p for p in baseline.purchases if p.period > passed and p.id not in owned]
    changes = [c for c in baseline.connections if c.period > passed and c.transceiver in staying]
    return Baseline(
        [replace(p, period=p.period - passed, order_period=shift.period(p.order_period)) for p in waiting],
        [replace(upgrade, period=upgrade.period - passed) for upgrade in baseline.upgrades if upgrade.period > passed],
        [replace(change, period=change.period - passed) for change in changes],
    )


def without_lost_areas(problem: Problem) -> tuple[Problem, list[str]]:
    """Pools, reach and link costs may name only areas that have a site or a controller."""
    areas = set(areas_of(problem))
    lost = {
        "pools": [area for pool in problem.pools for area in pool if area not in areas],
        "reach and link_costs": sorted({a for s in problem.sites for a in (*(s.reach or ()), *s.link_costs)} - areas),
    }
    sites = [
        replace(
            site,
            reach=site.reach and [area for area in site.reach if area in areas],
            link_costs={area: cost for area, cost in site.link_costs.items() if area in areas},
        )
        for site in problem.sites
    ]
    left = [[area for area in pool if area in areas] for pool in problem.pools]
    # An area that is left alone in its pool needs none.
    pools = [pool for pool, old in zip(left, problem.pools, strict=True) if len(pool) > 1 or pool == old]
    note = "left with no site or controller, and so taken out of"
    notes = [f"{note} {field}: {some(names, 10)}" for field, names in lost.items() if names]
    return replace(problem, sites=sites, pools=pools), notes


def notes_on_goals(problem: Problem) -> list[str]:
    goals = [worded(p) for p in problem.priorities if isinstance(p, Level) and p.goal and p.within is None]
    return [f"set for the old horizon, and left unchanged: {some(goals)}"] if goals else []
