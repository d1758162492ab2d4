"""How much of each shared limit a region may use: of reconnections, upgrades and money, in each period."""

from random import Random
from statistics import mean

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import Network


class Allowances:
    """Arrays are by limit and period. `used` is what a region uses now, and `spare` what the whole plan leaves."""

    def __init__(self, network: Network) -> None:
        self._limits = np.array(network.limits)
        self._units = np.array([[1], [1], [int(mean(network.hardware_prices() or [1]))]])

    def binding(self, spare: Array) -> Array:
        binding: Array = (spare < self._units) & (self._limits > 0)
        return binding

    def safe(self, used: Array, spare: Array, share: float, rng: Random) -> Array:
        """With this share of what is spare, rounded up or down by chance. The whole plan can afford it."""
        chances = np.array([[rng.random() for _ in row] for row in spare])
        limits: Array = used + (spare if share >= 1 else np.minimum((spare * share + chances).astype(np.int64), spare))
        return limits

    def varied(self, limits: Array, spare: Array, rng: Random) -> Array:
        """With a little more or less of those that bind."""
        changes = np.array([[rng.choice((-1, 0, 0, 0, 1, 1)) for _ in row] for row in limits])
        varied: Array = (limits + changes * self.binding(spare) * self._units).clip(0)
        return varied

    def even(self, start: float, end: float) -> Array:
        """For the part of the network between these two shares of it. Those of adjoining parts add up to the whole.

        A first plan gives the limits to whoever asks first, and no walk within one region can undo that.
        """
        limits: Array = ((self._limits * end).round() - (self._limits * start).round()).astype(np.int64)
        return limits
