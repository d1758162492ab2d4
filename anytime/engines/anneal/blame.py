"""Where a state's violations lie: with which movers, or with which controllers."""

import numpy as np

from anytime.engines.anneal import state
from anytime.engines.anneal.state import NOWHERE, PRESENT, State
from anytime.engines.loads import Array
from anytime.engines.network import NONE


def of_controllers(s: State, criterion: int) -> Array | None:
    """By controller and period; or None, if the criterion does not lie with controllers."""
    lives = s.plans[PRESENT, len(s.movers) :]
    stepped = np.diff(lives, prepend=lives[:, :1]) > 0
    found = {state.PURCHASE: stepped & (lives == 0), state.UPGRADE: stepped & (lives > 0)}
    found |= {state.MARGIN: s.slots["over_margin"], state.OVERLOAD: s.slots["overload"]}
    return found.get(criterion)


def of_movers(s: State, criterion: int) -> Array | None:
    """By mover and period; or None, if the criterion does not lie with single movers.

    Each sibling of a whole site is taken to be a reconnection of its own.
    """
    routes, size = s.plans[PRESENT, : len(s.movers)], s.demands["size"]
    connected, found = routes != NOWHERE, None
    if criterion in (state.DROPPED, state.UNSERVED):
        found = size * (~connected & (np.logical_or.accumulate(connected, axis=1) == (criterion == state.DROPPED)))
    elif criterion == state.LOCALITY:
        found = size * (connected & (s.controllers["area"][routes] != s.movers["area"][:, None]))
    elif criterion == state.RECONNECTION:
        before, served = np.roll(routes, 1, axis=1), np.roll(np.logical_or.accumulate(connected, axis=1), 1, axis=1)
        before[np.arange(len(routes)), s.movers["first"] % routes.shape[1]] = routes[:, 0]
        found = np.where(s.movers["whole"][:, None], size > 0, size) * (connected & served & (routes != before))
    elif criterion == state.SAFETY:
        unsafe = np.flatnonzero(s.movers["unsafe"] & (s.movers["site"] != NONE))
        sites, first = np.unique(s.movers["site"][unsafe], return_index=True)
        found = np.zeros_like(size)
        found[unsafe[first]] = (s.families["members"][sites] > 1) & (s.families["hosts"][sites] == 1)
    return found
