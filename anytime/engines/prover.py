"""Bounds from three MIPs: the relaxation, which is quick; the network's parts; the exact model, if it is small.

While a level stays open there, the exact model also plans a few groups afresh.
"""

import math
import time
from collections import Counter
from random import Random

from anytime.engines.exact import solving
from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.proof import Proof
from anytime.engines.parts.proof import PartsProof, ruled_out_above
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.working_plan import WorkingPlan
from anytime.model.priorities import Vector, proven_levels

FIRST_SECONDS, GROWTH = 2.0, 4  # For the exact model on each level. It starts afresh each time, so it grows fast.
MOST_SIZE = 10_000
BLOCK_SIZE, BLOCK_SECONDS = 2_500, 1.0
LONG_REST = 10
PARTS_SECONDS = 2.0  # At a stretch, between two rounds of the search.
FEW_GROUPS, MOST_GROUPS = 32, 256  # Parts get a whole core up to the first, and none beyond the second.


class Prover:
    def __init__(self, demands: Demands, shared: SharedPlan, rng: Random) -> None:
        self._shared, self._proof, self._rng = shared, Proof(demands), rng
        self._demands = demands
        self._parts: PartsProof | None = None
        self._parts_gaining = False
        self._block_failures = 0
        self._tries: Counter[int] = Counter()  # Of the exact model, on each level.
        self._settled: Vector | None = None  # A plan's vector, down to a level on which the model can do no more.
        self._small = solving.size(shared.network, shared.network.all_groups) <= 4 * MOST_SIZE

    @property
    def bound(self) -> Vector:
        return self._proof.bound

    def relax(self) -> float:
        """Like `solve_exactly`, it returns how long to leave the core to other work, in multiples of its time."""
        rest = self._proof.advance(self._shared.vector)
        self._note_proven()
        return rest

    def prove_parts(self) -> float:
        """Work on one open level after another, for a while. Better plans may come of it too."""
        groups, deadline = len(self._shared.network.all_groups), time.monotonic() + PARTS_SECONDS
        rest: int | None = 0 if groups <= MOST_GROUPS else None
        while rest == 0 and time.monotonic() < deadline:
            rest = self.advance_parts()
        self._parts_gaining = rest == 0
        return groups // FEW_GROUPS + (rest or 0)

    def advance_parts(self) -> int | None:
        """One step of `prove_parts`. None if there was nothing to do."""
        shared = self._shared
        level = proven_levels(vector := shared.vector, self.bound)
        if level == len(vector) or (ruled_out := ruled_out_above(shared.network, vector, level)) is None:
            return None
        if self._parts is None or self._parts.ruled_out != ruled_out:
            self._parts = PartsProof(self._demands, shared, ruled_out)
        rest, bound = self._parts.advance(level), self._parts.bound
        if bound[:level] == vector[:level]:
            self._adopt(bound[: level + 1])
        return 0 if proven_levels(shared.vector, self.bound) > level else rest

    def solve_exactly(self) -> float:
        """Work on the first open level. A better plan may come of it too."""
        shared, before = self._shared, self.bound
        level = proven_levels(vector := shared.vector, before)
        if not self._small or self._parts_gaining or level == len(vector) or vector[: level + 1] == self._settled:
            return 0
        working, seconds = shared.look(), FIRST_SECONDS * GROWTH ** self._tries[level]
        if (vector := working.vector())[:level] != before[:level] or working.rank()[0]:
            return 0
        found = solving.bound(shared.network, working.schedule(), vector, level, seconds, MOST_SIZE)
        if found is None or found.finished:
            self._settled = vector[: level + 1]
        if found is None:
            return LONG_REST
        self._tries[level] += not found.finished
        if found.schedule is not None:
            shared.replace(WorkingPlan(shared.network, found.schedule), "hardware")
        self._adopt([*vector[:level], found.least])
        nearly = found.least > before[level] and vector[level] - found.least <= vector[level] / 20
        return 0.5 if found.finished or nearly else LONG_REST

    def improve_block(self) -> float:
        shared, rng = self._shared, self._rng
        network, level = shared.network, shared.proven
        if not self._small or level == len(network.levels) or not self._tries[level]:
            return 0
        working = shared.look()
        if not (culprits := working.culprits(network.levels[level])) or working.rank()[0]:
            return LONG_REST
        groups = shared.affinity.around(rng.choice(culprits), len(shared.groups), rng)
        while groups and solving.size(network, groups) > BLOCK_SIZE:
            groups.pop()
        better = solving.improve(network, working.schedule(), groups, level, BLOCK_SECONDS) if groups else None
        self._block_failures = 0 if better else self._block_failures + 1
        if better is not None:
            shared.replace(WorkingPlan(network, better), "hardware")
        return self._block_failures if groups else math.inf

    def _adopt(self, first_levels: Vector) -> None:
        self._proof.adopt(first_levels + [0] * (len(self.bound) - len(first_levels)))
        self._note_proven()

    def _note_proven(self) -> None:
        self._shared.proven = proven_levels(self._shared.vector, self.bound)
