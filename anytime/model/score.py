"""The plain scorer: count a valid plan's violations."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec import Struct

from anytime.errors import InputError, InvalidPlan
from anytime.model.arithmetic import own_arithmetic
from anytime.model.capacity import load_of
from anytime.model.criteria import built_in_counts
from anytime.model.custom_criteria import Criterion, Link, checked, names_of, subject_of, violations_in
from anytime.model.html_tables import html_table
from anytime.model.objective import Objective
from anytime.model.plan import CLAIMED_CRITERIA, Plan
from anytime.model.priorities import Levels, Vector, priority_faults, unranked
from anytime.model.problem import Controller, Problem, Transceiver
from anytime.model.replay import Replay
from anytime.model.versions import as_planned


class Score(Struct, frozen=True):
    """A plan's violations by criterion, and its entry on each of the `levels`."""

    violations: dict[str, int]
    vector: Vector
    levels: Levels

    def _repr_html_(self) -> str:
        ranks = [(str(n), criterion) for n, level in enumerate(self.levels, 1) for criterion in level]
        ranks += [("none", criterion) for criterion in unranked(self.levels, self.violations)]
        rows: list[list[str | int]] = [[rank, criterion, self.violations[criterion]] for rank, criterion in ranks]
        return html_table("Score", ["level", "criterion", "violations"], rows)


@own_arithmetic
def check(problem: Problem, plan: Plan, *, criteria: Iterable[Criterion] = ()) -> Score:
    """Score a plan. Raises InvalidPlan if it breaks a required rule, or misstates its violations."""
    criteria = checked(criteria)
    replay = Replay(ranked := as_planned(problem, plan, names_of(criteria)), plan)
    if ranked.priorities != problem.priorities and (
        faults := list(priority_faults(ranked.priorities, names_of(criteria), replay.version))
    ):
        raise InputError("plan", faults)
    return score(replay, criteria)


def score(replay: Replay, criteria: Sequence[Criterion] = ()) -> Score:
    if faults := list(priority_faults(replay.problem.priorities, names_of(criteria), replay.version)):
        raise InputError("problem", faults)  # A level that is not counted would seem to be perfect.
    violations = built_in_counts(replay)
    if wrong := misstated(replay.plan, violations, replay.version):
        raise InvalidPlan(f'{wrong}; if the problem has changed, take "violations" out of the plan to score it anew')
    for own in criteria:
        violations[own.name] = sum(custom_count(own, replay, now.connected, now.period) for now in replay.snapshots)
    objective = Objective.of(replay.problem.priorities)
    return Score(violations, objective.vector(violations), objective.levels)


def misstated(plan: Plan, counts: dict[str, int], version: int) -> str | None:
    """Where the counts that a plan states are not these."""
    if (claimed := plan.violations) is None:
        return None
    wrong = [
        f"{claim} for {criterion}, but the count is {counts[criterion]}"
        for criterion in CLAIMED_CRITERIA[version]
        if (claim := claimed.get(criterion, "nothing")) != counts[criterion]
    ]
    return f'"violations" gives {"; and ".join(wrong)}' if wrong else None


def custom_count(
    criterion: Criterion, replay: Replay, connected: Iterable[tuple[Transceiver, Controller]], period: int
) -> int:
    """The violations of a user's criterion among these connections, which need not be the plan's."""
    subjects = defaultdict(list)
    for t, c in connected:
        link = Link(period, t, replay.sites[t.site], load_of(t, period), c.id, c.area, replay.models.get(c.id))
        subjects[subject_of(criterion, t, link.site, c.id)].append(link)
    return sum(violations_in(criterion, links) for links in subjects.values())
