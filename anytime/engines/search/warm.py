"""Compile the kernels, or load them from the cache."""

from decimal import Decimal

from anytime.engines.network import Network
from anytime.engines.schedule import from_plan
from anytime.engines.search.annealing.recipes import Recipe
from anytime.engines.search.annealing.stages import adapt_prices, run_stage
from anytime.engines.search.moves.kicks import evacuate, force_due, force_upgrade, swap
from anytime.engines.search.working_plan import WorkingPlan
from anytime.model.plan import Plan
from anytime.model.problem import Controller, Problem


def warm_up() -> None:
    """Call each kernel once on a tiny network, so that none stops a search half-way to be compiled."""
    controller = Controller(id="c", area="a", provider="p", release=1, capacity=Decimal(1))
    network = Network(Problem(periods=1, sites=[], controllers=[controller], transceivers=[]))
    s = WorkingPlan(network, from_plan(network, Plan([], [], []))).state
    run_stage(s, Recipe(cooling=0, mending=0))
    adapt_prices(s, 1.0, 1.0, 1.0, 1.0)
    evacuate(s, 0, 1, 1)
    swap(s, 0, 0, 1, 0)
    force_due(s, 0, 1)
    force_upgrade(s, 0, 1)
