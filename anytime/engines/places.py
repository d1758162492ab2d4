"""How far a site is from a controller's sites. Where nothing else decides, it joins the nearest."""

import math
from statistics import fmean

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import NONE, IndexedController, Network

_UNITS_A_DEGREE = 1112  # So a unit is 100 m.

Point = tuple[float, float]
UNKNOWN = math.nan, math.nan


class Places:
    """A controller is at the centre of today's sites on it; or else at its own position, or its area's centre."""

    def __init__(self, network: Network) -> None:
        problem, self._columns = network.problem, network.columns
        latitudes = [site.lat for site in problem.sites if site.lat is not None]
        self._narrowing = math.cos(math.radians(fmean(latitudes or [0])))
        self.known = bool(latitudes)
        self._sites = np.array([self._point(site.lat, site.lon) for site in problem.sites], float).reshape(-1, 2)
        self.of_transceivers: Array = self._sites[self._columns.site]
        self._areas = self._centres(self._columns.area)
        centres = self._centres(self._columns.today)
        own = {c.id: self._point(c.lat, c.lon) for c in problem.controllers if c.lat is not None}
        self._controllers = own | {network.controllers[c].name: point for c, point in centres.items() if c != NONE}

    def of(self, ctr: IndexedController) -> Point:
        return self._controllers.get(ctr.name) or self._areas.get(ctr.area, UNKNOWN)

    def nearest_first(self, t: int, controllers: list[int], fleet: list[IndexedController]) -> list[int]:
        """In their own order, where the transceiver's position is not known."""
        if math.isnan((here := self.of_transceivers[t].tolist())[0]):
            return controllers
        return sorted(
            controllers, key=lambda c: math.inf if (at := self.of(fleet[c])) is UNKNOWN else math.dist(here, at)
        )

    def _point(self, lat: float | None, lon: float | None) -> Point:
        return (
            UNKNOWN if lat is None or lon is None else (lon * self._narrowing * _UNITS_A_DEGREE, lat * _UNITS_A_DEGREE)
        )

    def _centres(self, owners: Array) -> dict[int, Point]:
        placed = ~np.isnan(self.of_transceivers[:, 0])
        numbers, rows = np.unique(owners[placed], return_inverse=True)
        x, y = (np.bincount(rows, values) / np.bincount(rows) for values in self.of_transceivers[placed].T)
        return dict(zip(numbers.tolist(), zip(x.tolist(), y.tolist(), strict=True), strict=True))
