"""The user's own criteria in the kernels.

They are Python, so the count of a subject, such as a site, is asked of the interpreter, and remembered under a
fingerprint of its links. A change only marks subjects as stale, and they are recounted when a count is needed.
"""

import numpy as np

from anytime.engines.anneal.jit import call_python, inlined, kernel
from anytime.engines.anneal.state import FIRST_CUSTOM, State
from anytime.engines.network import NONE

PER_CONTROLLER = -2  # As a membership. The first rows of `subjects` are then by criterion and controller.
_COUNT_BITS = np.uint64(0xFFFF)  # Of an entry in the memo. The others are those of its key.


@inlined
def _scramble(number: int) -> int:
    """SplitMix64's output function."""
    x = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(x ^ (x >> np.uint64(31)))  # type: ignore[return-value]


@kernel
def touch(s: State, t: int, period: int, c: int) -> None:
    """Note that a mover has come to a controller, or left it."""
    for n in range(len(s.counts) - FIRST_CUSTOM):
        row = n * len(s.controllers) + c if s.memberships[t, n] == PER_CONTROLLER else s.memberships[t, n]
        if row != NONE and s.subjects[row, period].criterion != NONE:
            subject = s.subjects[row, period]
            subject.fingerprint ^= _scramble((s.movers[t].key << 32) + s.controllers[c].key)
            if not subject.stale:
                subject.stale, subject.next_stale = 1, s.walk.first_stale
                s.walk.first_stale = row * (s.walk.periods + 1) + period


@kernel
def at_stake(s: State) -> float:
    """The most energy that recounting could gain; or -1, if the energy does not depend on it."""
    stake, matters, stale = 0.0, False, s.walk.first_stale
    for criterion in range(FIRST_CUSTOM, len(s.counts)):
        matters |= s.slopes[criterion].up + s.slopes[criterion].down > 0
    while stale and matters:
        subject = s.subjects[stale // (s.walk.periods + 1), stale % (s.walk.periods + 1)]
        stake, stale = stake + subject.count * s.slopes[subject.criterion].down, subject.next_stale
    return stake if matters else -1.0


@kernel
def recount(s: State) -> None:
    while s.walk.first_stale:
        row, period = s.walk.first_stale // (s.walk.periods + 1), s.walk.first_stale % (s.walk.periods + 1)
        subject = s.subjects[row, period]
        key = np.uint64(_scramble(subject.fingerprint ^ _scramble(-(subject.criterion << 32) - period)))
        s.walk.first_stale, subject.stale = subject.next_stale, 0
        place = key % np.uint64(len(s.memo))
        entry = s.memo[place]  # Threads share the memo: an entry is one word, so it is never half written.
        if not subject.fingerprint:
            count = 0
        elif (np.uint64(entry) ^ key) <= _COUNT_BITS:
            count = np.int64(np.uint64(entry) & _COUNT_BITS)  # type: ignore[assignment]
        else:
            count = call_python(s.walk.counter, row, period)
            if 0 <= count <= np.int64(_COUNT_BITS):
                s.memo[place] = (key & ~_COUNT_BITS) | np.uint64(count)
        s.counts[subject.criterion] += count - subject.count
        subject.count = count
