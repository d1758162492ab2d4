"""Bounds from three MIPs: the poured model, which is quick; the network's parts; the exact model, if it is small."""

from collections import Counter

from anytime.engines import clock, parameters
from anytime.engines.bounds.parts import PartsProof, ruled_out_above
from anytime.engines.bounds.proof import Proof
from anytime.engines.mip.exact import solving
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.shared_plan import SharedPlan
from anytime.model.priorities import Vector, proven_levels


class Prover:
    """Each way to work returns how long to leave the core to other work, in multiples of the time that it took."""

    def __init__(self, demands: Demands, shared: SharedPlan) -> None:
        self._shared, self._proof, self._demands = shared, Proof(demands), demands
        self._parts: PartsProof | None = None
        self._parts_gaining = False
        self._tries: Counter[int] = Counter()  # Of the exact model, on each level.
        self._settled: Vector | None = None  # A plan's vector, down to a level on which the model can do no more.
        self._small = solving.size(demands) <= 4 * parameters.EXACT_SIZE
        self._gains: list[list[int]] = []

    @property
    def bound(self) -> Vector:
        return self._proof.bound

    def limit(self, seconds: float) -> None:
        """For each solve from now on."""
        self._proof.most_seconds = seconds

    def withdraw(self, level: int) -> None:
        """The bounds from this level down, as its goal has changed."""
        self._proof.withdraw(level)
        self._settled = None
        self._tries.clear()

    def take_gains(self) -> list[int]:
        """What its better plans have taken off each level since the last time."""
        gains = [sum(column) for column in zip(*self._gains, strict=True)][1:]
        self._gains.clear()
        return gains

    def relax(self) -> float:
        return self._proof.advance(self._shared.vector)

    def prove_parts(self) -> float:
        """Work on one open level after another, for a while. Better plans may come of it too."""
        groups, deadline = len(self._shared.network.all_groups), clock.now() + parameters.PARTS_SECONDS
        rest: int | None = 0 if groups <= parameters.MOST_PARTS and self._proof.has_small_groups else None
        while rest == 0 and clock.now() < deadline:
            rest = self.advance_parts()
        self._parts_gaining = rest == 0
        return groups // parameters.FEW_PARTS + (rest or 0)

    def advance_parts(self) -> int | None:
        """One step of `prove_parts`. None if there was nothing to do."""
        shared = self._shared
        level = proven_levels(vector := shared.vector, self.bound)
        if level == len(vector) or (ruled_out := ruled_out_above(shared.network, vector, level)) is None:
            return None
        if self._parts is None or self._parts.ruled_out != ruled_out:
            self._parts = PartsProof(self._demands, shared, ruled_out, self._gains)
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
        seconds = parameters.EXACT_SECONDS * parameters.EXACT_GROWTH ** min(self._tries[level], 20)
        found = solving.bound(self._demands, vector, level, min(seconds, self._proof.most_seconds))
        if found is None or found.finished:
            self._settled = vector[: level + 1]
        if found is None:
            return parameters.EXACT_REST
        self._tries[level] += not found.finished
        if found.schedule is not None:
            self._gains.append(shared.adopt(found.schedule, "hardware"))
        self._adopt([*vector[:level], found.least])
        nearly = found.least > before[level] and vector[level] - found.least <= vector[level] / 20
        return 0.5 if found.finished or nearly else parameters.EXACT_REST

    def _adopt(self, first_levels: Vector) -> None:
        self._proof.adopt(first_levels + [0] * (len(self.bound) - len(first_levels)))
