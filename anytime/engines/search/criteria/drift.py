"""Drift: periods in which a transceiver has left its controller in the start plan. It only breaks ties."""

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, DRIFT_NAME, Edit, State, Table
from anytime.engines.search.walk import note

DRIFT = COUNTED.index(DRIFT_NAME)


@inlined
def count(s: State, edit: Edit) -> None:
    if not s.walk[0].anchored:
        return
    for period in range(edit.first, edit.last + 1):
        link = s.links[edit.t, period]
        note(
            s,
            DRIFT,
            link.size * int(link.anchor != NONE) * (int(edit.old == link.anchor) - int(edit.new == link.anchor)),
        )


def violations(s: State, movers: Table) -> Table:
    anchors = s.links["anchor"][movers]
    return s.links["size"][movers] * ((anchors != NONE) & (anchors != s.links["controller"][movers]))
