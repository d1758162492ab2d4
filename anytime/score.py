"""The plain scorer: count a valid plan's violations."""

from collections import defaultdict

from msgspec import Struct

from anytime.errors import InvalidPlan
from anytime.plan import Plan
from anytime.priorities import CRITERIA, Levels, Vector, levels_of, vector_of
from anytime.problem import Problem
from anytime.rules import EXACT, Replay


class Score(Struct, frozen=True):
    """A plan's violations by criterion, and their sum on each of the `levels`."""

    violations: dict[str, int]
    vector: Vector
    levels: Levels


def check(problem: Problem, plan: Plan) -> Score:
    """Score a plan. Raises InvalidPlan if it breaks a required rule, or misstates its violations."""
    return score(Replay(problem, plan))


def score(replay: Replay) -> Score:
    violations = _count(replay)
    claimed = replay.plan.violations
    for criterion, count in violations.items():
        if claimed is not None and claimed.get(criterion) != count:
            claim = claimed.get(criterion, "nothing")
            raise InvalidPlan(f'"violations" gives {claim} for {criterion}, but the count is {count}')
    levels = levels_of(replay.problem.priorities)
    return Score(violations, vector_of(levels, violations), levels)


def _count(replay: Replay) -> dict[str, int]:
    sites = {site.id: site for site in replay.problem.sites}
    count = dict.fromkeys(CRITERIA, 0)
    count["purchase"] = len(replay.plan.purchases)
    count["upgrade"] = len(replay.plan.upgrades)
    for now in replay.snapshots:
        count["dropped"] += len(now.dropped)
        count["unserved"] += len(now.unserved)
        count["reconnection"] += now.reconnections
        used_by_unsafe_site = defaultdict(list)
        for transceiver, controller in now.connected:
            site = sites[transceiver.site]
            count["locality"] += controller.area != site.area
            if not site.safe:
                used_by_unsafe_site[site.id].append(controller.id)
        for used in used_by_unsafe_site.values():
            count["safety"] += len(used) > 1 and len(set(used)) == 1
        for name, load in now.loads.items():
            share = replay.controllers[name].safety_margin
            count["margin"] += load > EXACT.multiply(share, now.versions[name].capacity)
    return count
