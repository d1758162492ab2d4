"""The search's rounds, on a level that is still open.

A narrow round anneals a few groups around a violation. A wide one anneals a whole region, so that all its groups
compete for room and for the shared limits at one price.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from random import Random

from anytime.engines.districts import district_of_areas
from anytime.engines.network import Group
from anytime.engines.search.annealing.agenda import Agenda, Task, is_contested, is_crowded
from anytime.engines.search.annealing.anneal import anneal, anneal_region
from anytime.engines.search.annealing.partners import Partners
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.working_plan import WorkingPlan
from anytime.model.priorities import SERVICE

GROUPS_IN_FOCUS = (1, 1, 1, 2, 2, 2, 3, 3, 4, 12)
GROUPS_SHARING = (2, 3, 4, 8, 8, 8)  # For the levels on which areas compete for each other's room.
GROUPS_PER_ROUND = 24  # A fork takes a pass over the network, so on a large one it serves many narrow rounds.
SMALL_TURNS = 2  # A group's first rounds on a level are small, where another's bad luck cannot spoil them.
GREATEST_EFFORT = 16
EXTRA_EFFORT = 6  # Times as much: for money and handovers, and once each group has had so many rounds without a gain.
STALLED_ROUNDS = 20
ROAMING_ROUNDS = 5  # After so many, staying near a start plan no longer keeps the search from crossing a plateau.
MOVES_PER_ROUND = 4000  # What a round's Python costs, in moves.
IDLE_SECONDS = 0.05

# A wide round starts hot, so it beats the last one only by taking longer, or by luck. Luck favours small regions.
SWEEPS = (1.5, 4.5, 12.0)  # The efforts of the first wide rounds, which take a district each.
FIRST_SWEEPS = 2  # These come before any other work on their level or below it.
SMALLEST_REGION, LARGEST_REGION, REGION_WORK = 12, 64, 500  # Of later ones. The work is the groups times the effort.
ONE_PROVIDER_SHARE = 0.8  # Of the regions for locality. Providers share no room, but they do share the limits.


class Rounds:
    """What the threads have learnt. Each calls `run`."""

    def __init__(self, shared: SharedPlan) -> None:
        self._shared, self._agenda = shared, Agenda(shared)
        self._narrow_rounds = self._last_gain = 0
        self._turns: dict[Task, Counter[Group]] = defaultdict(Counter)
        self._districts = district_of_areas(shared.network)
        shared.unswept.update(n for n in shared.open_levels() if n < len(SERVICE) or is_crowded(shared, n))

    def run(self, rng: Random) -> Iterator[None]:
        """Yields before each fork, for ever."""
        shared = self._shared
        while True:
            yield
            if (task := self._agenda.next()) is None:
                time.sleep(IDLE_SECONDS)
                continue
            partners = Partners(shared, rng)
            culprits = partners.working.culprits(shared.levels[task.level])
            if not culprits:
                self._agenda.note(task, MOVES_PER_ROUND, 0)
            elif task.wide:
                self._wide(task, partners, culprits, rng)
            else:
                self._narrow(task, partners, culprits, rng)
            if task.level in shared.unswept and self._sweeps_done(task.level, culprits) >= FIRST_SWEEPS:
                shared.unswept.discard(task.level)

    def _next_in_turn(self, task: Task, culprits: list[Group], count: int, rng: Random) -> list[Group]:
        """Those that have had fewest turns, if possible none that another thread has in hand."""
        turns, busy = self._turns[task], self._shared.busy
        return nsmallest(count, culprits, key=lambda group: turns[group] + 3 * busy[group] + rng.random())

    def _narrow(self, task: Task, partners: Partners, culprits: list[Group], rng: Random) -> None:
        shared, sharing = self._shared, is_contested(self._shared, task.level)
        sizes, one_provider = (GROUPS_SHARING, 0.85) if sharing else (GROUPS_IN_FOCUS, 0.5)
        count = min(len(shared.groups) // GROUPS_PER_ROUND // (4 if sharing else 1) + 1, len(culprits))
        turns = self._turns[task]
        blocks = []
        for first in self._next_in_turn(task, culprits, count, rng):
            size = min(
                rng.choice(sizes),
                max(turns[first] + 2 * sharing, 1) if turns[first] < SMALL_TURNS else len(shared.groups),
            )
            blocks.append(partners.around(first, size, rng.random() < one_provider))
            turns[first] += 1
        everyone = list(dict.fromkeys(group for groups in blocks for group in groups))
        with shared.lend(everyone, "search", rng, reserve=0.5 if count > 1 else 0) as working:
            before, working.roams = working.rank(), self._is_stalled(ROAMING_ROUNDS)
            for n, groups in enumerate(blocks):
                if n:
                    working.reset()
                effort = self._effort(task.level, rng) * (2 if sharing else 1)
                # A purchase is easily made and hard to undo.
                anneal(working, groups, task.level, effort, rng, frugal=sharing and turns[groups[0]] <= SMALL_TURNS)
        self._note(task, working, before, count)

    def _effort(self, level: int, rng: Random) -> float:
        """Rounds start short, and grow longer as the groups get their turns."""
        shared, self._narrow_rounds = self._shared, self._narrow_rounds + 1
        effort = 2 ** rng.uniform(-1, math.log2(min(2 + self._narrow_rounds / len(shared.groups), GREATEST_EFFORT)))
        return float(effort * (EXTRA_EFFORT if self._is_stalled(STALLED_ROUNDS) or shared.scales[level].graded else 1))

    def _is_stalled(self, rounds_per_group: int) -> bool:
        return self._narrow_rounds - self._last_gain > rounds_per_group * len(self._shared.groups)

    def _sweeps_done(self, level: int, culprits: list[Group]) -> int:
        """By all but a few groups. Where there is no crowding, narrow rounds sweep for service, and nothing else."""
        wide = is_crowded(self._shared, level)
        turns = sorted(self._turns[Task(level, wide)][group] for group in culprits)
        return turns[len(turns) // 16] if turns and (wide or level < len(SERVICE)) else len(SWEEPS)

    def _wide(self, task: Task, partners: Partners, culprits: list[Group], rng: Random) -> None:
        shared, turns = self._shared, self._turns[task]
        (first,) = self._next_in_turn(task, culprits, 1, rng)
        one_provider = "locality" in shared.levels[task.level] and rng.random() < ONE_PROVIDER_SHARE
        if turns[first] < len(SWEEPS):
            effort, own = SWEEPS[turns[first]], self._districts[first[0]]
            groups = [group for group in shared.groups if self._districts[group[0]] == own]
            groups = [group for group in groups if group[1] == first[1] or not one_provider]
        else:
            size = int(SMALLEST_REGION * (LARGEST_REGION / SMALLEST_REGION) ** rng.random() ** 2)
            effort = min(REGION_WORK / size, 3 * (turns[first] + 1)) * 2 ** rng.uniform(-1.5, 0.5)
            groups = partners.region([first, *sorted(shared.groups, key=lambda _: rng.random())], size, one_provider)
        share = len(groups) / max(sum(turns[group] <= turns[first] for group in shared.groups), len(groups))
        turns.update(groups)
        with shared.lend(groups, "search", rng, reserve=share if len(groups) < len(shared.groups) else 0) as working:
            before = working.rank()
            anneal_region(working, groups, task.level, effort, rng)
        self._note(task, working, before, 1)

    def _note(self, task: Task, working: WorkingPlan, before: list[int], rounds: int) -> None:
        after, entry = working.rank(), task.level + 1  # A rank starts with the faults.
        gain = (before[entry] - after[entry]) / working.scales[task.level].step
        if after[: len(working.network.levels) + 1] < before[: len(working.network.levels) + 1]:
            self._last_gain = self._narrow_rounds
        moves = int(working.state.walk["moves"][0]) + rounds * MOVES_PER_ROUND
        self._agenda.note(task, moves, max(gain, 1) if after[:entry] < before[:entry] else gain)


def rounds(shared: SharedPlan, rng: Random) -> Iterator[None]:
    """For a thread that works alone."""
    return Rounds(shared).run(rng)
