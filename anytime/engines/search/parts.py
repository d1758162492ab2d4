"""The user's own criteria in the kernels.

They are Python, so a part's count is asked of the interpreter, and remembered under a fingerprint of its links.
A change only marks parts as stale, and they are recounted when a count is needed.
"""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.chance import accepts
from anytime.engines.search.costs import charge
from anytime.engines.search.jit import call_python, inlined, inner
from anytime.engines.search.tables import FIRST_CUSTOM, State

_COUNT_BITS = np.uint64(0xFFFF)  # Of an entry in the memo. The others are those of its key.


@inlined
def _scramble(number: int) -> int:
    """SplitMix64's output function."""
    x = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(x ^ (x >> np.uint64(31)))  # type: ignore[return-value]


@inlined
def _row(s: State, criterion: int, t: int, c: int) -> int:
    custom = s.criteria[criterion]
    row: int = s.memberships[t, criterion - FIRST_CUSTOM] + c * custom.stride
    return row


@inner
def touch(s: State, t: int, period: int, c: int) -> None:
    """Note that a link has come or gone."""
    for criterion in range(FIRST_CUSTOM, len(s.criteria) if c != NONE else 0):
        row = _row(s, criterion, t, c)
        part = s.parts[row, period]
        part.fingerprint ^= _scramble((t << 32) + c)
        if not part.stale:
            part.stale, part.next_stale = 1, s.walk[0].first_stale
            s.walk[0].first_stale = row * s.parts.shape[1] + period


@inner
def recount(s: State) -> float:
    """Bring the counts up to date. Returns the change in energy."""
    walk, delta = s.walk[0], 0.0
    while walk.first_stale:
        row, period = walk.first_stale // s.parts.shape[1], walk.first_stale % s.parts.shape[1]
        part = s.parts[row, period]
        key = np.uint64(_scramble(part.fingerprint ^ _scramble(-walk.first_stale)))
        walk.first_stale, part.stale = part.next_stale, 0
        place = key % np.uint64(len(s.memo))
        entry = s.memo[place]  # Threads share the memo: an entry is one word, so it is never half written.
        if not part.fingerprint:
            count = 0
        elif (entry ^ key) <= _COUNT_BITS:
            count = np.int64(entry & _COUNT_BITS)  # type: ignore[assignment]
        else:
            count = call_python(walk.counter, row, period)
            if 0 <= count <= np.int64(_COUNT_BITS):
                s.memo[place] = (key & ~_COUNT_BITS) | np.uint64(count)
        delta += charge(s, part.criterion, count - part.count)
        s.criteria[part.criterion].count += count - part.count
        part.count = count
    return delta


@inner
def at_stake(s: State, t: int, first: int, last: int, target: int) -> float:
    """The most energy that could be gained here if the transceiver moved in these periods."""
    stake = 0.0
    for criterion in range(FIRST_CUSTOM, len(s.criteria)):
        count, per_controller = 0, s.criteria[criterion].stride > 0
        for period in range(first, last + 1):
            c = s.links[t, period].controller
            if c != NONE or not per_controller:
                count += s.parts[_row(s, criterion, t, c), period].count
            if per_controller and target != NONE:
                count += s.parts[_row(s, criterion, t, target), period].count
        stake -= charge(s, criterion, -count)
    return stake


@inlined
def confirms(s: State, delta: float, stake: float) -> bool:
    """For a move that was accepted at `delta - stake`, and has been made: whether it stands at its true energy.

    Together, the two draws are the Metropolis rule. Most moves fail the first, and so never reach Python.
    """
    return accepts(s.walk[0], recount(s) + stake + min(delta - stake, 0.0))
