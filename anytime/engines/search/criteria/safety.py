"""`safety`: periods in which an unsafe site has several connected movers, all on one controller."""

import numpy as np

from anytime.engines.network import NONE
from anytime.engines.search.criteria.service import served
from anytime.engines.search.jit import inlined
from anytime.engines.search.tables import COUNTED, Edit, State, Table
from anytime.engines.search.walk import note

SAFETY = COUNTED.index("safety")


@inlined
def count(s: State, edit: Edit) -> None:
    site, change = s.movers[edit.t].unsafe_site, 0
    if site == NONE:
        return
    connected, total, squares = _shift(edit.old, edit.new)
    for period in range(edit.first, edit.last + 1):
        sums = s.sites[site, period]
        change += _is_exposed(sums.connected + connected, sums.total + total, sums.squares + squares)
        change -= _is_exposed(sums.connected, sums.total, sums.squares)
    note(s, SAFETY, change)


@inlined
def place(s: State, t: int, first: int, last: int, old: int, new: int) -> None:
    site = s.movers[t].unsafe_site
    if site == NONE:
        return
    connected, total, squares = _shift(old, new)
    for period in range(first, last + 1):
        sums = s.sites[site, period]
        sums.connected += connected
        sums.total += total
        sums.squares += squares


@inlined
def _shift(old: int, new: int) -> tuple[int, int, int]:
    """What a transceiver's move adds to its site's sums. Controllers count from 1 there, so NONE is 0."""
    return int(new != NONE) - int(old != NONE), new - old, (new + 1) * (new + 1) - (old + 1) * (old + 1)


@inlined
def _is_exposed(connected: Table, total: Table, squares: Table) -> Table:
    return (connected > 1) & (connected * squares == total * total)


def violations(s: State, movers: Table) -> Table:
    return served(s, movers) & _exposed(s, s.movers["unsafe_site"][movers])


def exposed_sites_of(s: State, movers: Table) -> int:
    return int(_exposed(s, np.unique(s.movers["unsafe_site"][movers])).sum())


def _exposed(s: State, sites: Table) -> Table:
    """By site and period. The site NONE never is."""
    exposed, sums = np.zeros((len(sites), s.sites.shape[1]), bool), s.sites[sites[sites != NONE]]
    exposed[sites != NONE] = _is_exposed(sums["connected"], sums["total"], sums["squares"])
    return exposed
