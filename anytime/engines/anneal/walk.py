"""The walk's random numbers, and its energy: weighted violations, plus a price on each broken rule."""

import numpy as np

from anytime.engines.anneal.jit import Table, inlined, kernel
from anytime.engines.anneal.pools import recount_pools
from anytime.engines.anneal.state import State

_BANDS = 256
_EXPONENTIAL = -np.log((np.arange(_BANDS) + 0.5) / _BANDS)  # By band of a uniform draw: quicker than a logarithm.
_TAIL = float(np.log(_BANDS))


@inlined
def below(s: State, count: int) -> int:
    """From a linear congruential generator with Steele and Vigna's multiplier."""
    s.walk.random = s.walk.random * np.uint64(0xD1342543DE82EF95) + np.uint64(1)
    return (np.int64(s.walk.random >> np.uint64(33)) * count) >> 31  # type: ignore[return-value]


@inlined
def chance(s: State, share: float) -> bool:
    return below(s, 1024) < 1024 * share


@inlined
def draw_ceiling(s: State) -> float:
    """The Metropolis rule, drawn beforehand: the most that the next move may add to the energy."""
    band, tail = below(s, _BANDS), 0.0
    if not band:  # The tail of an exponential distribution is the same distribution, further out.
        band, tail = below(s, _BANDS), _TAIL
    ceiling: float = s.walk.temperature * (tail + _EXPONENTIAL[band])
    return ceiling


@inlined
def quota_faults(quota: Table, used: int) -> int:
    faults: int = (max(used - quota.limit, 0) + quota.unit - 1) // quota.unit if used > quota.limit else 0
    return faults


@inlined
def use_quota(s: State, limit: int, period: int, amount: int) -> None:
    quota = s.quotas[limit, period]
    faults = quota_faults(quota, quota.used + amount) - quota_faults(quota, quota.used)
    quota.used += amount
    s.walk.faults += faults
    s.walk.penalty += faults * quota.price


@inlined
def _total(s: State, level: Table) -> int:
    """Its weighted sum, less its goal."""
    total: int = -level.goal
    for n in range(level.first_term, level.first_term + level.terms):
        total += s.terms[n].weight * s.counts[s.terms[n].criterion]
    return total


@kernel
def appraise(s: State) -> float:
    """Bring the rank up to date, and return the levels' energy."""
    if s.walk.first_stale_pool:
        recount_pools(s)
    s.rank[0], energy = s.walk.faults + s.walk.breaches, 0.0
    for n in range(len(s.levels)):
        level = s.levels[n]
        s.rank[1 + n] = entry = max(_total(s, level), 0)
        excess = entry - level.limit
        energy += level.scale * (level.weight * excess + level.price * max(excess, 0))
    return energy


@kernel
def set_slopes(s: State) -> None:
    """The energy is convex in the counts, so these slopes never make a move seem worse than it is."""
    for criterion in range(len(s.slopes)):
        s.slopes[criterion].up = s.slopes[criterion].down = 0.0
    for n in range(len(s.levels)):
        level = s.levels[n]
        total = _total(s, level)
        down = level.weight * (total > 0) + level.price * (total > level.limit)
        up = level.weight * (total >= 0) + level.price * (total >= level.limit) if level.terms == 1 else down
        for k in range(level.first_term, level.first_term + level.terms):
            slope, scale = s.slopes[s.terms[k].criterion], level.scale * s.terms[k].weight
            slope.up, slope.down = slope.up + scale * up, slope.down + scale * down
