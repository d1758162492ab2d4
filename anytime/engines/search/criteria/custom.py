"""The user's own criteria in the kernels.

A subject is what one is counted per, such as a site.
They are Python, so a subject's count is asked of the interpreter, and remembered under a fingerprint of its links.
A change only marks subjects as stale, and they are recounted when a count is needed.
"""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.jit import call_python, inlined, inner, separate
from anytime.engines.search.tables import FIRST_CUSTOM, State, Table
from anytime.engines.search.walk import charge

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
def touch(s: State, edit: Table) -> None:
    """Note that an edit has been made."""
    for period in range(edit.first, edit.last + 1):
        for c in (edit.old, edit.new):
            _touch(s, edit.t, period, c)


@inlined
def _touch(s: State, t: int, period: int, c: int) -> None:
    for criterion in range(FIRST_CUSTOM, len(s.criteria) if c != NONE else 0):
        row = _row(s, criterion, t, c)
        subject = s.subjects[row, period]
        subject.fingerprint ^= _scramble((t << 32) + c)
        if not subject.stale:
            subject.stale, subject.next_stale = 1, s.walk[0].first_stale
            s.walk[0].first_stale = row * s.subjects.shape[1] + period


@separate
def recount(s: State) -> float:
    """Bring the counts up to date. Returns the change in energy."""
    walk, delta = s.walk[0], 0.0
    while walk.first_stale:
        row, period = walk.first_stale // s.subjects.shape[1], walk.first_stale % s.subjects.shape[1]
        subject = s.subjects[row, period]
        key = np.uint64(_scramble(subject.fingerprint ^ _scramble(-walk.first_stale)))
        walk.first_stale, subject.stale = subject.next_stale, 0
        place = key % np.uint64(len(s.memo))
        entry = s.memo[place]  # Threads share the memo: an entry is one word, so it is never half written.
        if not subject.fingerprint:
            count = 0
        elif (entry ^ key) <= _COUNT_BITS:
            count = np.int64(entry & _COUNT_BITS)  # type: ignore[assignment]
        else:
            count = call_python(walk.counter, row, period)
            if 0 <= count <= np.int64(_COUNT_BITS):
                s.memo[place] = (key & ~_COUNT_BITS) | np.uint64(count)
        delta += charge(s, subject.criterion, count - subject.count)
        s.criteria[subject.criterion].count += count - subject.count
        subject.count = count
    return delta


@separate
def at_stake(s: State) -> float:
    """The most energy that the move in hand could gain here."""
    stake = 0.0
    for criterion in range(FIRST_CUSTOM, len(s.criteria)):
        count, per_controller = 0, s.criteria[criterion].stride > 0
        for n in range(s.walk[0].edit_count):
            edit = s.edits[n]
            for period in range(edit.first, edit.last + 1):
                if edit.old != NONE or not per_controller:
                    count += s.subjects[_row(s, criterion, edit.t, edit.old), period].count
                if edit.new != NONE and per_controller:
                    count += s.subjects[_row(s, criterion, edit.t, edit.new), period].count
        stake -= charge(s, criterion, -count)
    return stake


def violations(criterion: int, s: State, movers: Table) -> Table:
    """For each of these and each period, whether its subject violates the criterion."""
    links = s.links["controller"][movers]
    rows = s.memberships[movers][:, [criterion - FIRST_CUSTOM]] + links * s.criteria["stride"][criterion]
    counts = np.pad(s.subjects["count"], [(0, 1), (0, 0)])  # A last row, of none, is for those without a controller.
    return np.take_along_axis(counts, np.where(links == NONE, NONE, rows), axis=0) > 0
