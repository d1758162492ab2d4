"""Choose the region for each piece of work: around a violation, where that work has been done least often."""

from collections import defaultdict
from collections.abc import Hashable
from random import Random
from typing import NamedTuple

import numpy as np

from anytime.engines import parameters
from anytime.engines.loads import Array
from anytime.engines.shared_plan import SharedPlan
from anytime.engines.zones import Region


class Claim(NamedTuple):
    region: Region
    size: int  # In movers.
    visits: float  # How often the same work has been done there.
    covered: float  # The share of the network that had had more visits.
    share: float  # Its part of all that has had no more visits.


class Regions:
    """`laps` counts how many times all regions so far have covered the network. One thread at a time may call it."""

    def __init__(self, shared: SharedPlan) -> None:
        self._shared, self._zones = shared, shared.zones
        self.size, self.laps = max(int(shared.zones.sizes.sum()), 1), 0.0
        self._visits: dict[Hashable, Array] = defaultdict(lambda: np.zeros(len(shared.zones)))
        self._busy = np.zeros(len(shared.zones))
        self._surveyed = 0.0
        self._culprits: dict[int, Array] = {}
        self._hosting = shared.hosting()

    def coverage(self, work: Hashable) -> float:
        """How often this work has been done in a zone, on average."""
        return float(self._visits[work] @ self._zones.sizes / self.size)

    def has_covered(self, work: Hashable) -> bool:
        return bool(self._visits[work][self._zones.sizes > 0].all())

    def claim(self, work: Hashable, level: int | None, size: float, one_provider: bool, rng: Random) -> Claim:
        """It begins where the level is violated. Without a level, it keeps to zones that have had no visit."""
        zones, visits = self._zones, self._visits[work]
        wanted = (visits == 0) & (zones.sizes > 0) if level is None else self._culprits_of(level)
        fewest = visits[wanted].min(initial=visits.max())
        noise = np.random.default_rng(rng.getrandbits(64)).random(len(zones))
        seeds = np.argsort(visits + 1.2 * noise + 3 * self._busy + ~wanted * (visits.max() + 5))
        appeal = parameters.REVISIT ** ((visits - fewest).clip(0, 2) + 2 * self._busy)
        if level is None:
            seeds, appeal = seeds[wanted[seeds]], appeal * (visits == 0)
        if one_provider:
            seeds = seeds[zones.providers[seeds] == zones.providers[seeds[0]]]
        region = zones.grow(size, seeds.tolist(), self._hosting, appeal, rng)
        size, before = int(zones.sizes[region].sum()), float(np.median(visits[region]))
        left = max(int(zones.sizes[visits <= before].sum()), size, 1)
        visits[region] += 1
        self._busy[region] += 1
        return Claim(region, size, before, 1 - left / self.size, size / left)

    def release(self, claim: Claim) -> None:
        self._busy[claim.region] -= 1
        self.laps += claim.size / self.size

    def _culprits_of(self, level: int) -> Array:
        """By zone, whether it has a violation on this level, as far as that can be told."""
        if self.laps > self._surveyed + 1 / parameters.SURVEYS:
            self._culprits, self._hosting, self._surveyed = {}, self._shared.hosting(), self.laps
        if level not in self._culprits:
            found = [self._shared.violations(name) for name in self._shared.figures.objective.levels[level]]
            anywhere = self._zones.sizes > 0
            self._culprits[level] = np.any([anywhere if each is None else each.any(axis=1) for each in found], axis=0)
        return self._culprits[level]
