"""Draw a plan towards the start plan before it is sent. Only a better plan is sent, so a nearer one would be lost."""

from collections import Counter
from random import Random

from anytime.engines.network import Group
from anytime.engines.search.anneal import anneal
from anytime.engines.search.blame import by_transceiver
from anytime.engines.search.board import Board
from anytime.engines.search.ledger import Ledger
from anytime.engines.search.tables import DRIFT_NAME

STAGES = 4  # For each group.


class DriftReducer:
    def __init__(self, ledger: Ledger, rng: Random) -> None:
        self._ledger, self._rng = ledger, rng
        self._drift: Counter[Group] = Counter()  # In the last plan.

    def reduce(self) -> Board:
        """The ledger's plan, after work on each group that has drifted further since the last time."""
        level = self._ledger.levels.index([DRIFT_NAME])
        with self._ledger.lend([], "search", self._rng) as board:
            for group in list(_drift(board) - self._drift) * STAGES:
                anneal(board, [group], level, 1, self._rng)
                board.restore()
        self._drift = _drift(board)
        return board


def _drift(board: Board) -> Counter[Group]:
    counts = by_transceiver(board.state, DRIFT_NAME, slice(None)).sum(axis=1)
    return Counter({group: int(counts[members].sum()) for group, members in board.network.groups.items()})
