"""Ask the MIP for hardware that would make a block better."""

import math
from collections import Counter
from random import Random
from typing import NamedTuple

from anytime.engines.hardware.block import Block
from anytime.engines.hardware.controller_kinds import ControllerKind, Life
from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.relaxation import Relaxation
from anytime.engines.hardware.scope import Slack
from anytime.engines.network import NONE, Group
from anytime.engines.program import ONE, total, value
from anytime.engines.search.criteria import ABSENCES
from anytime.model.priorities import HARDWARE, Levels, Vector

Absences = Counter[tuple[str, Group, int]]  # Violations by criterion, group and period.

MANY_ABSENCES = 40  # From here on, count transceivers in fractions: it is much quicker, and near enough.
# On many groups or absences, time may run out before purchases are minimised, and leave the search thousands to stock.
FEW_GROUPS, MORE_PURCHASES = 12, 3  # The latter is for each group and model.


class Request(NamedTuple):
    first_level: int  # Those above it are only held to their present counts.
    seconds: float  # For each solve.
    slack: Slack
    restless: bool  # Among equally good schedules, take one at random, not the one nearest to the present.
    pooled: bool = False  # Leave reach and link costs to the search.


class Proposal(NamedTuple):
    level: int  # The first on which it promises a gain.
    lives: dict[ControllerKind, list[Life]]  # One for each controller of a kind.
    absent: Absences  # What it promises, down to that level.
    by_cost: bool  # Whether money is counted on that level or above, so that connections anywhere may have to change.


def propose(demands: Demands, block: Block, request: Request, rng: Random) -> Proposal | None:
    levels = demands.network.levels
    present = [sum(map(block.count, criteria)) for criteria in levels]
    clean = next((level for level, count in enumerate(present) if count), len(levels))
    ruled_out = [criterion for criteria in levels[:clean] for criterion in criteria]
    rough = sum(map(block.count, ABSENCES)) >= MANY_ABSENCES
    model = Relaxation(demands, block.scope(demands, request.slack), ruled_out, rough, request.pooled)
    more = MORE_PURCHASES if rough or len(block.groups) > FEW_GROUPS else MANY_ABSENCES
    for kind in (kind for kind in model.all_kinds if kind.c == NONE):
        model.program.require(total([kind.number]), [(ONE, len(block.lives(kind)) + more)])
    # The levels below the hardware are left to the search, unless the request is for one of them.
    hardware = HARDWARE | {"cost"} if demands.has_cost else HARDWARE
    depth = max((n + 1 for n, criteria in enumerate(levels) if hardware.intersection(criteria)), default=2)
    levels = levels[:depth] if request.first_level < depth else levels
    if (found := _first_gain(model, levels, present, request)) is None:
        return None
    gain, values = found
    count, least = model.count(levels[gain]), value(model.count(levels[gain]), values)
    # Sums of money seldom tie, so a restless request takes any that still gains.
    leeway = request.restless and demands.has_cost and "cost" in levels[gain]
    model.program.hold(count, rng.randint(least, max(present[gain] - 1, least)) if leeway else least)
    values = _below_the_gain(model, levels[gain + 1 :], present[gain + 1 :], values, request.seconds / 2)
    kinds = model.all_kinds
    preferred = [_perturbed(kind, block.lives(kind), rng) if request.restless else block.lives(kind) for kind in kinds]
    distance = [
        term for kind, near in zip(kinds, preferred, strict=True) for term in kind.distance(model.program, near)
    ]
    values = model.program.minimise(distance, math.inf, request.seconds / 2, values).values or values
    promised = [criterion for criteria in levels[: gain + 1] for criterion in criteria if criterion in ABSENCES]
    absent = {
        (name, *key): value(here.absent[name], values) for name in promised for key, here in model.group_periods.items()
    }
    by_cost = demands.has_cost and any("cost" in criteria for criteria in levels[: gain + 1])
    return Proposal(gain, {kind: kind.lives(values) for kind in kinds}, Counter(absent), by_cost)


def _first_gain(model: Relaxation, levels: Levels, present: Vector, request: Request) -> tuple[int, list[float]] | None:
    """The first level on which the model beats the present plan, and its solution. It is held to those above."""
    for level, criteria in enumerate(levels):
        count = model.count(criteria)
        if level >= request.first_level and present[level]:
            values = model.program.minimise(count, present[level] - 1, request.seconds).values
            if values is not None and value(count, values) < present[level]:  # Large prices were rounded down.
                return level, values
        model.program.hold(count, present[level])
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
