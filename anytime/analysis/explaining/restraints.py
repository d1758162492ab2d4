"""Sentences on what standing rules forbid, where that may be why the plan does something else."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from anytime.analysis.explaining.rulings import ANY_PURCHASE, MOST_CITED
from anytime.analysis.explaining.timeline import Group, Timeline
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Controller, Rule, Transceiver
from anytime.model.rules import earliest_delivery, next_step, upgradable_in
from anytime.phrases import counted, some


def kept_off(timeline: Timeline, transceivers: Iterable[Transceiver], hosts: list[Controller], when: int) -> list[str]:
    """A sentence for each rule that keeps some of these transceivers' sites off some of these controllers."""
    found: dict[int, tuple[Rule, dict[str, None], dict[str, None]]] = {}
    for site in dict.fromkeys(t.site for t in transceivers if t.site in timeline.rules.restricted):
        for host in hosts:
            if rule := timeline.kept_from(site, host, when):
                _, sites, names = found.setdefault(id(rule), (rule, {}, {}))
                sites[site] = names[host.id] = None
    sentences = [
        f"{timeline.rulings.opening([rule], 'keep')} {_sites(sites)} off {some(names)} in {timeline.name(when)}."
        for rule, sites, names in [*found.values()][:MOST_CITED]
    ]
    rest = len(found) - len(sentences)
    return sentences + [f"Sites are kept off them by {counted(rest, 'more rule')}."] * bool(rest)


def held_in_place(timeline: Timeline, transceivers: Iterable[Transceiver], periods: range) -> Iterator[str]:
    """On those of their sites that are frozen in all of these periods."""
    if not timeline.problem.rules or not periods:
        return
    bans = {s: [timeline.standing.against_connecting(s, p) for p in periods] for s in (t.site for t in transceivers)}
    if frozen := {site: rules for site, rules in bans.items() if all(rules)}:
        opening = timeline.rulings.opening((rule for rules in frozen.values() for rule in rules if rule), "forbid")
        yield f"{opening} moving {_sites(frozen)} {timeline.during(periods)}."


def banned_upgrades(timeline: Timeline, controllers: Iterable[Controller], period: int) -> Iterator[str]:
    """On those that have a step left, which rules forbid in every period up to this one."""
    banned = defaultdict(list)
    for c in controllers if timeline.problem.rules else ():
        done = [p for p in timeline.upgrades.get(c.id, ()) if p <= period]
        free = [p for p in range(max(done, default=0) + 1, period + 1) if upgradable_in(c, p)]
        bans = [timeline.standing.against_upgrade(Upgrade(c.id, p)) for p in free]
        if bans and all(bans) and next_step(c, len(done)):
            banned[timeline.rulings.opening(filter(None, bans), "forbid"), timeline.during(free)].append(c.id)
    yield from (f"{opening} upgrading {some(names)} {when}." for (opening, when), names in banned.items())


def banned_purchases(timeline: Timeline, group: Group, period: int) -> Iterator[str]:
    """On the provider's models that could arrive in the area by then, but for rules."""
    (area, provider), banned = group, defaultdict(list)
    for model in (m for m in timeline.catalog.values() if m.provider == provider and timeline.problem.rules):
        deliveries = range(earliest_delivery(model), period + 1)
        bans = [timeline.standing.against_purchase(Purchase(ANY_PURCHASE, model.id, area, p)) for p in deliveries]
        if bans and all(bans):
            banned[timeline.rulings.opening(filter(None, bans), "forbid")].append(model.id)
    for opening, models in banned.items():
        yield f"{opening} a new order of {some(models)} that would arrive in {area} by {timeline.name(period)}."


def not_sooner(timeline: Timeline, rules: list[Rule], period: int) -> list[str]:
    """For an action of this period, given the rules against it in the one before."""
    if not rules:
        return []
    return [f"It could not come in {timeline.name(period - 1)}: {timeline.rulings.clause(rules, 'forbid')} that."]


def _sites(names: Iterable[str]) -> str:
    listed = list(names)
    return f"site{'s' * (len(listed) > 1)} {some(listed)}"
