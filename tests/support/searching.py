"""The search, run in the test's own thread."""

from itertools import islice
from random import Random

import numba
import numpy as np

from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.engines.schedule import from_plan
from anytime.engines.search.annealing.rounds import rounds
from anytime.engines.search.evaluator import add_transfer, commit, discard, evaluate, set_due, toggle_upgrade
from anytime.engines.search.moves.route_trades import add_route
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.working_plan import WorkingPlan
from anytime.engines.tidy import tidy_plan
from anytime.options import Options
from support.oracles import vector


def shared_plan_of(network, plan=None, **context):
    indexed = Network(network, **context)
    return SharedPlan(WorkingPlan(indexed, from_plan(indexed, plan or first_plan(network, **context))))


def searched(network, count, start=None, wanted=(), **context):
    """The working plan after this many rounds, or once it has the wanted vector."""
    shared = shared_plan_of(network, start, **context)
    for _ in islice(rounds(shared, Random(0)), count + 1):
        if shared.vector <= list(wanted) or not shared.open_levels():
            break
    return shared.look()


def scored(working):
    """The scorer's vector for what a working plan has kept, or None if that is invalid."""
    return vector(working.network.problem, tidy_plan(working.network, working.schedule()))


def first_plan(network, **context):
    """That of the paper's method, with `criteria` or a `start` if they are given."""
    return next(planify(Network(network, **context), Options()))


@numba.njit(_nrt=False)
def make_move(s):
    delta = evaluate(s, np.inf)
    if delta < np.inf:
        commit(s)
    else:
        discard(s)
    return delta


@numba.njit(_nrt=False)
def make_transfer(s, a, b, there, back, together=False):
    add_transfer(s, there[0], there[1], there[2], b, together)
    if back[1] <= back[2]:
        add_transfer(s, back[0], back[1], back[2], a, together)
    return make_move(s)


@numba.njit(_nrt=False)
def make_route(s, t, other, first, last, trade, together=False):
    add_route(s, t, other, first, last, trade, together)
    return make_move(s)


@numba.njit(_nrt=False)
def make_toggle(s, c, period):
    toggle_upgrade(s, c, period)
    delta = s.walk[0].pending_energy
    commit(s)
    return delta


@numba.njit(_nrt=False)
def make_due(s, c, period):
    set_due(s, c, period)
    delta = s.walk[0].pending_energy
    commit(s)
    return delta


def energy(s):
    overload = (np.maximum(s.usage["load"] - s.usage["capacity"], 0) * s.per_load).sum(axis=2)
    faults = s.slots["misfits"] + (overload > 0) * 0.5 + overload
    total = (s.slots["price"] * faults).sum()

    def excess(table):
        return np.maximum(table["count"] - table["limit"], 0)

    criteria = s.criteria["weight"] * s.criteria["count"] + s.criteria["price"] * excess(s.criteria)
    total += (s.criteria["scale"] * criteria).sum()
    total += sum((table["price"] * excess(table)).sum() for table in (s.reconnections, s.upgrades))
    return (
        total + (s.budgets["price"] * ((excess(s.budgets) > 0) * 0.5 + excess(s.budgets) * s.walk["per_money"])).sum()
    )
