"""`reconnection`: connections of a transceiver that has had one before. Each period has a limit on them too.

Those of a whole site in one period are one.
"""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.criteria.service import had_one, served
from anytime.engines.search.jit import inlined, inner
from anytime.engines.search.sites import firsts, is_sibling, on
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note, use_quota

RECONNECTION = COUNTED.index("reconnection")


@inlined
def count(s: State, edit: Edit) -> tuple[int, int]:
    """Only the start of the span, and the first connection after it, can gain or lose one. Returns what they do."""
    at_start = int(_on_entering(s, edit, edit.new)) - int(_on_entering(s, edit, edit.old))
    at_end = int(_on_leaving(edit, edit.new)) - int(_on_leaving(edit, edit.old))
    if s.movers[edit.t].siblings:
        at_start *= not _sibling_reconnects(s, edit.t, edit.first)
        at_end *= at_end != 0 and not _sibling_reconnects(s, edit.t, edit.resumes)
    if at_start | at_end:
        note(s, RECONNECTION, at_start + at_end)
        use_quota(s, s.reconnections[edit.first], at_start)
        if edit.later != NONE:
            use_quota(s, s.reconnections[edit.resumes], at_end)
    return at_start, at_end


@inner
def _sibling_reconnects(s: State, t: int, period: int) -> bool:
    for n in range(s.movers[t].first_mate, s.movers[t].last_mate):
        other = s.mates[n]
        c = on(s, other, period)
        if is_sibling(s, t, other) and c != NONE and c != s.links[other, period - 1].controller:
            for earlier in range(period):
                if s.links[other, earlier].controller != NONE:
                    return True
    return False


@inlined
def _on_entering(s: State, edit: Edit, c: int) -> bool:
    return bool((c != NONE) & (edit.earlier != NONE) & (c != s.links[edit.t, edit.first - 1].controller))


@inlined
def _on_leaving(edit: Edit, c: int) -> bool:
    stays = (edit.resumes == edit.last + 1) & (edit.later == c)
    return (edit.later != NONE) & ((c != NONE) | (edit.earlier != NONE)) & (not stays)


def violations(s: State, movers: Table) -> Table:
    links = s.links["controller"][movers]
    made = served(s, movers) & had_one(s, movers) & (links != np.roll(links, 1, axis=1))
    shared = made & (s.movers["siblings"][movers, None] > 0)
    return made & ~shared | firsts(shared, s.movers["whole_site"][movers, None]) if shared.any() else made
