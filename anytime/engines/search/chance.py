"""Random numbers, from a linear congruential generator (Steele and Vigna's multiplier) in the state."""

import math

import numpy as np

from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import Table


@inlined
def _draw(walk: Table) -> int:
    """Thirty-one random bits."""
    walk.random = walk.random * np.uint64(0xD1342543DE82EF95) + np.uint64(1)
    return np.int64(walk.random >> np.uint64(33))  # type: ignore[return-value]


@inlined
def below(walk: Table, count: int) -> int:
    return (_draw(walk) * count) >> 31


@inlined
def accepts(walk: Table, delta: float) -> bool:
    """The Metropolis rule."""
    if delta <= 0:
        return True
    return bool(delta < 16 * walk.temperature and _draw(walk) < math.exp(-delta / walk.temperature) * 2**31)
