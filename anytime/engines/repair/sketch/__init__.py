"""A first plan for a network so large that the paper's first iteration would keep the user and the search waiting.

It is the paper's method with a short ladder: connect, move a neighbour, upgrade, buy, connect elsewhere. No change is
weighed. A period is carried over in arrays, so only those who need a controller are met one by one.
"""

from anytime.engines.network import Network
from anytime.engines.repair.sketch.switch_off import SavingSketch
from anytime.engines.schedule import Schedule


def sketch(network: Network) -> Schedule:
    plan = SavingSketch(network)
    for _ in range(network.periods):
        for members in plan.carry_over():
            plan.allocate(members)
        plan.relieve()
        plan.switch_off()
    return plan.schedule
