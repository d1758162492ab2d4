"""Try prices on a sample of the parts, in whole numbers, and keep those that give the highest bound."""

import math
from collections.abc import Generator, Iterator

from anytime.engines.bounds.pricing.part import Answer, Part, Prices
from anytime.engines.bounds.pricing.prices import Forecast, Limits

_WORTHWHILE = 1e-4  # The least gain, as a share of the bound, for which prices are changed.
_SHORTEST_STRIDE, _FIRST_STRIDE, _LONGEST_STRIDE = 0.05, 0.25, 4.0


class PriceSearch:
    def __init__(self, parts: list[Part], limits: Limits, seconds: float) -> None:
        """The parts have these limits to themselves, and this long for each of their groups at each trial."""
        self._parts, self._limits, self._seconds = parts, limits, seconds
        self._forecast = Forecast(parts, limits)
        self._bound = -math.inf
        self.prices: Prices = {}
        self.answers: list[Answer] = []  # At those prices.

    def run(self, starts: list[Prices], trials: int) -> Iterator[None]:
        """From the best of these prices, go where the forecast points: further after a gain, else less far."""
        for n, start in enumerate(starts):
            if start not in starts[:n]:
                yield from self._try(start)
        stride = _FIRST_STRIDE
        for _ in range(trials):
            if (prices := self._promising(stride)) is None:
                return
            gained = yield from self._try(prices)
            stride = min(stride * 2, _LONGEST_STRIDE) if gained else max(stride / 2, _SHORTEST_STRIDE)

    def _promising(self, stride: float) -> Prices | None:
        if (found := self._forecast.best_near(self.prices, stride)) is None:
            return None
        prices, promise = found
        return prices if self._is_gain(promise) else None

    def _try(self, prices: Prices) -> Generator[None, None, bool]:
        answers = []
        for n, part in enumerate(self._parts):
            if not (answer := part.in_fractions(prices)).final:
                whole = part.in_whole_numbers(prices, self._seconds)
                answer = whole._replace(least=max(whole.least, answer.least))
            if answer.solution is not None:
                self._forecast.learn(n, answer.solution)
            answers.append(answer)
            yield
        refund = sum(price * self._limits[name] for name, price in prices.items())
        bound = sum(answer.least for answer in answers) - refund
        if gained := not self.answers or self._is_gain(bound):
            self.prices, self.answers, self._bound = prices, answers, bound
        return gained

    def _is_gain(self, bound: float) -> bool:
        return bound - self._bound > _WORTHWHILE * max(abs(bound), len(self._parts))
