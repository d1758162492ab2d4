"""`handover`: in each period, the handovers between neighbours that are on different controllers."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note

HANDOVER = COUNTED.index("handover")


@inlined
def count(s: State, edit: Edit) -> None:
    trx, change, connects = s.movers[edit.t], 0, int(edit.new != NONE) - int(edit.old != NONE)
    if not trx.neighbours:
        return
    for n in range(trx.first_neighbour, trx.first_neighbour + trx.neighbours):
        pair, periods = s.neighbours[n], 0
        for period in range(max(edit.first, pair.first), min(edit.last, pair.last) + 1):
            c = s.links[pair.other, period].controller
            periods += int(c != NONE) * (connects + int(c == edit.old) - int(c == edit.new))
        change += periods * pair.handovers
    note(s, HANDOVER, change)


def violations(s: State, movers: Table) -> Table:
    """A pair's handovers lie with the first of its two movers."""
    counts, period = s.movers["neighbours"][movers], np.arange(s.links.shape[1])
    rows = np.repeat(np.arange(len(movers)), counts)
    pairs = s.neighbours[np.arange(len(rows)) + (s.movers["first_neighbour"][movers] - counts.cumsum() + counts)[rows]]
    ours, theirs = s.links["controller"][movers[rows]], s.links["controller"][pairs["other"]]
    counted = (pairs["first"][:, None] <= period) & (period <= pairs["last"][:, None])
    counted &= (ours != NONE) & (theirs != NONE) & (ours != theirs) & (movers[rows] < pairs["other"])[:, None]
    found = np.zeros((len(movers), len(period)), np.int64)
    np.add.at(found, rows, counted * pairs["handovers"][:, None])
    return found
