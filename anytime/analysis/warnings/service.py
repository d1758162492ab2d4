"""Whom a plan leaves without service."""

from collections import defaultdict

from anytime.model.problem import Problem, Transceiver, period_name
from anytime.model.replay import Replay
from anytime.model.routes import service
from anytime.model.rules import earliest_delivery


def service_warnings(replay: Replay) -> list[str]:
    """One line for each transceiver that the plan drops, then the paper's "too late" warnings."""
    dropped: dict[str, list[int]] = defaultdict(list)
    waiting: dict[str, list[int]] = defaultdict(list)
    for now in replay.snapshots:
        for transceiver in now.dropped:
            dropped[transceiver.id].append(now.period)
        for transceiver in now.unserved:
            waiting[transceiver.id].append(now.period)
    problem = replay.problem
    transceivers = {t.id: t for t in problem.transceivers}
    return [
        f"{name} is dropped: it has no controller in {_periods(problem, when)}" for name, when in dropped.items()
    ] + [
        f"too late for {name}: due in {period_name(problem, when[0])}, {_outlook(replay, transceivers[name], when[-1])}"
        for name, when in waiting.items()
    ]


def _periods(problem: Problem, periods: list[int]) -> str:
    if problem.period_names:
        return ", ".join(period_name(problem, period) for period in periods)
    return f"period{'s' * (len(periods) > 1)} {', '.join(map(str, periods))}"


def _outlook(replay: Replay, transceiver: Transceiver, waits_until: int) -> str:
    """When a transceiver that waits can first be served."""
    problem = replay.problem
    if waits_until + 1 in service(problem, transceiver):
        return f"it can first be served in {period_name(problem, waits_until + 1)}"
    deliveries = [
        earliest_delivery(model) + steps
        for model in problem.catalog
        for steps, version in enumerate(model.versions())
        if model.provider == transceiver.provider and replay.rules.can_take(version, transceiver, waits_until)
    ]
    if not deliveries:
        return "it is never served, and no model in the catalog can take it"
    if min(deliveries) > waits_until:
        return f"a purchase could first serve it in {period_name(problem, min(deliveries))}"
    return "it is never served in this plan"
