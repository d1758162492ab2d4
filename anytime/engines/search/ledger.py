"""The best plan of the search, which its threads share.

A thread works on a fork of it, in a few groups, and hands back what it changed. The ledger makes those changes
on its own board and recounts. So threads add to each other's work, and the limits that couple the areas hold.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

import numpy as np

from anytime.engines.network import Group
from anytime.engines.search.board import Board, Stock
from anytime.engines.search.memory import keep
from anytime.engines.search.tables import Table
from anytime.priorities import Vector


class Ledger:
    def __init__(self, board: Board) -> None:
        self.network, self.levels, self.groups = board.network, board.levels, board.groups
        self.source = "repair"  # The engine behind the weightiest gain since `take`.
        self.proven = 0  # How many levels, from the top, no plan can improve.
        self.moves = 0
        self.busy: Counter[Group] = Counter()
        self.improved = threading.Event()
        self._board = board
        self._counts = board.rank()[1:]  # A copy, since the board is in flux while a merge is tried.
        self._gain = len(board.levels)
        self._lock = threading.Lock()

    @property
    def vector(self) -> Vector:
        return self._counts[: len(self.network.levels)]

    def open_levels(self) -> list[int]:
        """Those with violations that are not proven necessary."""
        return [level for level, count in enumerate(self._counts) if count and level >= self.proven]

    def look(self) -> Board:
        with self._lock:
            return self._board.fork()

    def take(self) -> tuple[Board, str]:
        """The plan, and the engine to credit for it."""
        with self._lock:
            self._gain = len(self.levels)
            return self._board.fork(), self.source

    def replace(self, board: Board) -> None:
        """Start again from another layout, if its plan is better. Work in hand on the old one is lost."""
        with self._lock:
            if board.rank() < self._board.rank():
                self._board, self._counts, self.source = board, board.rank()[1:], "repair"

    @contextmanager
    def lend(self, groups: list[Group], source: str, rng: Random, stock: Stock | None = None) -> Iterator[Board]:
        """A fork to work on. What changes in its kept plan is merged at the end of the block, if that pays."""
        with self._lock:
            lender = self._board
            lender.stock(groups, stock or {})
            board = lender.fork()
            self.busy.update(groups)
        s = board.state
        s.walk["random"], s.walk["moves"] = rng.getrandbits(64), 0
        links, upgrades = s.links["kept"].copy(), s.slots["kept"].copy()
        yield board
        board.counter.raise_failure()
        with self._lock:
            self.busy.subtract(groups)
            self.moves += int(s.walk["moves"][0])
            if lender is self._board:
                before = lender.rank()
                # If the changes clash with another thread's, the better of the two plans wins whole.
                if not self._merge(board, links, upgrades) and board.rank() < before:
                    self._merge(board, lender.state.links["kept"], lender.state.slots["kept"])
                self._note_gain(before, source)

    def _merge(self, board: Board, links: Table, upgrades: Table) -> bool:
        """Take over the rows of a fork's kept plan that differ from these, unless the result is worse."""
        own, s = self._board.state, board.state
        new_upgrades = np.pad(s.slots["kept"], [(0, len(upgrades) - len(s.slots)), (0, 0)])
        movers = np.unique(np.nonzero(s.links["kept"] != links)[0])
        targets = np.unique(np.nonzero(new_upgrades != upgrades)[0])
        self._board.narrow(movers, targets)
        old = own.links["kept"][movers], own.slots["kept"][targets]
        own.links["kept"][movers], own.slots["kept"][targets] = s.links["kept"][movers], new_upgrades[targets]
        self._board.restore()
        if keep(own):
            return True
        own.links["kept"][movers], own.slots["kept"][targets] = old
        self._board.restore()
        return False

    def _note_gain(self, before: list[int], source: str) -> None:
        changed = [level for level, (was, now) in enumerate(zip(before, self._board.rank(), strict=True)) if was != now]
        if changed:
            if changed[0] <= self._gain:
                self._gain, self.source = changed[0], source
            self._counts = self._board.rank()[1:]
            self.improved.set()
