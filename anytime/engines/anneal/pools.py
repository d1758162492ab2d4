"""`exposure` in the kernels. A controller is exposed if its capacity is more than its whole pool has spare.

A change only marks a pool as stale in a period, and it is counted again when the rank is needed.
"""

from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.state import EXPOSURE, State


@inlined
def mark_pool(s: State, c: int, period: int) -> None:
    number = s.controllers[c].pool
    pool = s.pools[number, period]
    if not pool.stale:
        pool.stale, pool.next_stale = 1, s.walk.first_stale_pool
        s.walk.first_stale_pool = number * (s.walk.periods + 1) + period


@inlined
def _running_version(s: State, c: int, period: int) -> int:
    """Version 0 has no room. It stands for a controller that does not run, or is outside the subproblem."""
    version: int = s.slots[c, period].version
    return version if s.controllers[c].opens <= period <= s.controllers[c].last_use else 0


@inlined
def _is_exposed(s: State, version: int) -> int:
    exposed = False
    for r in range(len(s.spare)):
        exposed |= s.limits[version, r].room > max(s.spare[r], 0)
    return int(exposed)


@kernel
def recount_pools(s: State) -> None:
    while s.walk.first_stale_pool:
        number, period = s.walk.first_stale_pool // (s.walk.periods + 1), s.walk.first_stale_pool % (s.walk.periods + 1)
        pool, exposed = s.pools[number, period], 0
        s.walk.first_stale_pool, pool.stale = pool.next_stale, 0
        for r in range(len(s.spare)):
            s.spare[r] = s.spare_elsewhere[number, period, r]
        for c in range(1, len(s.controllers)):
            for r in range(len(s.spare) if s.controllers[c].pool == number else 0):
                s.spare[r] += s.limits[_running_version(s, c, period), r].room - s.usage[c, period, r].load
        for c in range(1, len(s.controllers)):
            if s.controllers[c].pool == number:
                exposed += _is_exposed(s, _running_version(s, c, period))
        for n in range(pool.first_bystander, pool.first_bystander + pool.bystanders):
            exposed += s.bystanders[n].count * _is_exposed(s, s.bystanders[n].version)
        s.counts[EXPOSURE] += exposed - pool.exposed
        pool.exposed = exposed
