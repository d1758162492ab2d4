"""The plain scorer: count a valid plan's violations."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec import Struct

from anytime.errors import InputError, InvalidPlan
from anytime.model.custom_criteria import Criterion, Link, checked, names_of, subject_of, violations_in
from anytime.model.plan import Plan
from anytime.model.priorities import CRITERIA, Levels, Vector, levels_of, priority_faults, vector_of
from anytime.model.problem import Problem, at
from anytime.model.rules import EXACT, Replay


class Score(Struct, frozen=True):
    """A plan's violations by criterion, and their sum on each of the `levels`."""

    violations: dict[str, int]
    vector: Vector
    levels: Levels


def check(problem: Problem, plan: Plan, *, criteria: Iterable[Criterion] = ()) -> Score:
    """Score a plan. Raises InvalidPlan if it breaks a required rule, or misstates its violations."""
    return score(Replay(problem, plan), checked(criteria))


def score(replay: Replay, criteria: Sequence[Criterion] = ()) -> Score:
    if faults := list(priority_faults(replay.problem.priorities, names_of(criteria))):
        raise InputError("problem", faults)  # A level that is not counted would seem to be perfect.
    violations = built_in_counts(replay)
    claimed = replay.plan.violations
    for criterion, count in violations.items():
        if claimed is not None and claimed.get(criterion) != count:
            claim = claimed.get(criterion, "nothing")
            raise InvalidPlan(f'"violations" gives {claim} for {criterion}, but the count is {count}')
    violations |= {criterion.name: _custom_count(replay, criterion) for criterion in criteria}
    levels = levels_of(replay.problem.priorities)
    return Score(violations, vector_of(levels, violations), levels)


def _custom_count(replay: Replay, criterion: Criterion) -> int:
    sites = {site.id: site for site in replay.problem.sites}
    models = {purchase.id: purchase.model for purchase in replay.plan.purchases}
    count = 0
    for now in replay.snapshots:
        parts = defaultdict(list)
        for t, c in now.connected:
            link = Link(now.period, t, sites[t.site], at(t.load, now.period), c.id, c.area, models.get(c.id))
            parts[subject_of(criterion, t, link.site, c.id)].append(link)
        count += sum(violations_in(criterion, links) for links in parts.values())
    return count


def built_in_counts(replay: Replay) -> dict[str, int]:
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
