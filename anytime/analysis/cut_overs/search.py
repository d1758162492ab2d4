"""Search for an order of some moves between controllers in which none overfills its target."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from anytime.analysis.cut_overs.loading import Loading, Move

# The question is NP-hard, so backtracking may look at only so many moves: in one search, and in all of a plan's.
# A count, unlike a clock, gives the same work orders on every machine.
LOOKS_IN_A_SEARCH, LOOKS_IN_A_PLAN = 200_000, 1_000_000
LOOKS_IN_ANY_CASE = 300  # These still settle a small ring when the plan's looks are used up.

Verdict = Literal["found", "none", "unknown"]


@dataclass
class Allowance:
    looks: int


class Search:
    """It makes moves on the loading as it goes, and lists them in `made`."""

    def __init__(self, loading: Loading, moves: Sequence[Move]) -> None:
        self._loading, self._moves = loading, moves
        self._numbers = {move: n for n, move in enumerate(moves)}
        self._arrivals: dict[str | None, list[Move]] = defaultdict(list)
        for move in moves:
            self._arrivals[move.target].append(move)
        self.made: dict[Move, None] = {}
        self._state = self._looks = 0  # The state has a bit for each move that is made.

    def left(self) -> list[Move]:
        return [move for move in self._moves if move not in self.made]

    def run(self, allowance: Allowance) -> Verdict:
        """Unless it finds an order, it leaves the loading as it was."""
        self.make_what_fits()
        if len(self.made) == len(self._moves):
            return "found"
        self.go_back()
        self._looks = 0
        verdict = self._backtrack(max(min(allowance.looks, LOOKS_IN_A_SEARCH), LOOKS_IN_ANY_CASE))
        allowance.looks -= self._looks
        if verdict != "found":
            self.go_back()
        return verdict

    def make_what_fits(self, controllers: Iterable[str | None] | None = None) -> None:
        """Until nothing does. `controllers` are those that may have gained room, by default all."""
        woken = dict.fromkeys(self._arrivals if controllers is None else controllers)
        woken |= self.make_what_is_safe(woken)
        while woken:
            for move in self._waiting(woken.popitem()[0]):
                if move not in self.made and self._loading.has_room_for(move):
                    self._make(move)
                    woken |= {move.source: None} | self.make_what_is_safe([move.source])

    def make_what_is_safe(self, controllers: Iterable[str | None]) -> dict[str | None, None]:
        """A controller with room for all that is still to come takes it now, which can spoil no order.

        It returns the controllers that this has relieved.
        """
        woken, relieved = dict.fromkeys(reversed([*controllers])), dict[str | None, None]()
        while woken:
            waiting = self._waiting(name := woken.popitem()[0])
            if name is not None and waiting and self._loading.has_room_for_all(name, waiting):
                for move in waiting:
                    self._make(move)
                    woken[move.source] = relieved[move.source] = None
        return relieved

    def make_together(self, moves: Sequence[Move]) -> bool:
        """Unless a target is overfilled even when all are made."""
        count = len(self.made)
        for move in moves:
            self._make(move)
        if overfilled := any(map(self._loading.has_overfilled, moves)):
            self.go_back(count)
        return not overfilled

    def go_back(self, count: int = 0) -> None:
        while len(self.made) > count:
            move = self.made.popitem()[0]
            self._loading.undo(move)
            self._state ^= 1 << self._numbers[move]

    def _backtrack(self, most_looks: int) -> Verdict:
        """The loads depend only on which moves are made, so each such set is tried once."""
        self.make_what_is_safe(self._arrivals)
        path, tried = [(len(self.made), self._choices())], set()
        while path:
            if len(self.made) == len(self._moves):
                return "found"
            if self._looks > most_looks:
                return "unknown"
            count, choices = path[-1]
            self.go_back(count)
            if (move := next(choices, None)) is None:
                path.pop()
                continue
            self._make(move)
            self.make_what_is_safe([move.source])
            if self._state not in tried:
                tried.add(self._state)
                path.append((len(self.made), self._choices()))
        return "none"

    def _choices(self) -> Iterator[Move]:
        """The moves that fit now. Of those that do the same to the loads, one is enough."""
        kinds = set()
        for move in self._moves:
            self._looks += 1
            if move not in self.made and (kind := (move.source, move.target, move.load, move.shared)) not in kinds:
                kinds.add(kind)
                if self._loading.has_room_for(move):
                    yield move

    def _waiting(self, controller: str | None) -> list[Move]:
        arrivals = self._arrivals.get(controller, [])
        self._looks += len(arrivals)
        return [move for move in arrivals if move not in self.made]

    def _make(self, move: Move) -> None:
        self._loading.make(move)
        self.made[move] = None
        self._state ^= 1 << self._numbers[move]
