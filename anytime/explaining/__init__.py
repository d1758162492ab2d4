"""The reasons for a plan, in an engineer's words, worked out from the plan alone."""

from collections.abc import Iterable, Sequence
from decimal import localcontext

from anytime.criteria import Criterion, checked
from anytime.explaining.absences import Absences
from anytime.explaining.explanation import Explanation
from anytime.explaining.purchases import explain_purchase
from anytime.explaining.reconnections import explain_reconnection
from anytime.explaining.timeline import Timeline
from anytime.explaining.upgrades import explain_upgrade
from anytime.plan import Plan
from anytime.problem import Problem
from anytime.routes import connections_of, is_reconnection
from anytime.rules import EXACT, Replay


def explain(problem: Problem, plan: Plan, *, criteria: Iterable[Criterion] = ()) -> list[Explanation]:
    """For each purchase, then each upgrade, reconnection and spell without a controller. Raises InvalidPlan."""
    return reasons_for(Timeline(Replay(problem, plan)), checked(criteria))


def reasons_for(timeline: Timeline, custom: Sequence[Criterion]) -> list[Explanation]:
    problem, plan = timeline.problem, timeline.plan
    absences, moves = Absences(timeline), filter(is_reconnection, connections_of(problem, timeline.routes))
    with localcontext(EXACT):
        reasons = (
            [explain_purchase(timeline, purchase) for purchase in plan.purchases],
            [explain_upgrade(timeline, upgrade) for upgrade in plan.upgrades],
            [explain_reconnection(timeline, timeline.transceiver(move.transceiver), move, custom) for move in moves],
            [reason for transceiver in problem.transceivers for reason in absences.explain(transceiver)],
        )
    return [reason for kind in reasons for reason in sorted(kind, key=lambda reason: (reason.kind, reason.period))]
