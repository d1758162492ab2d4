"""What the search moves as one: a transceiver, or those of a whole site that have the same history.

A whole site is then usually one mover. It is several if its transceivers open at different times, are apart today, or
are not all served. Those are *siblings*: a move takes them along, and `rules.py` keeps them together.
"""

from itertools import pairwise

import numpy as np

from anytime.engines.network import NONE, Group, Network
from anytime.engines.schedule import Schedule, from_plan
from anytime.engines.search.tables import Table


class Movers:
    def __init__(self, network: Network, schedule: Schedule) -> None:
        self.members = _merged(network, schedule)  # The transceivers of each, the one that closes last ahead.
        self.leaders = [network.transceivers[members[0]] for members in self.members]
        self.of: Table = np.zeros(len(network.transceivers), np.int64)  # By transceiver.
        self.of[[t for members in self.members for t in members]] = np.repeat(
            np.arange(len(self.members)), [len(members) for members in self.members]
        )
        self.groups: dict[Group, list[int]] = {}
        for mover, trx in enumerate(self.leaders):
            self.groups.setdefault((trx.area, trx.provider), []).append(mover)

    def routes(self, schedule: Schedule) -> Table:
        """By mover and period."""
        return schedule.table().T[[members[0] for members in self.members]]


def _merged(network: Network, schedule: Schedule) -> list[list[int]]:
    columns = network.columns
    if not network.whole_sites or network.criteria:  # A user's criterion is counted on single transceivers.
        return [[t] for t in range(len(columns.site))]
    links = schedule.table()
    plans = [links, *([from_plan(network, network.start).table()] if network.start else [])]
    starts = np.array([columns.whole_site, columns.first, columns.today, [trx.pinned for trx in network.transceivers]])
    order = np.lexsort((-columns.last, *starts))  # Those that start alike are together, the last to close ahead.
    left, leader = order[((columns.whole_site != NONE) & ~_short_of_room(network, links))[order]], np.arange(len(order))
    while len(left):  # The first of each kind leads those that have its route, and the others try again.
        ahead = np.diff(starts[:, left], prepend=NONE).any(axis=0)
        leader[left] = left[ahead][ahead.cumsum() - 1]
        differs = [(plan[:, left] != plan[:, leader[left]]) & columns.active[:, left] for plan in plans]
        left = left[np.any(differs, axis=(0, 1))]
    listed = order[leader[order].argsort(kind="stable")]
    bounds, members = np.flatnonzero(np.diff(leader[listed], prepend=NONE, append=NONE)).tolist(), listed.tolist()
    return [members[first:last] for first, last in pairwise(bounds)]


def _short_of_room(network: Network, links: Table) -> Table:
    """Where some go without a controller, the best plan may serve part of a site. These stay single for that."""
    absent = network.columns.active & (links == NONE)
    latest = (absent * np.arange(network.periods + 1)[:, None]).max(axis=0)  # Each transceiver's last absence, or 0.
    first, new = network.columns.first, network.columns.today == NONE
    single = np.zeros(len(first), bool)
    for members in map(np.array, network.groups.values()):
        if until := latest[members].max():
            all_new = new[members[latest[members] > 0]].all()
            single[members] = (first[members] <= until) & (new[members] | ~all_new)
    return single
