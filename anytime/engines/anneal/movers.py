"""What the search moves as one: a transceiver, or those of a whole site that have the same history.

A whole site is then usually one mover. It is several if its transceivers open at different times, are apart today, or
may have to be served in part. Those are *siblings*: a move takes them along. A subproblem may treat a site that
need not stay whole in the same way: its own load and its link are freed only when its last transceiver leaves.
"""

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import NONE, Columns


class Movers:
    """The first `free` of them may move. The others are *ghosts*, which are there only for what they add to a count.

    `members` has each one's transceivers, from its place in `starts` on. Its leader, which closes last, is the first.
    """

    def __init__(self, members: Array, starts: Array, free: int) -> None:
        self.members, self.starts, self.free = members, starts, free
        self.leaders: Array = members[starts]
        self.of: Array = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(members)))  # By member.

    def __len__(self) -> int:
        return len(self.starts)

    @classmethod
    def single(cls, free: Array, ghosts: Array) -> "Movers":
        return cls(np.concatenate([free, ghosts]), np.arange(len(free) + len(ghosts)), len(free))

    @classmethod
    def bundled(cls, columns: Columns, free: Array, ghosts: Array, histories: list[Array], kinds: Array) -> "Movers":
        """The free transceivers of a site become one if they are of the same kind, not NONE, and agree in `histories`.

        Each of those is by transceiver and period.
        """
        keys = np.array([columns.site[free], columns.first[free], columns.today[free], kinds])
        order = np.lexsort(
            (-columns.last[free], *keys)
        )  # Those that start alike are together, the last to close ahead.
        free, keys = free[order], keys[:, order]
        left, leader = np.flatnonzero(keys[3] != NONE), np.arange(len(free))
        while len(left):  # The first of each key leads those that have its route, and the others try again.
            ahead = np.diff(keys[:, left], prepend=NONE).any(axis=0)
            leader[left] = left[ahead][ahead.cumsum() - 1]
            differs = np.any([each[free[left]] != each[free[leader[left]]] for each in histories], axis=0)
            left = left[(differs & columns.active.T[free[left]]).any(axis=1)]
        listed = leader.argsort(kind="stable")
        starts = np.flatnonzero(np.diff(leader[listed], prepend=NONE))
        members = np.concatenate([free[listed], ghosts])
        return cls(members, np.concatenate([starts, len(free) + np.arange(len(ghosts))]), len(starts))

    def total(self, values: Array, combine: np.ufunc = np.add) -> Array:
        """By mover, from values by member."""
        totals: Array = values if len(self) == len(self.members) else combine.reduceat(values, self.starts)
        return totals
