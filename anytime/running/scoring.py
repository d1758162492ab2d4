"""Check the engines' plans, and work out what an incumbent says of each."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec.structs import astuple, replace

from anytime.analysis.warnings import fullest
from anytime.analysis.warnings.service import ServiceWarnings, service_warnings
from anytime.errors import InvalidPlan
from anytime.events import ControllerLoad, Spending
from anytime.model.capacity import fullest_use
from anytime.model.custom_criteria import Criterion
from anytime.model.money import Money, emptied, money_by_period, switch_offs
from anytime.model.plan import Connection, Plan
from anytime.model.problem import Problem, is_large
from anytime.model.replay import Replay
from anytime.model.score import score

if TYPE_CHECKING:
    from anytime.model.recount import Recount

FULLEST_COUNT = 40  # Controllers that an Incumbent lists.


class ScoredPlan(NamedTuple):
    plan: Plan
    violations: dict[str, int]
    fullest: list[ControllerLoad]
    warnings: list[str]
    money: list[Spending]
    switch_offs: dict[str, int]
    whole_sites: dict[str, str]


class Scorer:
    def __init__(self, problem: Problem, criteria: Sequence[Criterion]) -> None:
        self._problem, self._criteria = problem, criteria
        self._bulk = BulkScorer(problem) if is_large(problem) and not criteria else None

    def score(self, plan: Plan) -> ScoredPlan:
        """Raises InvalidPlan if it breaks a required rule."""
        if self._bulk is not None:
            with suppress(InvalidPlan):  # The plain scorer says which rule.
                return self._bulk.score(plan)
        replay = Replay(self._problem, plan)
        violations = score(replay, self._criteria).violations
        changed = {change.transceiver for change in plan.connections}
        return ScoredPlan(
            replace(plan, violations=violations),
            violations,
            fullest(replay, FULLEST_COUNT),
            service_warnings(replay),
            _spending(money_by_period(replay)) if replay.version > 1 else [],
            {off.controller.id: off.period for off in switch_offs(replay)},
            {t.id: t.site for t in self._problem.transceivers if t.id in changed and t.site in replay.rules.whole},
        )


class BulkScorer:
    """For a large network. It does once all that depends only on the problem."""

    def __init__(self, problem: Problem) -> None:
        from anytime.model.arrays import ProblemArrays  # Only here, as a small network starts sooner without NumPy.

        self._problem, self._arrays = problem, ProblemArrays(problem)
        self._service = ServiceWarnings(problem, rules := self._arrays.rules)
        self._whole_sites = {t.id: t.site for t in problem.transceivers if t.site in rules.whole}
        self._ids: dict[str | None, Any] = {}

    def score(self, plan: Plan) -> ScoredPlan:
        from anytime.model.recount import Recount

        plan = self._with_shared_ids(plan)
        recount, rows, whole = Recount(self._arrays, plan), self._problem.transceivers, self._whole_sites
        return ScoredPlan(
            replace(plan, violations=recount.violations),
            recount.violations,
            self._fullest(recount),
            self._service.lines(
                [[rows[t] for t in now.dropped.tolist()] for now in recount.outcomes],
                [[rows[t] for t in now.unserved.tolist()] for now in recount.outcomes],
            ),
            _spending(recount.money),
            {off.controller.id: off.period for off in emptied(self._problem, recount.controllers, recount.last_uses)},
            {name: whole[name] for change in plan.connections if (name := change.transceiver) in whole},
        )

    def _with_shared_ids(self, plan: Plan) -> Plan:
        """A run keeps many plans, and their own copies of the ids would be most of their memory."""
        shared = self._ids.setdefault
        rows = map(astuple, plan.connections)
        return replace(
            plan, connections=[Connection(shared(t, t), p, shared(c, c), shared(b, b)) for t, p, c, b in rows]
        )

    def _fullest(self, recount: "Recount") -> list[ControllerLoad]:
        """The recount says which they are. Their figures are added up again, as the file gave them."""
        controllers, entries = list(recount.controllers.values()), []
        for c, period in recount.fullest(FULLEST_COUNT):
            now, ctr = recount.outcomes[period - 1], controllers[c]
            members = [self._problem.transceivers[t] for t in now.connected[now.hosts == c].tolist()]
            load = self._arrays.rules.load_from(members, period)
            use = fullest_use(load, self._arrays.versions[now.versions[c]].capacity)
            assert use is not None
            figures = use.load, use.capacity, ctr.safety_margin, use.resource
            entries.append(ControllerLoad(ctr.id, ctr.area, period, *figures))
        return entries


def _spending(money: Sequence[Money]) -> list[Spending]:
    if all(paid.is_blank for paid in money):
        return []
    return [Spending(paid.period, paid.spent, paid.running + paid.links, paid.budget) for paid in money]
