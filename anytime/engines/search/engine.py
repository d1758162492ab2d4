"""The `search` engine: rounds of annealing, from the best plan that any engine has found."""

import time
from collections.abc import Iterator
from random import Random

from anytime.engines.network import Network
from anytime.engines.reports import TALLY_INTERVAL, Brief, Inbox, Tally
from anytime.engines.schedule import from_plan
from anytime.engines.search.anneal import anneal
from anytime.engines.search.board import Board
from anytime.engines.search.warm import warm_up
from anytime.engines.tidy import tidy_plan
from anytime.plan import Plan

_SEARCH_PER_REPORT = 10  # Writing out a large plan is slow, so it may take only a tenth of the time.


def run(brief: Brief, inbox: Inbox) -> Iterator[Tally]:
    warm_up()
    yield Tally()
    network = Network(brief.problem)
    offered, moves, due = None, 0, 0.0
    for board in search(network, inbox, Random(brief.options.seed)):
        moves += board.take_moves()
        if (now := time.monotonic()) < due:
            continue
        plan, vector, to_beat = None, board.vector(), inbox.latest.vector
        if board.is_valid() and vector != offered and (to_beat is None or vector < to_beat):
            plan, offered = tidy_plan(network, board.schedule()), vector
        yield Tally(moves=moves, plan=plan)
        moves, due = 0, now + max(TALLY_INTERVAL, _SEARCH_PER_REPORT * (time.monotonic() - now))


def search(network: Network, inbox: Inbox, rng: Random) -> Iterator[Board]:
    """Yields the board after each batch of moves. Between rounds it takes up any better plan in the news."""

    def lay_out(plan: Plan) -> Board:
        return Board(network, from_plan(network, plan), rng.getrandbits(64))

    while (adopted := inbox.latest).plan is None:
        inbox.wait()
    board = lay_out(adopted.plan)
    while True:
        before = board.vector()
        yield board
        yield from (board for _ in anneal(board, rng))
        news = inbox.latest
        if news is not adopted and news.plan and news.vector and news.vector < board.vector():
            adopted, board = news, lay_out(news.plan)
        elif board.vector() < before and board.is_valid() and board.short_of_spares():
            board = lay_out(tidy_plan(network, board.schedule()))
