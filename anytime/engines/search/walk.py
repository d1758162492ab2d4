"""The walk's random numbers, and its energy: weighted violations, plus a price on each broken rule."""

import numpy as np

from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import State, Table

_BANDS = 256
_EXPONENTIAL = -np.log((np.arange(_BANDS) + 0.5) / _BANDS)  # By band of a uniform draw: quicker than a logarithm.
_TAIL = float(np.log(_BANDS))


@inlined
def _draw(walk: Table) -> int:
    """Thirty-one random bits, from a linear congruential generator with Steele and Vigna's multiplier."""
    walk.random = walk.random * np.uint64(0xD1342543DE82EF95) + np.uint64(1)
    return np.int64(walk.random >> np.uint64(33))  # type: ignore[return-value]


@inlined
def below(walk: Table, count: int) -> int:
    return (_draw(walk) * count) >> 31


@inlined
def draw_ceiling(walk: Table) -> float:
    """The Metropolis rule, drawn beforehand: the most that the next move may add to the energy."""
    band, tail = below(walk, _BANDS), 0.0
    if not band:  # The tail of an exponential distribution is the same distribution, further out.
        band, tail = below(walk, _BANDS), _TAIL
    ceiling: float = walk.temperature * (tail + _EXPONENTIAL[band])
    return ceiling


@inlined
def excess_change(quota: Table, change: int) -> int:
    """How much further over its limit a quota or a criterion would be, after what is pending."""
    excess = quota.count + quota.pending - quota.limit
    return max(excess + change, 0) - max(excess, 0)


@inlined
def charge(s: State, criterion: int, change: int) -> float:
    """The energy of this many more violations of a criterion."""
    row = s.criteria[criterion]
    cost: float = row.scale * (row.weight * change + row.price * excess_change(row, change))
    return cost


@inlined
def note(s: State, criterion: int, change: int) -> None:
    """Note that the move in hand would add this many violations of a criterion."""
    s.walk[0].pending_energy += charge(s, criterion, change)
    s.criteria[criterion].pending += change


@inlined
def size_of(s: State, t: int, first: int, last: int) -> int:
    """A mover's transceivers in service, added up over these periods."""
    size: int = s.links[t, last].size_so_far - s.links[t, first - 1].size_so_far
    return size


@inlined
def use_quota(s: State, quota: Table, change: int) -> None:
    """Note that the move in hand would use this much more of a period's limit."""
    excess = excess_change(quota, change)
    quota.pending += change
    s.walk[0].pending_faults += excess
    s.walk[0].pending_energy += quota.price * excess
