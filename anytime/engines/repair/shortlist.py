"""The controllers worth trying outside a transceiver's area."""

import heapq
from collections.abc import Callable, Iterable

from anytime.engines.network import Version

SMALL_FLEET = 96
_EACH = 16  # Controllers of each release, and that can be upgraded.


class Shortlist:
    """Of one provider's controllers in one period: all of a small fleet, and the most promising of a large one.

    Going through a country's controllers for each transceiver would make the time grow with the square of its size.
    """

    def __init__(self, room: Callable[[int], int], versions_ahead: Callable[[int], tuple[Version, ...]]) -> None:
        self._room, self._versions_ahead = room, versions_ahead
        self._fleet: list[int] = []
        self._chosen: dict[int, None] = {}
        self._wear = _EACH  # Changes to the chosen since they were chosen.

    def add(self, c: int) -> None:
        self._fleet.append(c)
        self._chosen[c] = None
        self._wear += 1

    def remove_last(self) -> None:
        self._chosen.pop(self._fleet.pop(), None)

    def note_change(self, c: int) -> None:
        self._wear += c in self._chosen

    def controllers(self) -> Iterable[int]:
        if len(self._fleet) <= SMALL_FLEET:
            return self._fleet
        if self._wear >= _EACH:
            by_release: dict[int, list[int]] = {}
            for c in self._fleet:
                by_release.setdefault(self._versions_ahead(c)[0].release, []).append(c)
            upgradable = [c for c in self._fleet if len(self._versions_ahead(c)) > 1]
            kinds = (*by_release.values(), upgradable)
            self._chosen = dict.fromkeys(sorted(c for kind in kinds for c in heapq.nlargest(_EACH, kind, self._room)))
            self._wear = 0
        return self._chosen
