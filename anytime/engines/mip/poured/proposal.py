"""Ask the MIP for hardware that would make a region better."""

import math
from random import Random
from typing import NamedTuple, Protocol

from anytime.engines import parameters
from anytime.engines.mip.hardware import ControllerKind, Life
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.relaxation import Relaxation
from anytime.engines.mip.poured.scope import Scope
from anytime.engines.mip.program import ONE, total, value
from anytime.engines.network import NONE
from anytime.model.level import Weights
from anytime.model.priorities import ABSENCES, HARDWARE, Vector


class Present(Protocol):
    """The plan that a proposal is to beat, within its scope."""

    def count(self, criterion: str) -> int: ...

    def slack(self) -> list[int]:
        """By level, how far it is below its goal. That is negative where it is above."""

    def lives(self, kind: ControllerKind) -> list[Life]: ...

    def stock(self, kind: ControllerKind) -> int:
        """The most of a kind that it can have."""


class Request(NamedTuple):
    first_level: int  # Those above it are only held to their present counts.
    seconds: float  # For each solve.
    restless: bool  # Among equally good schedules, take one at random, not the one nearest to the present.
    hasty: bool = False  # Do not insist on the best.
    pooled: bool = False  # Leave reach and link costs to the search.


class Proposal(NamedTuple):
    level: int  # The first on which it promises a gain.
    lives: dict[ControllerKind, list[Life]]  # One for each controller of a kind.


def propose(demands: Demands, scope: Scope, plan: Present, request: Request, rng: Random) -> Proposal | None:
    objective, levels, slack = demands.network.objective, demands.network.objective.weights, plan.slack()
    sums = objective.sums({name: plan.count(name) for name in objective.criteria})
    present = [own + max(spare, 0) for own, spare in zip(sums, slack, strict=False)]  # The most that each may have.
    open_levels = [n for n in range(request.first_level, len(levels)) if sums[n] and slack[n] < 0]
    clean = next((level for level, count in enumerate(present) if count), len(levels))
    rough = sum(map(plan.count, ABSENCES)) >= parameters.MANY_ABSENCES
    model = Relaxation(demands, scope, sorted(objective.ruled_out(present[:clean])), rough, request.pooled)
    model.program.gap = parameters.ROUGH_GAP if rough else parameters.PROPOSAL_GAP * request.hasty
    kinds = model.all_kinds
    for kind in (kind for kind in kinds if kind.c == NONE):
        model.program.require(total([kind.number]), [(ONE, plan.stock(kind))])
    # The levels below the hardware are left to the search, unless the request is for one of them.
    hardware = HARDWARE | {"cost"} if demands.has_cost else HARDWARE
    depth = max((n + 1 for n, criteria in enumerate(levels) if hardware.intersection(criteria)), default=2)
    levels = levels[:depth] if request.first_level < depth else levels
    if (found := _first_gain(model, levels, present, open_levels, request.seconds)) is None:
        return None
    gain, values = found
    count, least = model.count(levels[gain]), value(model.count(levels[gain]), values)
    # Sums of money seldom tie, so a restless request takes any that still gains.
    leeway = request.restless and demands.has_cost and "cost" in levels[gain]
    model.program.hold(count, rng.randint(least, max(present[gain] - 1, least)) if leeway else least)
    values = _below_the_gain(model, levels[gain + 1 :], present[gain + 1 :], values, request.seconds / 2)
    if request.restless or "cost" not in levels[gain]:
        values = _nearest(model, plan, request, values, rng)
    return Proposal(gain, {kind: kind.lives(values) for kind in kinds})


def _nearest(model: Relaxation, plan: Present, request: Request, values: list[float], rng: Random) -> list[float]:
    """Of the solutions that are as good as this one."""
    kinds = model.all_kinds
    preferred = [_perturbed(kind, plan.lives(kind), rng) if request.restless else plan.lives(kind) for kind in kinds]
    distance = [
        term for kind, near in zip(kinds, preferred, strict=True) for term in kind.distance(model.program, near)
    ]
    return model.program.minimise(distance, math.inf, request.seconds / 2, values).values or values


def _first_gain(
    model: Relaxation, levels: list[Weights], present: Vector, open_levels: list[int], seconds: float
) -> tuple[int, list[float]] | None:
    """The first level on which the model beats the present plan, and its solution. It is held to those above."""
    for level, criteria in enumerate(levels):
        count = model.count(criteria)
        if level in open_levels:
            values = model.program.minimise(count, present[level] - 1, seconds).values
            if values is not None and value(count, values) < present[level]:  # Large prices were rounded down.
                return level, values
        model.program.hold(count, present[level])
    return None


def _below_the_gain(
    model: Relaxation, levels: list[Weights], present: Vector, values: list[float], seconds: float
) -> list[float]:
    """Minimise each level in turn, and hold the model to the result."""
    for criteria, now in zip(levels, present, strict=False):
        count = model.count(criteria)
        outcome = model.program.minimise(count, math.inf, seconds, values)
        if outcome.values is None or (not outcome.finished and value(count, outcome.values) > now):
            break  # Time ran out on something worse than the present. The search will do better by itself.
        values = outcome.values
        model.program.hold(count, value(count, values))
    return values


def _perturbed(kind: ControllerKind, lives: list[Life], rng: Random) -> list[Life]:
    """With upgrades and switch-offs a little earlier or later, and now and then one upgrade more or one fewer."""
    resized = [[*life.upgrades, 1][: max(len(life.upgrades) + rng.choice((-1, 0, 0, 1)), 0)] for life in lives]
    return [
        Life(
            life.first,
            sorted(period + rng.randint(-2, 2) for period in periods),
            life.last + rng.randint(-2, 2) if kind.switches_off else life.last,
        )
        for life, periods in zip(lives, resized, strict=True)
    ]
