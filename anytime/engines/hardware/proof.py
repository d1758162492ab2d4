"""Lower bounds, one level at a time.

A level is worth bounding once the best plan meets the bounds on all the levels above it.
"""

from dataclasses import dataclass, field

from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.program import ONE
from anytime.engines.hardware.relaxation import Relaxation, Scope
from anytime.model.priorities import Vector, proven_levels

LARGEST_PART = 128  # Groups. Far beyond this, HiGHS takes minutes, whatever its time limit.
FIRST_SECONDS = 2.0


@dataclass
class Part:
    """Some of the network's groups, and a bound on their share of each level."""

    scope: Scope
    bound: Vector
    seconds: float = FIRST_SECONDS
    exhausted: set[int] = field(default_factory=set)  # The levels on which the relaxation can prove no more.


class Proof:
    """A network too large for one model is cut into parts, and their bounds are added up.

    That is a relaxation too: each part gets the whole of every limit, and any room that it wants outside.
    """

    def __init__(self, demands: Demands, largest_part: int = LARGEST_PART) -> None:
        self._demands = demands
        network = demands.network
        groups = network.all_groups
        count = max(-(-len(groups) // largest_part), 1)
        self._parts = [
            Part(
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
        return [sum(shares) for shares in zip(*(part.bound for part in self._parts), strict=True)]

    def advance(self, best: Vector) -> float:
        """Work on the first level that a plan with this vector leaves open.

        Returns how long to leave the core to other work, in multiples of the time that this took.
        """
        level = proven_levels(best, self.bound)
        parts = [part for part in self._parts if level < len(best) and level not in part.exhausted]
        if not parts:
            return 0
        part = min(parts, key=lambda part: part.seconds)
        # The part can do no better than this unless the whole can beat the plan.
        most = part.bound[level] + best[level] - self.bound[level] - 1
        levels = self._demands.network.levels
        held = list(zip(levels[:level], part.bound, strict=False))
        ruled_out = [criterion for criteria, count in held if not count for criterion in criteria]
        model = Relaxation(self._demands, part.scope, ruled_out)
        for criteria, count in held:
            model.program.require(model.count(criteria), [(ONE, count)])
        outcome = model.program.minimise(model.count(levels[level]), most, part.seconds)
        if (least := int(min(outcome.bound, most + 1))) > part.bound[level]:
            part.bound[level] = least
            for each in self._parts:  # Whatever was proven below this level took the old figure for granted.
                each.bound[level + 1 :] = [0] * (len(best) - level - 1)
                each.exhausted.difference_update(range(level + 1, len(best)))
        if outcome.finished:
            part.exhausted.add(level)
            return 1 if len(self._parts) == 1 else 6
        part.seconds *= 3
        return 6
