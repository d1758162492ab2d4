"""Changes that no walk would make one move at a time, forced at the start of a round."""

from anytime.engines.network import NONE
from anytime.engines.search.evaluator import commit, connect, toggle_upgrade
from anytime.engines.search.jit import inner, kernel
from anytime.engines.search.tables import State
from anytime.engines.search.walk import below


@kernel
def evacuate(s: State, c: int) -> None:
    """Scatter a controller's transceivers over others in use, overloading them. Pinned ones just leave."""
    for n in range(s.walk[0].mover_count):
        t = s.movers[n]
        trx = s.transceivers[t]
        refuge = NONE
        for period in range(trx.first, trx.last + 1):
            if s.links[t, period].controller != c:
                continue
            if not trx.pinned and (refuge == NONE or period > s.controllers[refuge].last):
                refuge = _refuge(s, t, period, c)
            connect(s, t, period, period, refuge)


@inner
def _refuge(s: State, t: int, period: int, leaving: int) -> int:
    """Another controller in use that could serve the transceiver, in its own area if one turns up; or NONE."""
    walk, trx = s.walk[0], s.transceivers[t]
    for attempt in range(24):
        local = attempt < 12 and trx.targets > 0
        c: int = s.targets[trx.first_target + below(walk, trx.targets) if local else below(walk, walk.target_count)]
        ctr = s.controllers[c]
        serves = ctr.provider == trx.provider and ctr.first <= period <= ctr.last
        if serves and c != leaving and (ctr.users > 0 or not ctr.spare):
            return c
    return NONE


@kernel
def force_upgrade(s: State, c: int, period: int) -> None:
    """Add an upgrade, or remove the one in this period."""
    toggle_upgrade(s, c, period)
    commit(s)
