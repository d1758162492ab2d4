"""The search, run in the test's own thread."""

from itertools import islice
from random import Random

from anytime.engines.network import Network
from anytime.engines.repair.planify import planify
from anytime.engines.schedule import from_plan
from anytime.engines.search.annealing.rounds import rounds
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.working_plan import WorkingPlan
from anytime.engines.tidy import tidy_plan
from anytime.options import Options
from support.oracles import vector


def shared_plan_of(network, plan=None, **context):
    indexed = Network(network, **context)
    return SharedPlan(WorkingPlan(indexed, from_plan(indexed, plan or first_plan(network, **context))))


def searched(network, count, start=None, wanted=()):
    """The working plan after this many rounds, or once it has the wanted vector."""
    shared = shared_plan_of(network, start)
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
