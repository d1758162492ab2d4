"""Why a controller is bought, and when it must be ordered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.motives import for_clusters, for_cover, for_headroom
from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.restraints import banned_purchases, held_in_place, kept_off, not_sooner
from anytime.analysis.explaining.shortages import (
    Shortage,
    first_shortage,
    on_sale,
    possible_versions,
    shortage,
    shortage_as_planned,
    what_grew,
)
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount
from anytime.model.plan import Purchase, Upgrade
from anytime.model.problem import Controller, Version, in_service
from anytime.model.rules import earliest_delivery, next_step, order_period
from anytime.model.standing_rules import undated
from anytime.phrases import counted, some


def explain_purchase(timeline: Timeline, ranking: Ranking, purchase: Purchase) -> Explanation:
    controller, model = timeline.controllers[purchase.id], timeline.catalog[purchase.model]
    order = order_period(model, purchase.period)
    name, price = timeline.name, f", for {model.price:,}" * bool(model.price)
    action = f"buy {purchase.model} in {purchase.area} for {name(purchase.period)}; order it in {name(order)}{price}"
    reason = Explanation(kind="purchase", id=purchase.id, period=purchase.period, order_period=order, action=action)
    used = [period for period in timeline.periods if timeline.members(controller, period)]
    rule, approved = timeline.standing.demanding(purchase), undated(purchase) in timeline.approved
    if rule:
        reason.proven.append(f"{timeline.rulings.opening([rule], 'demand')} it.")
    elif used:
        _need(timeline, ranking, controller, used, reason)
        _timing(timeline, purchase, used, reason)
        reason.proven += _other_purchases(timeline, controller, used[0])
    if approved:
        reason.proven.append("The baseline has this purchase.")
    if not used:
        steps = (Upgrade(purchase.id, period) for period in timeline.upgrades[purchase.id])
        wanted = rule or approved or not timeline.approved.isdisjoint(steps)
        reason.proven.append(f"Nothing is ever connected to it{'' if wanted else ', so the plan could do without it'}.")
    if emptied := timeline.emptied_onto(controller, used):
        reason.likely.append(f"It takes over from {some(emptied)}, which the plan switches off.")
    return reason


def _need(timeline: Timeline, ranking: Ranking, controller: Controller, used: list[int], reason: Explanation) -> None:
    forced = _needed_in_any_plan(timeline, controller, reason)
    planned = first_shortage(used, lambda period: shortage_as_planned(timeline, controller, [], period))
    if planned and not (forced and forced.period <= planned.period):
        _needed_as_planned(timeline, controller, planned, reason)
    if not (first := min(filter(None, (forced, planned)), key=lambda short: short.period, default=None)):
        _bought_by_preference(timeline, ranking, controller, used, reason)
        return
    reason.proven += _changes(timeline, controller, first)
    motives = _motives(timeline, ranking, controller, range(controller.first_period, first.period))
    motives += held_in_place(timeline, timeline.members(controller, used[0]), range(used[0] + 1, first.period + 1))
    reason.proven += motives
    if used[0] < first.period and not motives:
        gain = "is the second controller of an unsafe site, and " * any(_split_sites(timeline, controller, used[:1]))
        reason.likely.append(
            f"It comes before {timeline.name(first.period)} because it {gain}saves later reconnections."
        )


def _motives(timeline: Timeline, ranking: Ranking, controller: Controller, periods: Sequence[int]) -> list[str]:
    """What it is good for in periods in which the area's other controllers could hold the load."""
    kept = (kept_off(timeline, timeline.members(controller, p), _others(timeline, controller, p), p) for p in periods)
    return [
        *next(filter(None, kept), []),
        *for_headroom(timeline, ranking, controller, None, periods),
        *for_cover(timeline, ranking, controller, None, periods),
        *for_clusters(timeline, ranking, controller, periods),
    ]


def _timing(timeline: Timeline, purchase: Purchase, used: list[int], reason: Explanation) -> None:
    model, name = timeline.catalog[purchase.model], timeline.name
    due = min([used[0], *(period - 1 for period in timeline.upgrades[purchase.id])])
    need = f"is first used in {name(due)}" if due == used[0] else f"is upgraded in {name(due + 1)}"
    reason.proven.append(
        f"In this plan it {need}. With a lead time of {model.lead_time}, "
        f"it must be ordered by {name(order_period(model, due))}."
    )
    wait = range(order_period(model, purchase.period) + 1, order_period(model, due) + 1)
    if bar := timeline.limits.bar_on_order(purchase, model, wait):
        reason.proven.append(f"It is ordered early because {bar} {timeline.during(wait)}.")
    if not wait and purchase.period > earliest_delivery(model):
        sooner = timeline.rulings.against_purchase(replace(purchase, period=purchase.period - 1))
        reason.proven += not_sooner(timeline, sooner, purchase.period)


def _other_purchases(timeline: Timeline, controller: Controller, period: int) -> Iterator[str]:
    """The rules against another model, or against buying where its sites are."""
    groups = [(controller.area, controller.provider), *map(timeline.group, timeline.members(controller, period))]
    for group in dict.fromkeys(groups):
        yield from banned_purchases(timeline, group, period)


def _needed_in_any_plan(timeline: Timeline, controller: Controller, reason: Explanation) -> Shortage | None:
    """Where counting shows that the area needs this purchase besides those before it, in any plan."""
    problem, group = timeline.problem, (controller.area, controller.provider)
    bought = sorted((c for c in timeline.fleet[group] if c.id in timeline.purchases), key=lambda c: c.first_period)
    number = bought.index(controller) + 1

    def find(period: int) -> Shortage | None:
        owned = (c for c in timeline.fleet[group] if c.id not in timeline.purchases)
        hardware = [possible_versions(problem, c, period) for c in owned]
        hardware += [on_sale(problem, controller.provider, period)] * (number - 1)
        return shortage(timeline, timeline.in_group[group], hardware, period)

    if short := first_shortage(range(controller.first_period, problem.periods + 1), find):
        others = f" and {counted(number - 1, 'purchase')}" if number > 1 else ""
        reason.proven.append(
            f"In {timeline.name(short.period)}, {controller.provider}'s transceivers in {controller.area} have "
            f"{short.need_in_words()}. With every upgrade that is possible by then{others}, the area holds "
            f"{amount(short.room)} of it. "
            f"So any plan that serves them there needs {counted(number, 'purchase')} by then."
        )
    return short


def _needed_as_planned(timeline: Timeline, controller: Controller, short: Shortage, reason: Explanation) -> None:
    reason.proven.append(
        f"In {timeline.name(short.period)}, this plan puts {short.need_in_words()} on "
        f"{controller.provider}'s controllers in {controller.area}. "
        f"With the upgrades as planned, the others there hold {amount(short.room)} of it."
    )
    members = timeline.members(controller, short.period)
    if guests := [t.id for t in members if timeline.sites[t.site].area != controller.area]:
        reason.likely.append(f"It is bought to serve other areas too: {some(guests)}.")
    owned = (c for c in _others(timeline, controller, short.period) if c.id not in timeline.purchases)
    others = [c for c in owned if _differ(timeline.version(c, short.period), c.versions()[-1])]
    steps = {c.id: next_step(c, sum(p <= short.period for p in timeline.upgrades.get(c.id, ()))) for c in others}
    spare = defaultdict(list)
    for name, step in steps.items():
        if step:
            free = [p for p in range(1, short.period + 1) if Upgrade(name, p) not in timeline.standing.upgrades]
            spare[timeline.limits.bar_on_upgrade(name, step.price, free)].append(name)
    for bar, names in spare.items():
        if bar:
            reason.likely.append(f"It stands in for upgrading {some(names)}: {bar} until then.")
        else:
            reason.likely.append(f"Upgrading {some(names)} instead would not be enough, or is worse by the priorities.")


def _differ(one: Version, other: Version) -> bool:
    """A step may change nothing, and is then no alternative to a purchase."""
    return (one.release, one.capacity) != (other.release, other.capacity)


def _bought_by_preference(
    timeline: Timeline, ranking: Ranking, controller: Controller, used: list[int], reason: Explanation
) -> None:
    motives = _motives(timeline, ranking, controller, range(controller.first_period, used[-1] + 1))
    reason.proven += motives
    idle = timeline.counting_idle(_others(timeline, controller, used[-1]), used[-1])
    reason.proven.append(f"In every period, the area's other controllers have room for its load, taken together.{idle}")
    for period in used:
        others = _others(timeline, controller, period)
        for t in timeline.members(controller, period):
            suitable = (c for c in others if not timeline.rules.mismatch(t, c, timeline.version(c, period), period))
            party = timeline.party(t, controller, period)
            if not any(timeline.has_room(c, party, period) for c in suitable):
                what = f"{timeline.named(party)} as it is, with its {amount(timeline.rules.load_from(party, period))}"
                reason.proven.append(f"In {timeline.name(period)}, none of them could take {what}.")
                if not motives:
                    reason.likely.append("The room is in pieces too small to use, or too many reconnections away.")
                return
    if sites := dict.fromkeys(_split_sites(timeline, controller, used)):
        reason.proven.append(f"It is the second controller of unsafe site {some(sites)}.")
        reason.likely.append("It is bought for safety.")
    elif not motives and undated(timeline.purchases[controller.id]) not in timeline.approved:
        more = {1: "", 2: ", money or handovers"}.get(ranking.version, ", money, handovers or islands")
        saves = f"reconnections{more}"
        reason.likely.append(f"It keeps loads within their margins, saves {saves}, or is not needed.")


def _others(timeline: Timeline, controller: Controller, period: int) -> list[Controller]:
    return [c for c in timeline.serving((controller.area, controller.provider), period) if c is not controller]


def _split_sites(timeline: Timeline, controller: Controller, used: list[int]) -> Iterator[str]:
    for period in used:
        for site in (t.site for t in timeline.members(controller, period) if not timeline.sites[t.site].safe):
            if len(set(timeline.site_controllers(site, period))) == 2:
                yield site


def _changes(timeline: Timeline, controller: Controller, short: Shortage) -> list[str]:
    """What is different in the area from today."""
    group, period = (controller.area, controller.provider), short.period
    now = [t for t in timeline.in_group[group] if in_service(t, period)]
    grown = what_grew(timeline, now, [t for t in now if t.controller is not None], range(period), short.need)
    gone = [c.id for c in timeline.fleet[group] if c.last_period is not None and c.last_period < period]
    changes = [*grown, f"the retirement of {some(gone)}"] if gone else grown
    return [f"Changes in the area by then: {'; '.join(changes)}."] if changes else []
