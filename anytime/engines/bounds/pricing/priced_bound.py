"""A Lagrangian bound on one level.

Each part minimises its own count plus a price on what it uses of each limit. Together a plan's parts use no more
than there is. So at any prices, the sum of those minima, less the price of all that there is, is a bound.
"""

import math
from collections.abc import Generator, Iterator

from anytime.engines import parameters
from anytime.engines.bounds.pricing.division import Division
from anytime.engines.bounds.pricing.part import Answer, Part, Prices
from anytime.engines.bounds.pricing.price_search import PriceSearch
from anytime.engines.bounds.pricing.prices import linear_prices
from anytime.model.priorities import Vector

_ROUNDING = 1e-14  # Of floating-point sums, as a share of their terms.


class PricedBound:
    """Each sweep finds prices on a sample of the parts, and then solves them all at those prices."""

    def __init__(self, division: Division, held: Vector, most: int) -> None:
        self._held, self._division, self._most = held, division, most
        self.least: float = 0  # A whole number; or infinity, if no plan has the counts that are held.
        self.sweeps = 0  # Those that are complete.
        self.steps = self._work()  # Each is short.
        self._parts: list[Part] = []
        self._prices: Prices = {}
        self._answers: dict[int, Answer] = {}  # By part, at those prices.

    @property
    def has_figure(self) -> bool:
        """Whether every part has had its say."""
        return bool(self.sweeps) or len(self._answers) == len(self._division.pieces)

    def _work(self) -> Iterator[None]:
        pieces = self._division.pieces
        for effort in (parameters.SWEEP_GROWTH**sweep for sweep in range(parameters.SWEEPS)):
            share = min(parameters.FIRST_SAMPLE * effort / sum(len(piece.groups) for piece in pieces), 1)
            sample = yield from self._first_parts(math.ceil(share * len(pieces)))
            before = self.least if self.sweeps else None
            yield from self._set_prices(sample, effort)
            yield from self._first_parts(len(pieces))
            yield from self._sweep(parameters.PIECE_SECONDS * effort)
            self.sweeps += 1
            if share == 1 and self.least == before and all(answer.final for answer in self._answers.values()):
                return

    def _set_prices(self, sample: list[Part], effort: int) -> Iterator[None]:
        """The first sweep only asks whether the linear prices beat none, as in whole numbers they often do not."""
        share = len(sample) / len(self._division.pieces)
        limits = {name: share * self._division.limits[name] for part in sample for name in part.limits}
        linear = yield from linear_prices(sample, limits)
        quick_to_try = linear and all(part.groups == 1 for part in sample)
        if not (self.sweeps or quick_to_try):
            self._prices = linear
            return
        search = PriceSearch(sample, limits, parameters.PIECE_SECONDS * effort)
        yield from search.run([{}, self._prices, linear], parameters.TRIALS if self.sweeps else 0)
        if search.prices != self._prices:
            self._prices, self._answers = search.prices, {}
        for n, answer in enumerate(search.answers):
            self._note(n, answer)

    def _first_parts(self, count: int) -> Generator[None, None, list[Part]]:
        for n in range(len(self._parts), count):
            self._parts.append(self._division.part(n, self._held, self._most))
            yield
        return self._parts[:count]

    def _sweep(self, seconds: float) -> Iterator[None]:
        """In fractions first, which is quick. From then on, each part that is solved can raise the bound.

        Small parts come first, as they gain most for their time.
        """
        for n, part in enumerate(self._parts):
            if n not in self._answers or self._answers[n].least == -math.inf:
                self._note(n, part.in_fractions(self._prices))
                yield
        self._add_up()
        for n, part in sorted(enumerate(self._parts), key=lambda each: each[1].groups):
            if not self._answers[n].final:
                self._note(n, part.in_whole_numbers(self._prices, seconds))
                self._add_up()
                yield

    def _note(self, n: int, answer: Answer) -> None:
        known = self._answers.get(n, answer)
        self._answers[n] = Answer(max(answer.least, known.least), answer.final or known.final)

    def _add_up(self) -> None:
        shares = [self._answers[n].least for n in range(len(self._parts))]
        if math.inf in shares:
            self.least = math.inf
        elif not self._prices:  # Each part's least is then a count, and so is whole.
            floors = [_whole([share]) for share in shares]
            self._division.note_floors(self._held, floors)
            self.least = max(self.least, sum(floors))
        else:
            refunds = [-price * self._division.limits[name] for name, price in self._prices.items()]
            self.least = max(self.least, _whole(shares + refunds))


def _whole(terms: list[float]) -> int:
    """The least count that is no less than their sum."""
    return math.ceil(max(math.fsum(terms) - _ROUNDING * sum(map(abs, terms)), 0))
