"""The time by which the search and the proofs share out their work.

In a repeatable run it is not the time that has passed, but an estimate from the work done. So no decision depends on
the machine or its load.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class _Work:
    limit: float
    done: float = 0.0


_counts: list[_Work] = []  # It has one entry while work is counted.


@contextmanager
def counting_work(limit: float = math.inf) -> Iterator[None]:
    """For a process in which only one thread works."""
    _counts.append(_Work(limit))
    try:
        yield
    finally:
        _counts.pop()


def work_left() -> float | None:
    """In seconds. None if work is not counted."""
    return max(_counts[-1].limit - _counts[-1].done, 0) if _counts else None


def now() -> float:
    return _counts[-1].done if _counts else time.monotonic()


def spend(seconds: float) -> None:
    """Note work that takes about this long on a typical core."""
    if _counts:
        _counts[-1].done += seconds
