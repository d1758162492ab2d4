"""The parts of a network for one level's bound, with the levels above it held to their counts."""

import copy
from collections.abc import Hashable

from anytime.engines.bounds.pricing.part import Part
from anytime.engines.bounds.pricing.partition import Piece, partition
from anytime.engines.bounds.pricing.prices import Limits
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.relaxation import Relaxation
from anytime.engines.mip.poured.scope import Scope
from anytime.engines.mip.program import ONE, Terms
from anytime.model.priorities import Vector


class Division:
    """Every valid plan that violates nothing `ruled_out` gives each part a solution, and together they keep the limits.

    It serves one level after another, as writing the parts' rows takes as long as solving them.
    """

    def __init__(self, demands: Demands, ruled_out: list[str], most_groups: int) -> None:
        self.ruled_out, self._demands = ruled_out, demands
        self.pieces = partition(demands.network, "locality" in ruled_out, most_groups)
        self.limits: Limits = {}  # Those that the parts so far draw on.
        self._models: dict[Piece, Relaxation] = {}
        self._floors: dict[tuple[int, ...], tuple[list[int], int]] = {}

    def note_floors(self, held: Vector, floors: list[int]) -> None:
        """Each part has at least this count on the level below those that are held."""
        self._floors[tuple(held)] = floors, sum(floors)

    def part(self, n: int, held: Vector, most: int) -> Part:
        """For the level below those that are held. Counts above `most` need not be told apart."""
        model, levels = self._model(self.pieces[n]), self._demands.network.objective.weights
        *above, count = (model.count(criteria) for criteria in levels[: len(held) + 1])
        program, uses = copy.deepcopy(model.program), self._uses(model, self.pieces[n])
        for level, (terms, allowed) in enumerate(zip(above, held, strict=True)):
            floors, least = self._floors.get(tuple(held[:level]), ([], 0))
            if spare := allowed - least:
                uses["level", level], self.limits["level", level] = _cut(terms, allowed), allowed
            program.hold(terms, spare + (floors[n] if floors else 0))
        matrix = program.matrix()
        return Part(matrix, matrix.dense(_cut(count, most)), uses, len(self.pieces[n].groups))

    def _model(self, piece: Piece) -> Relaxation:
        if piece not in self._models:
            network = self._demands.network
            scope = Scope(list(piece.groups), network.max_upgrades, network.max_reconnections)
            scope.lodging = {} if piece.region is None else None
            self._models[piece] = Relaxation(self._demands, scope, self.ruled_out, pooled=True, itemised=True)
        return self._models[piece]

    def _uses(self, model: Relaxation, piece: Piece) -> dict[Hashable, Terms]:
        """Of each period's limits; and of its region's room, where no more load is sent away than is taken in."""
        shared = dict(model.limits)
        if piece.region is not None:
            shared |= {("room", piece.region, *key): (surplus, 0) for key, surplus in model.surplus.items()}
        self.limits.update({name: most for name, (_, most) in shared.items()})
        return {name: used for name, (used, _) in shared.items()}


def _cut(count: Terms, most: int) -> Terms:
    """A price far above `most` would blur the others. No variable is negative, so to cut it loses no solution."""
    exact: dict[int, int] = {}
    for variable, coefficient in count:
        exact[variable] = exact.get(variable, 0) + int(coefficient)
    return [(variable, each if variable == ONE else min(each, most + 1)) for variable, each in exact.items()]
