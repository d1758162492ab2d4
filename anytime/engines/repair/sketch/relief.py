"""Keep a sketch's controllers within their margins, where `overload` ranks above what that takes."""

from collections import defaultdict

from anytime.engines.capacity import over_margin
from anytime.engines.network import NONE
from anytime.engines.repair.sketch.allocation import Sketch


class RelievingSketch(Sketch):
    def relieve(self) -> None:
        """With what the period has left of its limits, once all are served."""
        if not self._keeps_margins:
            return
        members: dict[int, list[int]] = defaultdict(list)
        over = {c for c in range(len(self._fleet)) if self._is_over(c)}
        for t, c in enumerate(self._link):
            if c in over and self._active[t]:
                members[c].append(t)
        self._within_margin = True
        for c in sorted(members, key=lambda c: -self._version[c].points_over(self._carried[c])):
            alone = self._party(members[c][:1])._replace(load=self._network.units.nothing, release=0)
            if self._upgrade(alone, [c]) is None:
                self._move_some(c, members[c])
        self._within_margin = False

    def _is_over(self, c: int) -> bool:
        return over_margin(self._version[c], self._carried[c])

    def _move_some(self, c: int, members: list[int]) -> None:
        """Those that are new in this period go first, as they move for nothing. Then one cluster after the other."""
        members.sort(key=lambda t: (self._last_link[t] != NONE, self._network.clusters[t]))
        for own in self._parties(members, live_apart=False):
            party = self._party(own)
            due = party.free_on == c
            if not self._is_over(c) or (due and not self._may_reconnect()):
                return
            # One that has moved in this period could come to be where it was, and so upset the count.
            if party.pinned_to or party.free_on not in (c, None):
                continue
            self._move(own, NONE)
            self._pay_for_reconnections(due)
            others = [other for other in self._nearby(party, party.trx.area) if other != c]
            repairs = self._connect, self._upgrade, self._connect_elsewhere, self._buy
            target = next((found for repair in repairs if (found := repair(party, others)) is not None), c)
            self._move(own, target)
            if target == c:
                self._pay_for_reconnections(-due)
                return
