"""`dropped` and `unserved`: periods without a controller, after a transceiver's first connection and before it."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note

DROPPED, UNSERVED = COUNTED.index("dropped"), COUNTED.index("unserved")


@inlined
def count(s: State, edit: Edit) -> None:
    leaves = int(edit.new == NONE) - int(edit.old == NONE)
    if not leaves:
        return
    span, gap = edit.last - edit.first + 1, edit.resumes - edit.last - 1
    if edit.earlier != NONE:
        note(s, DROPPED, leaves * span)
    else:  # This is its first connection, so a gap that follows counts as dropped only while it is there.
        note(s, UNSERVED, leaves * (span + gap))
        note(s, DROPPED, -leaves * gap)


def dropped(s: State, transceivers: Table) -> Table:
    return in_service(s, transceivers) & (s.links["controller"][transceivers] == NONE) & had_one(s, transceivers)


def unserved(s: State, transceivers: Table) -> Table:
    return in_service(s, transceivers) & (s.links["controller"][transceivers] == NONE) & ~had_one(s, transceivers)


def served(s: State, transceivers: Table) -> Table:
    return in_service(s, transceivers) & (s.links["controller"][transceivers] != NONE)


def in_service(s: State, transceivers: Table) -> Table:
    period, first, last = np.arange(s.links.shape[1]), s.transceivers["first"], s.transceivers["last"]
    return (first[transceivers, None] <= period) & (period <= last[transceivers, None])


def had_one(s: State, transceivers: Table) -> Table:
    """Whether each had a controller in an earlier period. It means nothing in period 0."""
    return np.roll(np.logical_or.accumulate(s.links["controller"][transceivers] != NONE, axis=1), 1, axis=1)
