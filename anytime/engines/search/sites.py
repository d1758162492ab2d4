"""What a mover's site means for it: the other movers there, and the areas that it reaches, at what cost."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.jit import inlined, inner
from anytime.engines.search.tables import State, Table


@inlined
def on(s: State, t: int, period: int) -> int:
    """A mover's controller, or NONE if it has none or is not in service."""
    link = s.links[t, period]
    c: int = link.controller if link.size else NONE
    return c


@inner
def has_mate_on(s: State, t: int, c: int, period: int) -> bool:
    """Whether another mover of its site is on this controller."""
    found = False
    for n in range(s.movers[t].first_mate, s.movers[t].last_mate):
        found |= (s.mates[n] != t) & (on(s, s.mates[n], period) == c)
    return found


@inlined
def is_sibling(s: State, t: int, other: int) -> bool:
    whole_site = s.movers[t].whole_site
    return bool((other != t) & (whole_site != NONE) & (s.movers[other].whole_site == whole_site))


@inlined
def are_mates(s: State, t: int, other: int) -> bool:
    """Whether a move of one may take the other along."""
    return bool((s.movers[t].last_mate > 0) & (s.movers[t].site == s.movers[other].site))


@inner
def link_cost(s: State, t: int, c: int) -> int:
    """For each period on this controller; or NONE if it is out of reach."""
    trx, area = s.movers[t], s.controllers[c].area
    n, count = trx.first_access, trx.accesses
    while count > 1:  # A binary search with no branch that a processor could mispredict.
        half = count >> 1
        n += half * (s.accesses[n + half].area <= area)
        count -= half
    cost: int = s.accesses[n].cost if count and s.accesses[n].area == area else NONE if trx.restricted else 0
    return cost


def firsts(marked: Table, *keys: Table) -> Table:
    """Of the marked (mover, period) pairs that agree in their period and all these keys, only the first."""
    rows, periods = np.nonzero(marked)
    columns = [periods, *(np.broadcast_to(key, marked.shape)[rows, periods] for key in keys)]
    chosen, once = np.unique(np.array(columns), axis=1, return_index=True)[1], np.zeros_like(marked)
    once[rows[chosen], periods[chosen]] = True
    return once
