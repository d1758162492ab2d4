"""The time by which the search and the proofs share out their work.

In a repeatable run it is not the time that has passed, but an estimate from the work done. So no decision depends on
the machine or its load.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_work: list[float] = []  # In seconds. It has one entry while work is counted.


@contextmanager
def counting_work() -> Iterator[None]:
    """For a process in which only one thread works."""
    _work.append(0.0)
    try:
        yield
    finally:
        _work.pop()


def counts_work() -> bool:
    return bool(_work)


def now() -> float:
    return _work[-1] if _work else time.monotonic()


def spend(seconds: float) -> None:
    """Note work that takes about this long on a typical core."""
    if _work:
        _work[-1] += seconds
