"""Why a controller is upgraded: what would go wrong without the step, with the connections as they are."""

from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.shortages import shortage_as_planned, what_grew
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import amount, fits, over_margin
from anytime.model.plan import Upgrade
from anytime.model.problem import Controller, Version, in_service, release_of
from anytime.model.releases import newest
from anytime.phrases import in_periods, some


def explain_upgrade(timeline: Timeline, upgrade: Upgrade) -> Explanation:
    controller, period = timeline.controllers[upgrade.controller], upgrade.period
    old, new = timeline.version(controller, period - 1), timeline.version(controller, period)
    action = (
        f"upgrade in period {period}, from release {old.release} and a capacity of {amount(old.capacity)} "
        f"to {new.release} and {amount(new.capacity)}"
    )
    reason = Explanation(kind="upgrade", id=controller.id, period=period, action=action)
    later = [other for other in timeline.upgrades[controller.id] if other > period]
    span = [p for p in range(period, min(later, default=timeline.periods.stop)) if in_service(controller, p)]
    needed = next((p for p in span if _broken_rules(timeline, controller, old, p)), None)
    eased = [p for p in span if p < (needed or p + 1) and _restores_margin(timeline, controller, old, new, p)]
    if needed is not None:
        reason.proven += _broken_rules(timeline, controller, old, needed)
        _alternatives(timeline, controller, old, needed, reason)
        reason.proven.append(f"With these connections, it must be done by period {needed}.")
        if needed > period and not any(map(timeline.upgrades_left, range(period + 1, needed + 1))):
            reason.proven.append(
                f"It comes early because max_upgrades is used up {in_periods(range(period + 1, needed + 1))}."
            )
    elif later:
        reason.proven.append(f"Steps go in order, one a period, so it must come before the one in period {later[0]}.")
    if eased:
        reason.proven.append(f"Without it, {controller.id} would be over its safety margin {in_periods(eased)}.")
    if not reason.proven:
        reason.proven.append("With these connections, the plan could do without it.")
    return reason


def _restores_margin(timeline: Timeline, controller: Controller, old: Version, new: Version, period: int) -> bool:
    load, margin = timeline.load(controller, period), controller.safety_margin
    return over_margin(load, old.capacity, margin) and not over_margin(load, new.capacity, margin)


def _broken_rules(timeline: Timeline, controller: Controller, old: Version, period: int) -> list[str]:
    faults, members = [], timeline.members(controller, period)
    if too_new := [t for t in members if not timeline.rules.has_release(old, t, period)]:
        release = newest(release_of(t, period) for t in too_new)
        names = some(t.id for t in too_new)
        faults.append(f"In period {period}, release {old.release} is too old for {names} on it: it needs {release}.")
    if not fits(load := timeline.load(controller, period), old.capacity):
        grown = what_grew(members, timeline.members(controller, period - 1), period - 1, period)
        faults.append(
            f"In period {period} it carries {amount(load)}, over its old capacity of {amount(old.capacity)}"
            + (f". That comes from {' and '.join(grown)}." if grown else ".")
        )
    return faults


def _alternatives(timeline: Timeline, controller: Controller, old: Version, period: int, reason: Explanation) -> None:
    if short := shortage_as_planned(timeline, controller, [old], period):
        reason.proven.append(
            f"No reconnection within {controller.area} could do instead: {controller.provider}'s controllers there "
            f"carry {short.need_in_words()}, and without this step would hold {amount(short.room)} of it."
        )
    elif not any(map(timeline.reconnections_left, range(1, period + 1))):
        reason.likely.append("Other controllers in the area have room, but max_reconnections is used up until then.")
    else:
        reason.likely.append(
            "Other controllers in the area have room in total, but it is in pieces too small to use, "
            "or using it is worse by the priorities."
        )
