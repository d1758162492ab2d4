"""Lower bounds, one level at a time.

A level is worth bounding once the best plan meets the bounds on all the levels above it.
"""

from dataclasses import dataclass, field

from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.relaxation import Relaxation
from anytime.engines.hardware.scope import Scope
from anytime.model.priorities import Vector, first_difference, proven_levels

MOST_GROUPS = 128  # In one model. Far beyond this, HiGHS takes minutes, whatever its time limit.
FIRST_SECONDS = 2.0


@dataclass
class Subnetwork:
    """Some of the network's groups, and a bound on their share of each level."""

    scope: Scope
    bound: Vector
    seconds: float = FIRST_SECONDS
    exhausted: set[int] = field(default_factory=set)  # The levels on which the relaxation can prove no more.
    glanced: set[int] = field(default_factory=set)  # Those that have had their quick first bound from pooled loads.


class Proof:
    """A network too large for one model is cut into subnetworks, and their bounds are added up.

    That is a relaxation too: each subnetwork gets the whole of every limit, and any room that it wants outside.
    """

    def __init__(self, demands: Demands, most_groups: int = MOST_GROUPS) -> None:
        self._demands = demands
        network = demands.network
        groups = network.all_groups
        count = max(-(-len(groups) // most_groups), 1)
        self._subnetworks = [
            Subnetwork(
                Scope(
                    groups[n::count], network.max_upgrades, network.max_reconnections, lodging=None if count > 1 else {}
                ),
                bound=[0] * len(network.levels),
            )
            for n in range(count)
        ]

    @property
    def bound(self) -> Vector:
        """No valid plan has a lexicographically smaller vector."""
        return [sum(shares) for shares in zip(*(subnetwork.bound for subnetwork in self._subnetworks), strict=True)]

    def adopt(self, bound: Vector) -> None:
        """Go on from a bound that was proven by other means. It cannot be shared out among several subnetworks."""
        whole, *others = self._subnetworks
        if not others and bound > whole.bound:
            whole.exhausted.difference_update(range(first_difference(bound, whole.bound) + 1, len(bound)))
            whole.bound = list(bound)

    def advance(self, best: Vector) -> float:
        """Work on the first level that a plan with this vector leaves open.

        Returns how long to leave the core to other work, in multiples of the time that this took.
        """
        level = proven_levels(best, self.bound)
        subnetworks = [each for each in self._subnetworks if level < len(best) and level not in each.exhausted]
        if not subnetworks:
            return 0
        subnetwork = min(subnetworks, key=lambda subnetwork: subnetwork.seconds)
        # The whole can beat the plan only if this subnetwork has a solution with at most this count.
        most = subnetwork.bound[level] + best[level] - self.bound[level] - 1
        levels = self._demands.network.levels
        held = list(zip(levels[:level], subnetwork.bound, strict=False))
        ruled_out = [criterion for criteria, count in held if not count for criterion in criteria]
        pooled = self._demands.has_geography and level not in subnetwork.glanced
        model = Relaxation(self._demands, subnetwork.scope, ruled_out, pooled=pooled)
        for criteria, count in held:
            model.program.hold(model.count(criteria), count)
        outcome = model.program.minimise(model.count(levels[level]), most, subnetwork.seconds)
        if (least := int(min(outcome.bound, most + 1))) > subnetwork.bound[level]:
            subnetwork.bound[level] = least
            for each in self._subnetworks:  # The bounds on lower levels assumed the old bound on this one.
                each.bound[level + 1 :] = [0] * (len(best) - level - 1)
                each.exhausted.difference_update(range(level + 1, len(best)))
                each.glanced.difference_update(range(level + 1, len(best)))
        if pooled:
            subnetwork.glanced.add(level)
            return 1
        if outcome.finished:
            subnetwork.exhausted.add(level)
            return 1 if len(self._subnetworks) == 1 else 6
        subnetwork.seconds *= 3
        return 6
