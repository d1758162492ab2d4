"""`reconnection`: connections of a transceiver that has had one before. Each period has a limit on them too."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.criteria.service import had_one, served
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note, use_quota

RECONNECTION = COUNTED.index("reconnection")


@inlined
def count(s: State, edit: Edit) -> None:
    """Only the start of the span, and the first connection after it, can gain or lose one."""
    at_start = int(_on_entering(s, edit, edit.new)) - int(_on_entering(s, edit, edit.old))
    at_end = int(_on_leaving(edit, edit.new)) - int(_on_leaving(edit, edit.old))
    if not at_start | at_end:
        return
    note(s, RECONNECTION, at_start + at_end)
    use_quota(s, s.reconnections[edit.first], at_start)
    if edit.later != NONE:
        use_quota(s, s.reconnections[edit.resumes], at_end)


@inlined
def _on_entering(s: State, edit: Edit, c: int) -> bool:
    return bool((c != NONE) & (edit.earlier != NONE) & (c != s.links[edit.t, edit.first - 1].controller))


@inlined
def _on_leaving(edit: Edit, c: int) -> bool:
    stays = (edit.resumes == edit.last + 1) & (edit.later == c)
    return (edit.later != NONE) & ((c != NONE) | (edit.earlier != NONE)) & (not stays)


def violations(s: State, transceivers: Table) -> Table:
    links = s.links["controller"][transceivers]
    return served(s, transceivers) & had_one(s, transceivers) & (links != np.roll(links, 1, axis=1))
