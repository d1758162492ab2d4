"""Lower bounds, one level at a time.

A level is worth bounding once the best plan meets the bounds on all the levels above it. Unlike a proposal, a bound
uses no block, no slack and no cap on purchases, and a solve that runs out of time gives only its dual bound.
"""

import math
from dataclasses import dataclass

from anytime.engines import clock, parameters
from anytime.engines.bounds.pricing.division import Division
from anytime.engines.bounds.pricing.priced_bound import PricedBound
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.relaxation import Relaxation, steers_proposals
from anytime.engines.mip.poured.scope import Scope
from anytime.model.priorities import Vector, proven_levels


@dataclass
class _Work:
    """What is left to do on one level, with those above it held to these sums."""

    held: Vector
    parts: PricedBound | None  # None once they can prove no more.
    whole: bool  # Whether one model of the whole network may.
    glance: bool  # Whether that has yet to give its quick first bound, from pooled loads.
    seconds: float
    lead: float = 0  # How much longer the parts have had than the whole.


class Proof:
    """A small network is one model. A large one is cut into parts, and one of middling size is tried both ways."""

    def __init__(self, demands: Demands, most_groups: int = parameters.WHOLE_GROUPS) -> None:
        self._demands, self._network, self._most_groups = demands, demands.network, most_groups
        self._bound = [0] * len(demands.network.levels)
        sizes = map(len, demands.network.controllers_of.values())
        self.has_small_groups = max(sizes, default=0) <= parameters.GROUP_CONTROLLERS
        self.most_seconds = math.inf  # For one solve.
        self._work: _Work | None = None
        self._division: Division | None = None

    @property
    def bound(self) -> Vector:
        """No valid plan has a lexicographically smaller vector."""
        return list(self._bound)

    def adopt(self, bound: Vector) -> None:
        """Go on from a bound that was proven by other means."""
        self._bound = max(self._bound, list(bound))

    def withdraw(self, level: int) -> None:
        """From this level down, as its goal has changed."""
        self._bound, self._work = self._bound[:level] + [0] * (len(self._bound) - level), None

    def advance(self, best: Vector) -> float:
        """Work on the first level that a plan with this vector leaves open.

        Returns how long to leave the core to other work, in multiples of the time that this took; or 0, if there
        was nothing to do.
        """
        if (level := proven_levels(best, self._bound)) == len(best):
            return 0
        *held, count = (
            entry + goal for entry, goal in zip(best[: level + 1], self._network.objective.goals, strict=False)
        )
        if not count:  # All of its entry comes of purchases that rules demand.
            self._raise(held, 0)
            return parameters.SHORT_REST
        if self._work is None or self._work.held != held:
            self._work = self._begin(held, count)
        work, begun = self._work, clock.now()
        if work.parts and not (work.whole and work.parts.sweeps and work.lead > 0):
            rest = self._solve_parts(work, work.parts, count)
            work.lead += clock.now() - begun
        elif work.whole:
            rest = self._solve_whole(work, count)
            work.lead -= clock.now() - begun
        else:
            return 0
        return parameters.SHORT_REST if self._bound[level] == best[level] else rest

    def _begin(self, held: Vector, count: int) -> _Work:
        network, groups, parts = self._network, len(self._network.all_groups), None
        if not self.has_small_groups:
            return _Work(held, None, whole=False, glance=False, seconds=0)
        countable = any(steers_proposals(network, name) or name == "handover" for name in network.levels[len(held)])
        if countable and groups > min(parameters.PRICED_FROM, self._most_groups):
            if self._division is None or self._division.ruled_out != self._ruled_out(held):
                self._division = Division(
                    self._demands, self._ruled_out(held), min(parameters.PIECE_GROUPS, self._most_groups)
                )
            parts = PricedBound(self._division, held, count)
        return _Work(held, parts, groups <= self._most_groups, self._demands.has_geography, parameters.WHOLE_SECONDS)

    def _ruled_out(self, held: Vector) -> list[str]:
        return sorted(self._network.objective.ruled_out(held))

    def _solve_parts(self, work: _Work, parts: PricedBound, count: int) -> float:
        rest = parameters.LONG_REST if parts.sweeps else parameters.REST if parts.has_figure else parameters.FIRST_REST
        end = clock.now() + parameters.PRICED_SECONDS
        for _ in parts.steps:
            if parts.least >= count or clock.now() >= end:
                break
        else:
            work.parts = None
        self._raise(work.held, min(parts.least, count))
        return rest

    def _solve_whole(self, work: _Work, count: int) -> float:
        network = self._network
        scope = Scope(network.all_groups, network.max_upgrades, network.max_reconnections, lodging={})
        model = Relaxation(self._demands, scope, self._ruled_out(work.held), pooled=work.glance, itemised=True)
        for criteria, held in zip(network.objective.weights, work.held, strict=False):
            model.program.hold(model.count(criteria), held)
        outcome = model.program.minimise(
            model.count(network.objective.weights[len(work.held)]), count - 1, min(work.seconds, self.most_seconds)
        )
        self._raise(work.held, min(outcome.bound, count))
        if work.glance:
            work.glance = False
        elif outcome.finished:
            work.whole, work.parts = False, None  # The parts are a relaxation of the whole.
        else:
            work.seconds *= 3
            return parameters.LONG_REST
        return parameters.SHORT_REST

    def _raise(self, held: Vector, least: float) -> None:
        """The bounds on lower levels assumed the old bound on this one."""
        entries = [
            max(own - goal, 0) for own, goal in zip([*held, int(least)], self._network.objective.goals, strict=False)
        ]
        self.adopt(entries + [0] * (len(self._bound) - len(entries)))
