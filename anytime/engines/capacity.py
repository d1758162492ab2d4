"""Every question about capacity that the repairs and tidying ask.

They pass a `Load` around, but only this module adds, subtracts or compares one.
"""

from collections.abc import Iterable, Sequence
from heapq import nlargest

from anytime.engines.loads import Load
from anytime.engines.network import NONE, Version

Placements = Sequence[tuple[int, int]]  # Each a transceiver, and the controller to put it on.


def total(loads: Iterable[Load]) -> Load:
    return sum(loads)


def size(load: Load) -> int:
    """One number to sort loads by. It does not say what fits."""
    return load


def holds(version: Version, load: Load) -> bool:
    return load <= version.capacity


def over_margin(version: Version, load: Load) -> bool:
    return load > version.safe_load


class Occupancy:
    """In one period: each transceiver's load, what each controller carries, and the room that it has left."""

    def __init__(self, loads: list[Load], versions: Iterable[Version], nothing: Load) -> None:
        """The controllers begin empty."""
        self.load, self._nothing = loads, nothing
        self._room = [version.capacity for version in versions]
        self.carried: list[Load] = [nothing] * len(self._room)

    def fits(self, t: int, c: int) -> bool:
        """Whether a controller has room for one more transceiver."""
        return self.load[t] <= self._room[c]

    def fits_across(self, t: int, c: int, other: int) -> bool:
        """Whether two controllers have room for a transceiver's load between them."""
        return self.load[t] <= self._room[c] + self._room[other]

    def fit_in_place_of(self, t: int, other: int, c: int, leaving: int) -> bool:
        """Whether a controller has room for two more transceivers, once one has left."""
        return self.load[t] + self.load[other] <= self._room[c] + self.load[leaving]

    def excess(self, t: int, controllers: Iterable[int]) -> Load:
        """How far a transceiver's load goes beyond the room that these controllers have between them."""
        return self.load[t] - sum(self._room[c] for c in controllers)

    def with_room(self, controllers: Iterable[int], load: Load) -> list[int]:
        room = self._room
        return [c for c in controllers if load <= room[c]]

    def roomiest(self, controllers: Iterable[int], most: int) -> list[int]:
        """Those with the most room first; ties keep their order."""
        return nlargest(most, controllers, key=self._room.__getitem__)

    def making_room(self, members: Iterable[int], c: int, arriving: int) -> list[int]:
        """Of a controller's transceivers, each one whose leaving would let another fit."""
        load, missing = self.load, self.load[arriving] - self._room[c]
        return [t for t in members if missing <= load[t]]

    def overloaded(self, c: int) -> bool:
        return self._room[c] < 0

    def eases(self, t: int, c: int) -> bool:
        """Whether an overloaded controller would be less so without this transceiver."""
        return self._room[c] < 0 < self.load[t]

    def cures(self, t: int, c: int) -> bool:
        """Whether an overloaded controller would no longer be so without this transceiver."""
        return self._room[c] + self.load[t] >= 0

    def carried_after(self, placements: Placements, link: list[int]) -> dict[int, Load]:
        """What each controller that gains or loses a transceiver would carry. `link` says where each is now."""
        after: dict[int, Load] = {}
        for t, c in placements:
            after[c] = after.get(c, self.carried[c]) + self.load[t]
            if (old := link[t]) != NONE:
                after[old] = after.get(old, self.carried[old]) - self.load[t]
        return after

    def put_on(self, t: int, c: int) -> None:
        self.carried[c] += self.load[t]
        self._room[c] -= self.load[t]

    def take_off(self, t: int, c: int) -> None:
        self.carried[c] -= self.load[t]
        self._room[c] += self.load[t]

    def upgrade(self, c: int, version: Version) -> None:
        self._room[c] = version.capacity - self.carried[c]

    def add_controller(self, version: Version) -> None:
        self.carried.append(self._nothing)
        self._room.append(version.capacity)

    def remove_last_controller(self) -> None:
        self.carried.pop()
        self._room.pop()
