"""The reasons for a plan, in an engineer's words, worked out from the plan alone."""

from collections.abc import Iterable, Sequence

from anytime.analysis.explaining.absences import Absences
from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.purchases import explain_purchase
from anytime.analysis.explaining.reconnections import explain_reconnection
from anytime.analysis.explaining.switch_offs import explain_switch_off
from anytime.analysis.explaining.timeline import Timeline
from anytime.analysis.explaining.upgrades import explain_upgrade
from anytime.model.custom_criteria import Criterion, checked
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.replay import Replay


def explain(problem: Problem, plan: Plan, *, criteria: Iterable[Criterion] = ()) -> list[Explanation]:
    """For each purchase, upgrade, switch-off, reconnection and spell without a controller. Raises InvalidPlan."""
    return reasons_for(Timeline(Replay(problem, plan)), checked(criteria))


def reasons_for(timeline: Timeline, custom: Sequence[Criterion]) -> list[Explanation]:
    problem, plan = timeline.problem, timeline.plan
    absences = Absences(timeline)
    reasons = (
        [explain_purchase(timeline, purchase) for purchase in plan.purchases],
        [explain_upgrade(timeline, upgrade) for upgrade in plan.upgrades],
        [explain_switch_off(timeline, timeline.controllers[c], p) for c, p in timeline.switched_off.items()],
        [explain_reconnection(timeline, changes, custom) for changes in timeline.reconnections.values()],
        [reason for transceiver in problem.transceivers for reason in absences.explain(transceiver)],
    )
    return [reason for kind in reasons for reason in sorted(kind, key=lambda reason: (reason.kind, reason.period))]
