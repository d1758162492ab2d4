"""The controllers worth trying outside a transceiver's area."""

from collections.abc import Callable, Iterable

from anytime.engines.capacity import Occupancy
from anytime.engines.network import Version

SMALL_FLEET = 96
_EACH = 16  # How many to choose of each release, and of those that can be upgraded.


class Shortlist:
    """Of one provider's controllers in one period: all of a small fleet, and the most promising of a large one.

    Going through a country's controllers for each transceiver would make the time grow with the square of its size.
    """

    def __init__(self, occupancy: Occupancy, versions_ahead: Callable[[int], tuple[Version, ...]]) -> None:
        self._occupancy, self._versions_ahead = occupancy, versions_ahead
        self.fleet: list[int] = []
        self._chosen: dict[int, None] = {}
        self._changes = _EACH  # To the chosen controllers. After this many, they are chosen again.

    def add(self, c: int) -> None:
        self.fleet.append(c)
        self._chosen[c] = None
        self._changes += 1

    def remove_last(self) -> None:
        self._chosen.pop(self.fleet.pop(), None)

    def note_change(self, c: int) -> None:
        self._changes += c in self._chosen

    def controllers(self) -> Iterable[int]:
        if len(self.fleet) <= SMALL_FLEET:
            return self.fleet
        if self._changes >= _EACH:
            by_release: dict[int, list[int]] = {}
            for c in self.fleet:
                by_release.setdefault(self._versions_ahead(c)[0].release, []).append(c)
            upgradable = [c for c in self.fleet if len(self._versions_ahead(c)) > 1]
            kinds = (*by_release.values(), upgradable)
            self._chosen = dict.fromkeys(sorted(c for kind in kinds for c in self._occupancy.roomiest(kind, _EACH)))
            self._changes = 0
        return self._chosen
