"""Set an approved plan against the network as it now is, and make what remains of it the baseline."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.errors import InvalidPlan
from anytime.model.arithmetic import own_arithmetic
from anytime.model.horizon import both_horizons, moved_periods
from anytime.model.level import Priority, weights_of
from anytime.model.level_text import priorities_text
from anytime.model.plan import Plan
from anytime.model.problem import Problem, Rule
from anytime.model.replay import Replay
from anytime.model.standing_rules import StandingRules
from anytime.whatif.carry_over import in_needed_version
from anytime.whatif.known_hardware import in_resources_of
from anytime.whatif.orders import Orders
from anytime.whatif.plan_progress import ActionStatus, PlanProgress
from anytime.whatif.shift import shift_between
from anytime.whatif.unplanned import unplanned_changes


class Reconciled(NamedTuple):
    """The new problem with its baseline, how each action stands, what changed unplanned, and what else was changed."""

    problem: Problem
    actions: list[ActionStatus]
    unplanned: list[str]
    notes: list[str]


@own_arithmetic
def reconcile(
    old: Problem,
    plan: Plan,
    new: Problem,
    *,
    delivered: Mapping[str, str | None] | None = None,
    unordered: Collection[str] = (),
) -> Reconciled:
    """`plan` was approved for `old`. Raises InvalidPlan, and InputError, as when a new controller may be an order.

    `delivered` gives the id of the order that a new controller is, or None if it is none. An order that was due is
    taken as placed, unless its id is among the `unordered`.
    """
    if moved_periods(old, plan):
        raise InvalidPlan(both_horizons(old, plan))
    shift, old = shift_between(old, new), in_resources_of(new, old)
    replay = Replay(old, replace(plan, violations=None))
    orders = Orders(old, plan, new, shift, delivered or {}, [unordered] if isinstance(unordered, str) else unordered)
    later = orders.placed()
    progress = PlanProgress(old, plan, later, shift, orders)
    notes = [*orders.notes]
    if not shift.passed:
        notes.append(f"both problems begin with {new.period_names[0]}, so no action is due yet")
    if early := _upgraded_early(later, progress.actions, orders.names, shift.passed):
        notes += [f"{StandingRules(later).cite(rule)} is carried out: {rule.controller} is upgraded" for rule in early]
    if (priorities := _with_deviation(new.priorities)) != new.priorities:
        notes.append(f"deviation is added to the priorities, which are now: {priorities_text(priorities, ', ')}")
    rules = [rule for rule in later.rules if rule not in early]
    later = replace(later, baseline=progress.baseline, priorities=priorities, rules=rules)
    unplanned = unplanned_changes(replay, later, shift, orders, progress.steps, progress.moved)
    return Reconciled(in_needed_version(later, new, 3, "new"), progress.actions, unplanned, notes)


def _upgraded_early(new: Problem, actions: list[ActionStatus], names: Mapping[str, str], passed: int) -> list[Rule]:
    """The rules that an order has met early under its real name. `later_rules` ends all others, but lacks the name."""
    steps = (a for a in actions if (a.kind, a.status) == ("upgrade", "done"))
    done = {(names[step.id], step.period - passed) for step in steps if step.id in names}
    return [rule for rule in new.rules if rule.rule == "upgrade" and (rule.controller, rule.period) in done]


def _with_deviation(priorities: Sequence[Priority]) -> list[Priority]:
    """It goes where the presets have it: after money and headroom, but before the moves."""
    levels = [set(weights_of(level)) for level in priorities]
    if any("deviation" in level for level in levels):
        return [*priorities]
    place = next((n for n, level in enumerate(levels) if level & {"cost", "purchase", "upgrade"}), 0)
    while place < len(levels) and levels[place] & {"cost", "purchase", "upgrade", "overload", "locality"}:
        place += 1
    place = min([place, *(n for n, level in enumerate(levels) if level == {"reconnection"})])
    return [*priorities[:place], "deviation", *priorities[place:]]
