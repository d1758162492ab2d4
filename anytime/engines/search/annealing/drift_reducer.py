"""Draw a plan towards the start plan before it is sent. Only a better plan is sent, so a nearer one would be lost."""

from collections import Counter
from random import Random

from anytime.engines.network import Group
from anytime.engines.search.annealing.anneal import anneal
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.tables import DRIFT_NAME
from anytime.engines.search.working_plan import WorkingPlan

STAGES, LEAST_STAGES = 4, 24  # For each group, and in all.


class DriftReducer:
    def __init__(self, shared: SharedPlan, rng: Random) -> None:
        self._shared, self._rng = shared, rng
        self._drift: Counter[Group] = Counter()  # In the last plan.

    def reduce(self) -> WorkingPlan:
        """The shared plan, after work on each group that has drifted further since the last time."""
        level = self._shared.levels.index([DRIFT_NAME])
        with self._shared.lend([], "search", self._rng) as working:
            groups = list(_drift(working) - self._drift)
            for group in groups * max(STAGES, LEAST_STAGES // max(len(groups), 1)):
                anneal(working, [group], level, 1, self._rng)
                working.restore()
        self._drift = _drift(working)
        return working


def _drift(working: WorkingPlan) -> Counter[Group]:
    counts = working.violations(DRIFT_NAME).sum(axis=1)
    return Counter({group: int(counts[members].sum()) for group, members in working.movers.groups.items()})
