"""The search, run in the test's own thread."""

from itertools import islice
from random import Random

from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.engines.schedule import from_plan
from anytime.engines.search.board import Board
from anytime.engines.search.ledger import Ledger
from anytime.engines.search.rounds import rounds
from anytime.engines.tidy import tidy_plan
from anytime.options import Options
from oracles import vector


def ledger_of(network, plan=None, **context):
    indexed = Network(network, **context)
    return Ledger(Board(indexed, from_plan(indexed, plan or first_plan(network, **context))))


def searched(network, count, start=None, wanted=()):
    """The board after this many rounds, or once it has the wanted vector."""
    ledger = ledger_of(network, start)
    for _ in islice(rounds(ledger, Random(0)), count + 1):
        if ledger.vector <= list(wanted) or not ledger.open_levels():
            break
    return ledger.look()


def scored(board):
    """The scorer's vector for a board's kept plan, or None if that is invalid."""
    return vector(board.network.problem, tidy_plan(board.network, board.schedule()))


def first_plan(network, **context):
    """That of the paper's method, with `criteria` or a `start` if they are given."""
    return next(planify(Network(network, **context), Options()))
