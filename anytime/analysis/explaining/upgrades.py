"""Why a controller is upgraded: what would go wrong without the step, with the connections as they are."""

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.motives import for_clusters, for_cover, for_headroom
from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.restraints import (
    banned_purchases,
    banned_upgrades,
    held_in_place,
    kept_off,
    not_sooner,
)
from anytime.analysis.explaining.shortages import shortage_as_planned, what_grew
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, fits, over_margin, points_over, run_out
from anytime.model.plan import Upgrade
from anytime.model.problem import Controller, Version, in_service, release_of
from anytime.model.releases import newest
from anytime.model.rules import upgradable_in
from anytime.phrases import counted, some


def explain_upgrade(timeline: Timeline, ranking: Ranking, upgrade: Upgrade) -> Explanation:
    controller, period = timeline.controllers[upgrade.controller], upgrade.period
    old, new = timeline.version(controller, period - 1), timeline.version(controller, period)
    action = f"upgrade in {timeline.name(period)}, {_step_in_words(old, new)}"
    reason = Explanation(kind="upgrade", id=controller.id, period=period, action=action)
    later = [other for other in timeline.upgrades[controller.id] if other > period]
    span = [p for p in range(period, min(later, default=timeline.periods.stop)) if in_service(controller, p)]
    needed = next((p for p in span if _broken_rules(timeline, controller, old, p)), None)
    if rule := timeline.standing.demanding(upgrade):
        reason.proven.append(f"{timeline.rulings.opening([rule], 'demand')} it.")
        reason.proven += _broken_rules(timeline, controller, old, needed) if needed else []
        return reason
    if needed is not None:
        reason.proven += _broken_rules(timeline, controller, old, needed)
        _alternatives(timeline, ranking, controller, old, needed, reason)
        reason.proven.append(f"With these connections, it must be done by {timeline.name(needed)}.")
        wait = range(period + 1, needed + 1)
        if bar := timeline.limits.bar_on_upgrade(controller.id, new.price, wait):
            reason.proven.append(f"It comes early because {bar} {timeline.during(wait)}.")
        if emptied := timeline.emptied_onto(controller, range(period, needed + 1)):
            reason.likely.append(f"It serves the switch-off of {some(emptied)}.")
    elif later:
        following = timeline.name(later[0])
        reason.proven.append(f"Steps go in order, one a period, so it must come before the one in {following}.")
    optional = [p for p in span if needed is None or p < needed]
    reason.proven += _relief(timeline, ranking, controller, old, optional)
    reason.proven += for_cover(timeline, ranking, controller, old, optional)
    if upgrade in timeline.approved:
        reason.proven.append("The baseline has this upgrade.")
    if not reason.proven:
        reason.proven.append("With these connections, the plan could do without it.")
    elif period > 1 and upgradable_in(controller, period - 1):
        sooner = timeline.rulings.against_upgrade(Upgrade(controller.id, period - 1))
        reason.proven += not_sooner(timeline, sooner, period)
    return reason


def _relief(
    timeline: Timeline, ranking: Ranking, controller: Controller, old: Version, periods: list[int]
) -> list[str]:
    """What the step does for the controller's own safety margin."""
    margin, eased, points, found = controller.safety_margin, [], {}, []
    for period in periods:
        load, capacity = timeline.load(controller, period), timeline.version(controller, period).capacity
        eased += [period] * (over_margin(load, old.capacity, margin) and not over_margin(load, capacity, margin))
        points[period] = points_over(load, old.capacity, margin) - points_over(load, capacity, margin)
    more = {"margin": len(eased), "overload": sum(points.values()) * ranking.ranks("overload")}
    if more["overload"] > 0:
        when, saved = timeline.during(p for p in points if points[p] > 0), counted(more["overload"], "point")
        text = f"It gives {controller.id} headroom {when}. That saves {saved} of overload."
        found.append(text + ranking.no_gain("overload", more))
    if eased and (ranking.ranks("margin") or not found):
        text = f"Without it, {controller.id} would be over its safety margin {timeline.during(eased)}."
        found.append(text + ranking.no_gain("margin", more))
    return found


def _step_in_words(old: Version, new: Version) -> str:
    """Where capacities are by resource, it gives only what changes."""
    before, after = old.capacity, new.capacity
    if isinstance(before, dict) and isinstance(after, dict):
        after = {resource: most for resource, most in after.items() if before.get(resource) != most}
        before = {resource: before[resource] for resource in after if resource in before}
    was, now = [], []
    if new.release is not None and (new.release != old.release or not isinstance(after, dict)):
        was.append("no release" if old.release is None else f"release {old.release}")
        now.append(str(new.release))
    if after != {}:
        was.append("no limit" if before == {} else f"a capacity of {amount(before)}")
        now.append(amount(after))
    change = f"from {' and '.join(was)} to {' and '.join(now)}" if was else "which changes nothing"
    return change + f", for {new.price:,}" * bool(new.price)


def _broken_rules(timeline: Timeline, controller: Controller, old: Version, period: int) -> list[str]:
    faults, members, when = [], timeline.members(controller, period), timeline.name(period)
    if too_new := [t for t in members if not timeline.rules.has_release(old, t, period)]:
        release = newest((release_of(t, period) for t in too_new), timeline.problem.releases.get(controller.provider))
        lack = "it has no release" if old.release is None else f"release {old.release} is too old"
        faults.append(f"In {when}, {lack} for {some(t.id for t in too_new)} on it: it needs {release}.")
    if not fits(load := timeline.load(controller, period), old.capacity):
        load, capacity = run_out(load, old.capacity)
        grown = what_grew(timeline, members, timeline.members(controller, period - 1), range(period - 1, period), load)
        faults.append(
            f"In {when} it carries {amount(load)}, over its old capacity of {amount(capacity)}"
            + (f". That comes from {' and '.join(grown)}." if grown else ".")
        )
    return faults


def _alternatives(
    timeline: Timeline, ranking: Ranking, controller: Controller, old: Version, period: int, reason: Explanation
) -> None:
    group, members = (controller.area, controller.provider), timeline.members(controller, period)
    others = [c for c in timeline.serving(group, period) if c is not controller]
    if short := shortage_as_planned(timeline, controller, [old], period):
        reason.proven.append(
            f"No reconnection within {controller.area} could do instead: {controller.provider}'s controllers there "
            f"carry {short.need_in_words()}, and without this step would hold {amount(short.room)} of it."
        )
    elif bar := timeline.limits.bar_on_reconnection(range(1, period + 1)):
        reason.likely.append(f"Other controllers in the area have room, but {bar} until then.")
    else:
        reason.proven += kept_off(timeline, members, others, period)
        reason.proven += held_in_place(timeline, members, range(1, period + 1))
        reason.proven += for_headroom(timeline, ranking, controller, old, [period])
        reason.proven += for_clusters(timeline, ranking, controller, [period])
        reason.likely.append(
            "Other controllers in the area have room in total, but it is in pieces too small to use, "
            "or using it is worse by the priorities."
        )
    reason.proven += [*banned_upgrades(timeline, others, period), *banned_purchases(timeline, group, period)]
