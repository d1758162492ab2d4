"""Buy a controller in another area than planned, with the same transceivers on it.

Where purchases rank above locality, they are few and hold many guests. No walk would empty one to buy elsewhere. This
changes nothing but who is away, and leaves it to the walk to take the new area's own transceivers in.
"""

from random import Random

import numpy as np

from anytime.engines.network import Group
from anytime.engines.search.capacity import capacities
from anytime.engines.search.moves.kicks import force_due, force_upgrade, swap
from anytime.engines.search.tables import Table
from anytime.engines.search.working_plan import WorkingPlan

NOISE = 0.3  # On the gains, which are only estimates.


def relocate_purchases(working: WorkingPlan, groups: list[Group], rng: Random) -> list[int]:
    """Move those in these groups to where most load lacks room. Returns the controllers that they now are."""
    s, (_, controllers) = working.state, working.members(groups)
    bought = controllers[working.violations("purchase", controllers).any(axis=1)].tolist()
    if not bought or s.movers["restricted"].any():
        return []
    lack, moved = np.array([_lack(working, group) for group in groups]), []
    for c in rng.sample(bought, len(bought)):
        ctr, capacity = working.fleet[c], capacities(s, [c])[0]
        home = groups.index((ctr.area, ctr.provider))
        lack[home] += capacity
        gains = np.clip(lack, 0, capacity).sum(axis=(1, 2))
        gains[home] = gains[home] * (1 + rng.uniform(-NOISE, NOISE)) + rng.random()
        target, spare = home, c
        for n in np.argsort(-gains).tolist():
            spares = [c for c in working.idle([groups[n]]) if working.fleet[c].model == ctr.model]
            if n == home or spares:
                target, spare = n, c if n == home else spares[0]
                break
        lack[target] -= capacity
        if target != home:
            _replace(working, c, spare)
            moved.append(spare)
    return moved


def _lack(working: WorkingPlan, group: Group) -> Table:
    """By period and resource, in typical loads: a group's own load, less the capacity that it has."""
    s, (movers, controllers) = working.state, working.members([group])
    return s.loads[movers].sum(axis=0) * s.per_load - capacities(s, controllers).sum(axis=0)


def _replace(working: WorkingPlan, c: int, spare: int) -> None:
    s = working.state
    working.invite_users_of(c)
    for period in np.flatnonzero(s.slots["upgraded"][c]).tolist():
        force_upgrade(s, c, period)
        force_upgrade(s, spare, period)
    force_due(s, spare, int(s.controllers["due"][c]))
    swap(s, c, spare, 1, working.network.periods)
