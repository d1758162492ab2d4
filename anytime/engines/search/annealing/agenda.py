"""Share the search's time among the levels, and between narrow and wide rounds, by what each has lately gained.

Time is counted in moves, so that a lone thread with a seed always takes the same course.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from anytime.engines.search.criteria import ABSENCES
from anytime.engines.search.shared_plan import SharedPlan

LEAST_HOPE, MOST_HOPE = 0.25, 0.8  # A level's share of the time that the open levels above it leave.
BELOW_GRADED_SHARE = 0.1  # Plans seldom tie on money or handovers, so the levels below wait while those still fall.
TIE_BREAK_SHARE = 0.2  # For the levels below the user's.
LEAST_WIDTH_SHARE = 0.2  # Of a level's time, for the width that gains less.
CROWDED = 0.8  # Violations for each group.
MEMORY = 0.25  # The part of its time so far by which a kind of round is judged.
LEAST_MEMORY = 4e6  # In moves.


def is_contested(shared: SharedPlan, level: int) -> bool:
    """Whether areas compete for each other's room on this level."""
    return not set(shared.levels[level]).isdisjoint(ABSENCES)


def is_crowded(shared: SharedPlan, level: int) -> bool:
    """Whether so much lacks room that wide rounds are worth what they undo on the levels below."""
    vector = shared.vector
    return level < len(vector) and is_contested(shared, level) and vector[level] >= CROWDED * len(shared.groups)


class Task(NamedTuple):
    level: int
    wide: bool


@dataclass
class _Record:
    """Of one task. The recent figures fade as more time is spent on it."""

    owed: float = 0.0
    spent: float = 0.0
    last: float = 0.0
    recent_moves: float = 1.0
    recent_gain: float = 1.0
    recent_successes: float = 1.0

    def add(self, moves: float, gain: float) -> None:
        self.spent, self.last = self.spent + moves, moves
        kept = math.exp(-moves / max(MEMORY * self.spent, LEAST_MEMORY))
        self.recent_moves = kept * self.recent_moves + moves
        self.recent_gain = kept * self.recent_gain + gain
        self.recent_successes = kept * self.recent_successes + min(gain, 3)


class Agenda:
    """All threads share one."""

    def __init__(self, shared: SharedPlan) -> None:
        self._shared = shared
        self._records: dict[Task, _Record] = defaultdict(_Record)
        self._lock = threading.Lock()

    def next(self) -> Task | None:
        """The task that is furthest behind its share, or None if no level is open."""
        with self._lock:
            if not (shares := dict(self._shares())):
                return None
            task = max(shares, key=lambda task: self._records[task].owed + shares[task] * LEAST_MEMORY)
            self._charge(task, self._records[task].last, shares)  # In advance, or every thread would choose it.
            return task

    def note(self, task: Task, moves: float, gain: float) -> None:
        """The gain is on the task's level, in typical steps."""
        with self._lock:
            record = self._records[task]
            self._charge(task, moves - record.last, dict(self._shares()))
            record.add(moves, gain)

    def _charge(self, task: Task, moves: float, shares: dict[Task, float]) -> None:
        everything = sum(shares.values())
        self._records[task].owed -= moves
        for each, share in shares.items():
            self._records[each].owed += moves * share / everything

    def _shares(self) -> Iterator[tuple[Task, float]]:
        shared, left = self._shared, 1.0
        for level in shared.open_levels():
            tasks = [Task(level, False), Task(level, True)][: 2 if is_crowded(shared, level) else 1]
            records = [self._records[task] for task in tasks]
            successes = sum(record.recent_successes for record in records)
            most = 1 - BELOW_GRADED_SHARE if shared.scales[level].graded else MOST_HOPE
            hope = LEAST_HOPE + (most - LEAST_HOPE) * successes / (successes + 1)
            share = left * hope * (1 if level < len(shared.network.levels) else TIE_BREAK_SHARE)
            if level in shared.unswept:
                yield tasks[-1], left
                return
            left *= 1 - hope
            rates = [(record.recent_gain + 0.1) / record.recent_moves for record in records]
            for task, rate in zip(tasks, rates, strict=True):
                yield task, share * max(rate / sum(rates), LEAST_WIDTH_SHARE)
