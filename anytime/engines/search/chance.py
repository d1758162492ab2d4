"""Random numbers, from a generator (SplitMix64) that lives in the state."""

import math

import numpy as np

from anytime.engines.search.jit import hot
from anytime.engines.search.tables import Table


@hot
def _draw(walk: Table) -> int:
    """Thirty-one random bits."""
    walk.random += np.uint64(0x9E3779B97F4A7C15)
    mixed = (walk.random ^ (walk.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(33))  # type: ignore[return-value]


@hot
def below(walk: Table, count: int) -> int:
    return (_draw(walk) * count) >> 31


@hot
def accepts(walk: Table, delta: float) -> bool:
    """The Metropolis rule."""
    if delta <= 0:
        return True
    return bool(delta < 16 * walk.temperature and _draw(walk) < math.exp(-delta / walk.temperature) * 2**31)
