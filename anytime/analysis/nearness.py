"""Which positions are nearest to each other, found without measuring every pair."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_EARTH_KM = 6371
_PATCH = 64  # Positions that are measured together. A patch has at least half as many, unless it is the only one.


def nearest_pairs(positions: Sequence[tuple[float, float]], count: int, km: float) -> list[tuple[int, int]]:
    """Pair each latitude and longitude with the `count` nearest within `km`. Each pair of indexes comes once."""
    if (count := min(count, len(positions) - 1)) < 1:
        return []
    lat, lon = np.radians(np.array(positions)).T
    points = _EARTH_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    patches = _patches(points, np.arange(len(points)))
    lows, highs = (np.array([edge(points[patch], axis=0) for patch in patches]) for edge in (np.min, np.max))
    pairs: set[tuple[int, int]] = set()
    for n, patch in enumerate(patches):
        # The patch's own positions show how far its nearest can be, so only patches within that range are searched.
        enough = min(np.sort(_squares(points, patch, patch))[:, count].max(), km**2)
        gaps = (np.maximum(np.maximum(lows - highs[n], lows[n] - highs), 0) ** 2).sum(axis=1)
        around = np.concatenate([patch, *(patches[m] for m in np.flatnonzero(gaps < enough) if m != n)])
        squares = _squares(points, patch, around)
        np.fill_diagonal(squares, np.inf)
        best = np.argpartition(squares, count - 1)[:, :count]
        rows, places = np.nonzero(np.take_along_axis(squares, best, axis=1) <= km**2)
        a, b = patch[rows], around[best[rows, places]]
        pairs.update(zip(np.minimum(a, b).tolist(), np.maximum(a, b).tolist(), strict=True))
    return sorted(pairs)


def _patches(points: NDArray[np.float64], members: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Halve them across their longest side, until they are few."""
    if len(members) <= _PATCH:
        return [members]
    along = points[members, np.ptp(points[members], axis=0).argmax()]
    halves = np.array_split(members[np.argsort(along, kind="stable")], 2)
    return [patch for half in halves for patch in _patches(points, half)]


def _squares(points: NDArray[np.float64], rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[np.float64]:
    """Of the straight distances, which at a cell's range are those along the ground."""
    return np.asarray(sum(np.subtract.outer(axis[rows], axis[columns]) ** 2 for axis in points.T))
