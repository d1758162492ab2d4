"""Ask the MIP for hardware that would make a block better."""

import math
from collections import Counter
from random import Random
from typing import NamedTuple

from anytime.engines.hardware.block import Block
from anytime.engines.hardware.controller_kinds import ControllerKind
from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.program import ONE, value
from anytime.engines.hardware.relaxation import Relaxation, Slack
from anytime.engines.network import Group
from anytime.engines.search.criteria import ABSENCES
from anytime.model.priorities import HARDWARE, Levels, Vector

Absences = Counter[tuple[str, Group, int]]  # Violations by criterion, group and period.

MANY_ABSENCES = 40  # From here on, count transceivers in fractions: it is much quicker, and near enough.


class Request(NamedTuple):
    first_level: int  # Those above it are only held to their present counts.
    seconds: float  # For each solve.
    slack: Slack
    restless: bool  # Among equally good schedules, take one at random, not the one nearest to the present.


class Proposal(NamedTuple):
    level: int  # The first on which it promises a gain.
    schedules: dict[ControllerKind, list[list[int]]]  # For each controller of a kind, the periods of its upgrades.
    absent: Absences  # What it promises, down to that level.


def propose(demands: Demands, block: Block, request: Request, rng: Random) -> Proposal | None:
    levels = demands.network.levels
    present = [sum(map(block.count, criteria)) for criteria in levels]
    clean = next((level for level, count in enumerate(present) if count), len(levels))
    ruled_out = [criterion for criteria in levels[:clean] for criterion in criteria]
    model = Relaxation(
        demands, block.scope(demands, request.slack), ruled_out, rough=sum(map(block.count, ABSENCES)) >= MANY_ABSENCES
    )
    # The levels below the hardware are left to the search, unless the request is for one of them.
    depth = max((n + 1 for n, criteria in enumerate(levels) if HARDWARE.intersection(criteria)), default=2)
    levels = levels[:depth] if request.first_level < depth else levels
    if (found := _first_gain(model, levels, present, request)) is None:
        return None
    gain, values = found
    values = _below_the_gain(model, levels[gain + 1 :], present[gain + 1 :], values, request.seconds / 2)
    kinds = [kind for kinds in model.kinds.values() for kind in kinds]
    preferred = [
        _perturbed(block.schedules(kind), rng) if request.restless else block.schedules(kind) for kind in kinds
    ]
    distance = [
        term for kind, near in zip(kinds, preferred, strict=True) for term in kind.distance(model.program, near)
    ]
    values = model.program.minimise(distance, math.inf, request.seconds / 2, values).values or values
    promised = [criterion for criteria in levels[: gain + 1] for criterion in criteria if criterion in ABSENCES]
    absent = {
        (name, *key): value(here.absent[name], values) for name in promised for key, here in model.group_periods.items()
    }
    return Proposal(gain, {kind: kind.schedules(values) for kind in kinds}, Counter(absent))


def _first_gain(model: Relaxation, levels: Levels, present: Vector, request: Request) -> tuple[int, list[float]] | None:
    """The first level on which the model beats the present plan, and its solution. The model is held to both."""
    for level, criteria in enumerate(levels):
        count, values = model.count(criteria), None
        if level >= request.first_level and present[level]:
            values = model.program.minimise(count, present[level] - 1, request.seconds).values
        model.program.require(count, [(ONE, present[level] if values is None else value(count, values))])
        if values is not None:
            return level, values
    return None


def _below_the_gain(
    model: Relaxation, levels: Levels, present: Vector, values: list[float], seconds: float
) -> list[float]:
    """Minimise each level in turn, and hold the model to the result."""
    for criteria, now in zip(levels, present, strict=False):
        count = model.count(criteria)
        outcome = model.program.minimise(count, math.inf, seconds, values)
        if outcome.values is None or (not outcome.finished and value(count, outcome.values) > now):
            break  # Time ran out on something worse than the present. The search will do better by itself.
        values = outcome.values
        model.program.require(count, [(ONE, value(count, values))])
    return values


def _perturbed(schedules: list[list[int]], rng: Random) -> list[list[int]]:
    """With upgrades a little earlier or later, and now and then one more or one fewer."""
    resized = [[*periods, 1][: max(len(periods) + rng.choice((-1, 0, 0, 1)), 0)] for periods in schedules]
    return [sorted(period + rng.randint(-2, 2) for period in periods) for periods in resized]
