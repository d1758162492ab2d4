"""Results that the best plan could not take by themselves, and a small MIP that takes several at once.

A region may gain by using more of a limit than the others leave, or lose a little by using less. Together, such
results trade upgrades, reconnections and money between regions.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from anytime.engines import parameters
from anytime.engines.anneal.crossover import take
from anytime.engines.loads import Array
from anytime.engines.mip.program import ONE, Program, Terms, total, value
from anytime.engines.shared_plan import SharedPlan
from anytime.engines.subproblem import Patch
from anytime.engines.zones import Region


class _Result(NamedTuple):
    region: Region
    patch: Patch


class _Effect(NamedTuple):
    """What a result would add to each level, and to the use of each limit in each period."""

    result: _Result
    levels: list[int]
    used: Array


class Pool:
    def __init__(self, shared: SharedPlan) -> None:
        self._shared = shared
        self._results: list[_Result] = []

    def add(self, region: Region, patch: Patch) -> None:
        with self._shared.lock:
            self._results = [*self._results, _Result(region, patch)][-parameters.POOL_SIZE :]

    def recombine(self) -> list[int]:
        """Returns what it takes off each entry of the rank."""
        shared = self._shared
        with shared.lock:
            effects = [effect for result in self._results if (effect := self._effect(result)) is not None]
            self._results = [effect.result for effect in effects]
            spare = shared.spare()
        if not (chosen := self._best_of(effects, spare)):
            return [0] * len(shared.rank)
        rows, new, old = (np.concatenate(column) for column in zip(*(each.patch for each in chosen), strict=True))
        _, once = np.unique(rows, return_index=True)  # A guest is in its own region's result, and in its host's.
        return shared.merge(Patch(rows[once], new[once], old[once]), "search")

    def _effect(self, result: _Result) -> _Effect | None:
        """None if it no longer fits the plan, or can be of no use."""
        with self._shared.trying(result.patch.rows, result.patch.new, "search") as s:
            rank, used, limits = s.rank.copy(), s.quotas["used"].copy(), s.quotas["limit"]
            take(s)
            levels, added = (s.rank - rank)[1:].tolist(), s.quotas["used"] - used
            fits = s.rank[0] == (-(-(used + added - limits).clip(0) // s.quotas["unit"])).sum()
            take(s)
        frees = (added < 0).any()
        return _Effect(result, levels, added) if fits and (frees or levels < [0] * len(levels)) else None

    def _best_of(self, effects: list[_Effect], spare: Array) -> list[_Result]:
        """At most one for each zone, within the limits, and best on one level after another."""
        if not any(effect.levels < [0] * len(effect.levels) for effect in effects):
            return []
        program, by_zone = Program(), defaultdict(list)
        taken, left = [program.count(1) for _ in effects], [program.count(1) for _ in effects]
        for effect, one, other in zip(effects, taken, left, strict=True):
            program.equate(total([one, other]), [(ONE, 1)])
            for zone in effect.result.region:
                by_zone[zone].append(one)
        for rivals in dict.fromkeys(map(tuple, by_zone.values())):
            program.require(total(rivals), [(ONE, 1)])

        def shifted(changes: list[int]) -> tuple[Terms, int]:
            """A count without a negative term, and its value if no result is taken."""
            pairs = zip(changes, taken, left, strict=True)
            terms: Terms = [(one if change > 0 else other, abs(change)) for change, one, other in pairs if change]
            return terms, -sum(min(change, 0) for change in changes)

        for place, room in np.ndenumerate(spare):
            terms, as_now = shifted([int(effect.used[place]) for effect in effects])
            program.hold(terms, as_now + int(room))
        values = None
        for level in range(len(self._shared.network.levels)):
            terms, _ = shifted([effect.levels[level] for effect in effects])
            if terms and (
                values := program.minimise(terms, math.inf, parameters.POOL_SECONDS, values).values or values
            ):
                program.hold(terms, value(terms, values))
        return [effect.result for effect, one in zip(effects, taken, strict=True) if values and values[one] > 0.5]
