"""Choose what to work on: a level that is still open, and a few groups around one that violates it."""

import math
import time
from collections.abc import Iterator
from itertools import count
from random import Random

from anytime.engines.network import Group
from anytime.engines.search.annealing.anneal import anneal
from anytime.engines.search.criteria import ABSENCES
from anytime.engines.search.shared_plan import SharedPlan
from anytime.model.priorities import first_difference

NEXT_LEVEL_SHARE = 0.75  # Of the rounds that go to the open level above it.
BELOW_GRADED_SHARE = 0.1  # Plans seldom tie on money or handovers, so the levels below seldom decide;
SETTLED_TURNS = 4  # until such a level has gone so many turns for each group without a gain.
TIE_BREAK_SHARE = 0.2  # For the levels below the user's.
GROUPS_IN_FOCUS = (1, 1, 1, 2, 2, 2, 3, 3, 4, 12)
GROUPS_SHARING = (2, 3, 4, 8, 8, 8)  # For the levels on which areas compete for each other's room.
GROUPS_PER_ROUND = 16  # Finding the violations takes a pass over the network, so on a large one it serves many rounds.
RELATED_SHARE = 0.85  # Of the rounds, where groups are related. The others may trade the limits that all share.
GREATEST_EFFORT = 16
EXTRA_EFFORT = 6  # Times as much: for money and handovers, and once each group has had so many rounds without a gain.
STALLED_ROUNDS = 20
IDLE_SECONDS = 0.05


def rounds(shared: SharedPlan, rng: Random) -> Iterator[None]:
    """Yields before each round, for ever. Rounds start short, and grow longer as the groups get their turns."""
    vector, gained_at = shared.vector, 0
    for done, (top, culprits) in enumerate(_agenda(shared, rng)):
        yield
        if top not in shared.open_levels() or not culprits:
            time.sleep(0 if shared.open_levels() else IDLE_SECONDS)
            continue
        sharing = not set(shared.levels[top]).isdisjoint(ABSENCES)
        size = rng.choice(GROUPS_SHARING if sharing else GROUPS_IN_FOCUS)
        groups = _company(shared, culprits, size, rng.random() < (0.85 if sharing else 0.5), rng)
        effort = 2 ** rng.uniform(-1, math.log2(min(2 + 2 * done / len(shared.groups), GREATEST_EFFORT)))
        if shared.vector != vector:
            vector, gained_at = shared.vector, done
        stalled = done - gained_at > STALLED_ROUNDS * len(shared.groups)
        effort *= EXTRA_EFFORT if stalled or shared.scales[top].graded else 1
        with shared.lend(groups, "search", rng) as working:
            anneal(working, groups, top, effort * (2 if sharing else 1), rng)


def _agenda(shared: SharedPlan, rng: Random) -> Iterator[tuple[int, list[Group]]]:
    """Levels, each with the groups that violate it."""
    vector, gained_at = shared.vector, [0] * len(shared.levels)
    for turn in count():
        if shared.vector != vector:
            gained_at[first_difference(vector, shared.vector)], vector = turn, shared.vector
        levels = shared.open_levels() or [0]
        settled = [turn - last > SETTLED_TURNS * len(shared.groups) for last in gained_at]
        (top,) = rng.choices(levels, list(_shares(shared, levels, settled)))
        culprits = shared.look().culprits(shared.levels[top])
        yield from [(top, culprits)] * (len(culprits) // GROUPS_PER_ROUND + 1)


def _shares(shared: SharedPlan, levels: list[int], settled: list[bool]) -> Iterator[float]:
    share = 1.0
    for level in levels:
        yield share * (1 if level < len(shared.network.levels) else TIE_BREAK_SHARE)
        decides = shared.scales[level].graded and not (settled[level] and level + 1 < len(shared.network.levels))
        share *= BELOW_GRADED_SHARE if decides else NEXT_LEVEL_SHARE


def _company(shared: SharedPlan, culprits: list[Group], size: int, one_provider: bool, rng: Random) -> list[Group]:
    """One of the culprits and some other groups, if possible none that another thread has in hand."""
    first = rng.choice([group for group in culprits if not shared.busy[group]] or culprits)
    if len(related := shared.affinity.around(first, size, rng)) > 1 and rng.random() < RELATED_SHARE:
        return related
    others = [group for group in shared.groups if group != first and not (one_provider and group[1] != first[1])]
    others = rng.sample(others, min(2 * size, len(others)))
    return [first, *sorted(others, key=lambda group: shared.busy[group])][:size]
