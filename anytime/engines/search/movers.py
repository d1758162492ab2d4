"""What the search moves as one: a transceiver, or those of a whole site that have the same history.

A whole site is then usually one mover. It is several if its transceivers open at different times, are apart today, or
are not all served. Those are *siblings*: a move takes them along, and `rules.py` keeps them together.
"""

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
    transceivers = network.transceivers
    if not network.whole_sites or network.criteria:  # A user's criterion is counted on single transceivers.
        return [[t] for t in range(len(transceivers))]
    plans = [schedule.links, *([from_plan(network, network.start).links] if network.start else [])]
    apart = _short_of_room(network, schedule)

    def alike(leader: int, t: int) -> bool:
        one, other = transceivers[leader], transceivers[t]
        same_start = (one.first, one.today, one.pinned) == (other.first, other.today, other.pinned)
        return same_start and all(
            row[leader] == row[t] for links in plans for row in links[other.first : other.last + 1]
        )

    movers = [[t] for t, trx in enumerate(transceivers) if trx.whole_site == NONE or t in apart]
    for site in network.whole_sites:
        own: list[list[int]] = []
        for t in sorted((t for t in site if t not in apart), key=lambda t: -transceivers[t].last):
            if (mover := next((mover for mover in own if alike(mover[0], t)), None)) is None:
                own.append([t])
            else:
                mover.append(t)
        movers += own
    return sorted(movers)


def _short_of_room(network: Network, schedule: Schedule) -> set[int]:
    """Where some go without a controller, the best plan may serve part of a site. These stay single for that."""
    absent = network.columns.active & (schedule.table() == NONE)
    latest = (absent * np.arange(network.periods + 1)[:, None]).max(axis=0)  # Each transceiver's last absence, or 0.
    first, new = network.columns.first, network.columns.today == NONE
    single: set[int] = set()
    for members in map(np.array, network.groups.values()):
        if until := latest[members].max():
            all_new = new[members[latest[members] > 0]].all()
            single.update(members[(first[members] <= until) & (new[members] | ~all_new)].tolist())
    return single
