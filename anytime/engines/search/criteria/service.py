"""`dropped` and `unserved`: periods without a controller, after a transceiver's first connection and before it."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note, size_of

DROPPED, UNSERVED = COUNTED.index("dropped"), COUNTED.index("unserved")


@inlined
def count(s: State, edit: Edit) -> None:
    leaves = int(edit.new == NONE) - int(edit.old == NONE)
    if not leaves:
        return
    span, gap = size_of(s, edit.t, edit.first, edit.last), size_of(s, edit.t, edit.last + 1, edit.resumes - 1)
    if edit.earlier != NONE:
        note(s, DROPPED, leaves * span)
    else:  # This is its first connection, so a gap that follows counts as dropped only while it is there.
        note(s, UNSERVED, leaves * (span + gap))
        note(s, DROPPED, -leaves * gap)


def dropped(s: State, movers: Table) -> Table:
    return s.links["size"][movers] * ((s.links["controller"][movers] == NONE) & had_one(s, movers))


def unserved(s: State, movers: Table) -> Table:
    return s.links["size"][movers] * ((s.links["controller"][movers] == NONE) & ~had_one(s, movers))


def served(s: State, movers: Table) -> Table:
    return (s.links["size"][movers] > 0) & (s.links["controller"][movers] != NONE)


def had_one(s: State, movers: Table) -> Table:
    """Whether each had a controller in an earlier period. It means nothing in period 0."""
    return np.roll(np.logical_or.accumulate(s.links["controller"][movers] != NONE, axis=1), 1, axis=1)
