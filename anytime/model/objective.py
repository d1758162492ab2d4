"""What makes one plan better than another. The solver and every engine compare plans through this."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from anytime.model.priorities import Levels, Vector, first_difference, vector_of


@dataclass(frozen=True)
class Objective:
    """Of two vectors, the one that Python orders first is the better."""

    levels: Levels

    @cached_property
    def criteria(self) -> frozenset[str]:
        """Those that are on some level."""
        return frozenset(name for level in self.levels for name in level)

    def vector(self, counts: Mapping[str, int]) -> Vector:
        return vector_of(self.levels, counts)

    def change(self, added: Mapping[str, int]) -> Vector:
        """What some more violations add to each level. They name only the criteria that they affect."""
        return [sum(added.get(name, 0) for name in level) for level in self.levels]

    def ruled_out(self, held: Vector) -> frozenset[str]:
        """The criteria that no plan violates if its vector begins with these entries."""
        return frozenset(name for level, entry in zip(self.levels, held, strict=False) if not entry for name in level)

    def proven(self, vector: Vector, bound: Vector) -> int:
        """How many levels, from the top, a plan with this vector has at their best."""
        return first_difference(vector, bound)

    def followed_by(self, *tie_breaks: list[str]) -> "Objective":
        """With further levels, which decide only between plans of the same vector."""
        return Objective([*self.levels, *filter(None, tie_breaks)])
