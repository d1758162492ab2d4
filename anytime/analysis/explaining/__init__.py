"""The reasons for a plan, in an engineer's words, worked out from the plan alone."""

from collections.abc import Iterable, Sequence, Set

from anytime.analysis.explaining.absences import Absences
from anytime.analysis.explaining.departures import explain_departures
from anytime.analysis.explaining.explanation import Explanation
from anytime.analysis.explaining.purchases import explain_purchase
from anytime.analysis.explaining.ranking import Ranking
from anytime.analysis.explaining.reconnections import Reconnections
from anytime.analysis.explaining.switch_offs import explain_switch_off
from anytime.analysis.explaining.timeline import Timeline
from anytime.analysis.explaining.upgrades import explain_upgrade
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.replay import Replay


@own_arithmetic
def explain(problem: Problem, plan: Plan, *, criteria: Iterable[Criterion] = ()) -> list[Explanation]:
    """For each purchase, upgrade, switch-off, reconnection, spell without a controller and departure from the baseline.

    Raises InvalidPlan.
    """
    return reasons_for(Timeline(Replay(problem, plan)), checked(criteria))


def reasons_for(timeline: Timeline, custom: Sequence[Criterion], about: Set[str] | None = None) -> list[Explanation]:
    """All of them, or only those `about` these controllers and transceivers."""

    def wanted(*ids: str) -> bool:
        return about is None or not about.isdisjoint(ids)

    problem, plan, switched_off = timeline.problem, timeline.plan, timeline.switched_off
    moves = (changes for changes in timeline.reconnections.values() if wanted(*(c.transceiver for c in changes)))
    ranking, controllers = Ranking(timeline, custom), timeline.controllers
    absences, reconnections = Absences(timeline), Reconnections(timeline, ranking)
    reasons = (
        [explain_purchase(timeline, ranking, purchase) for purchase in plan.purchases if wanted(purchase.id)],
        [explain_upgrade(timeline, ranking, upgrade) for upgrade in plan.upgrades if wanted(upgrade.controller)],
        [explain_switch_off(timeline, ranking, controllers[c], p) for c, p in switched_off.items() if wanted(c)],
        [reconnections.explain(changes) for changes in moves],
        [reason for each in problem.transceivers if wanted(each.id) for reason in absences.explain(each)],
        [reason for reason in explain_departures(timeline) if wanted(*reason.subjects)],
    )
    return [reason for kind in reasons for reason in sorted(kind, key=lambda reason: (reason.kind, reason.period))]
