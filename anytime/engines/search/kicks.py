"""Changes that no walk would make one move at a time, forced at the start of a round."""

from anytime.engines.network import NONE
from anytime.engines.search.chance import below
from anytime.engines.search.changes import connect, toggle_upgrade
from anytime.engines.search.jit import kernel
from anytime.engines.search.tables import State


@kernel
def evacuate(s: State, c: int) -> None:
    """Scatter a controller's transceivers over others in use, overloading them. Pinned ones just leave."""
    walk = s.walk[0]
    for n in range(walk.mover_count):
        t = s.movers[n]
        trx = s.transceivers[t]
        refuge = NONE
        for period in range(trx.first, trx.last + 1):
            if s.links[t, period].controller != c:
                continue
            for attempt in range(0 if trx.pinned else 24):
                if refuge != NONE and s.controllers[refuge].first <= period <= s.controllers[refuge].last:
                    break
                local = attempt < 12 and trx.targets > 0
                place = trx.first_target + below(walk, trx.targets) if local else below(walk, walk.target_count)
                ctr = s.controllers[s.targets[place]]
                usable = ctr.provider == trx.provider and ctr.first <= period <= ctr.last
                usable = usable and s.targets[place] != c and (ctr.users > 0 or not ctr.spare)
                refuge = s.targets[place] if usable else NONE
            connect(s, t, period, period, refuge)


@kernel
def force_upgrade(s: State, c: int, period: int) -> None:
    """Add an upgrade, or remove the one in this period."""
    toggle_upgrade(s, c, period)
