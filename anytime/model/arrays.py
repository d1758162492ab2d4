"""A problem in arrays of whole numbers, for `recount.py`. It is made once, and serves every plan of a run.

An array by period has period 1 first. The engines have arrays of their own: their judge shares no code with them.
"""

from bisect import bisect_right
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from anytime.model.capacity import EXACT, NO_LOAD, fits, limit_in, minus, points_over, total
from anytime.model.problem import Forecast, Hardware, Problem, areas_of, each, releases_of
from anytime.model.releases import rank
from anytime.model.rules import ConnectionRules
from anytime.model.signability import pools_of
from anytime.model.versions import version_of

Array = np.ndarray[Any, Any]

NOBODY = -1


def whole_numbers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def _positions(names: Iterable[Hashable]) -> dict[Any, int]:
    return {name: n for n, name in enumerate(dict.fromkeys(names))}


class ProblemArrays:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.version, self.rules = problem, version_of(problem), ConnectionRules(problem)
        self.hardware: list[Hardware] = [*problem.controllers, *problem.catalog]
        self.areas, self.transceivers = _positions(areas_of(problem)), _positions([t.id for t in problem.transceivers])
        self.providers = _positions([t.provider for t in problem.transceivers] + [u.provider for u in self.hardware])
        self._add_transceivers()
        self._add_sites()
        self._add_releases()
        self.versions = [version for unit in self.hardware for version in unit.versions()]
        counts = whole_numbers(len(unit.upgrades) + 1 for unit in self.hardware)
        self.first_version = counts.cumsum() - counts  # By position in `hardware`.
        owners = [self.hardware[n] for n in np.repeat(np.arange(len(counts)), counts).tolist()]
        self.releases_met = whole_numbers(  # By version: how many of the releases that are needed it runs.
            bisect_right(self._ranks, rank(version.release, problem.releases.get(unit.provider)))
            for unit, version in zip(owners, self.versions, strict=True)
        )
        self.resources = [Resource(self, name, owners) for name in problem.resources or [""]]
        self.ends = [
            whole_numbers([self.transceivers[row.a] for row in problem.neighbours]),
            whole_numbers([self.transceivers[row.b] for row in problem.neighbours]),
        ]
        self.handovers = whole_numbers([row.handovers for row in problem.neighbours])

    def _add_transceivers(self) -> None:
        problem, rows = self.problem, self.problem.transceivers
        sites = _positions(self.rules.sites)
        controllers = {None: NOBODY} | _positions(c.id for c in problem.controllers)
        self.site = whole_numbers([sites[t.site] for t in rows])
        self.provider = whole_numbers([self.providers[t.provider] for t in rows])
        self.today = whole_numbers([controllers[t.controller] for t in rows])
        self.pinned = np.array([t.pinned for t in rows], bool)
        first = whole_numbers([t.first_period for t in rows])
        last = whole_numbers([t.last_period or problem.periods for t in rows])
        period = np.arange(1, problem.periods + 1)[:, None]
        self.in_service = (first <= period) & (period <= last)
        self.whole = np.array([t.site in self.rules.whole for t in rows], bool)
        party = np.where(self.whole, self.site * len(self.providers) + self.provider, -1 - np.arange(len(rows)))
        self.moves_as = np.unique(party, return_inverse=True)[1]

    def _add_sites(self) -> None:
        sites, areas = self.problem.sites, self.areas
        self.site_area = whole_numbers([areas[site.area] for site in sites])
        self.unsafe = np.array([not site.safe for site in sites], bool)
        self.restricted = np.array([site.id in self.rules.restricted for site in sites], bool)
        clusters = {None: NOBODY} | _positions(site.cluster for site in sites if site.cluster is not None)
        self.cluster = whole_numbers([clusters[site.cluster] for site in sites])
        pools = pools_of(self.problem)
        numbers = _positions(pools.get(area, area) for area in areas)
        self.pool = whole_numbers(numbers[pools.get(area, area)] for area in areas)  # By area.
        self.bounded = np.array([site.reach is not None for site in sites], bool)
        # These two are by `site * len(areas) + area`.
        self.reach = BySiteAndArea(
            {n * len(areas) + areas[area]: 1 for n, site in enumerate(sites) for area in site.reach or ()}
        )
        self.link_costs = BySiteAndArea(
            {n * len(areas) + areas[a]: cost for n, site in enumerate(sites) for a, cost in site.link_costs.items()}
        )

    def _add_releases(self) -> None:
        problem = self.problem
        needs = [(t.provider, *releases_of(t)) for t in problem.transceivers]
        kinds = _positions(needs)
        ranks = [[rank(label, problem.releases.get(provider)) for label in labels] for provider, *labels in kinds]
        self._ranks = sorted({each_rank for row in ranks for each_rank in row})
        positions, by_kind = _positions(self._ranks), np.zeros((len(kinds), problem.periods), np.int64)
        for n, row in enumerate(ranks):
            by_kind[n] = [positions[each_rank] for each_rank in row]
        self.release = by_kind[whole_numbers([kinds[need] for need in needs])].T.copy()


class BySiteAndArea:
    """A number for some pairs of a site and an area, and 0 for the rest."""

    def __init__(self, values: dict[int, int]) -> None:
        keys = whole_numbers([*values, np.iinfo(np.int64).max])
        order = keys.argsort()
        self._keys, self._values = keys[order], whole_numbers([*values.values(), 0])[order]

    def __getitem__(self, keys: Array) -> Array:
        found = self._keys.searchsorted(keys)
        return np.where(self._keys[found] == keys, self._values[found], 0)


class Resource:
    """One resource's loads and capacities, in a unit in which every load is whole. So rounding down loses nothing."""

    def __init__(self, arrays: ProblemArrays, name: str, owners: Sequence[Hardware]) -> None:
        problem = arrays.problem
        forecasts = [t.load for t in problem.transceivers] + [site.load for site in problem.sites]
        loads, self._places = _in_whole_units(forecasts, name, problem.periods)
        self.loads, self.site_loads = np.split(loads, [len(problem.transceivers)], axis=1)
        everything = int(loads.max(axis=0, initial=0).sum())
        limits = [limit_in(version.capacity, name) for version in arrays.versions]

        def whole(limit: Decimal, share: Decimal) -> int:
            if limit.is_infinite():
                return everything
            return min(int(EXACT.multiply(limit, share).scaleb(self._places, EXACT)), everything)

        self.capacity = np.array([whole(limit, Decimal(1)) for limit in limits], loads.dtype)
        margins = zip(limits, (unit.safety_margin for unit in owners), strict=True)
        self.safe_load = np.array([whole(limit, share) for limit, share in margins], loads.dtype)
        self._limits, self._margins = limits, [unit.safety_margin for unit in owners]
        self._size = np.array([float(limit.scaleb(self._places, EXACT)) for limit in limits], float)

    def points_over(self, load: int, version: int) -> int:
        """Those that `overload` counts."""
        return points_over(self._amount(load), self._limits[version], self._margins[version])

    def exposed(self, load: int, versions: list[int]) -> list[int]:
        """The versions among a pool's controllers without one of which the others could not carry its load."""
        limits = [self._limits[version] for version in versions]
        finite = total(limit for limit in limits if limit.is_finite())
        unlimited = sum(limit.is_infinite() for limit in limits)
        return [
            version
            for version in set(versions)
            if unlimited == self._limits[version].is_infinite()
            and not fits(self._amount(load), finite if unlimited else minus(finite, self._limits[version]))
        ]

    def _amount(self, load: int) -> Decimal:
        return Decimal(load).scaleb(-self._places, EXACT)

    def shares(self, loads: Array, versions: Array) -> Array:
        """Of the capacity; -1 where there is no limit."""
        size = self._size[versions]
        return np.where(np.isinf(size), -1, loads.astype(float) / np.where(size, size, np.inf))


def _in_whole_units(forecasts: list[Forecast | None], resource: str, periods: int) -> tuple[Array, int]:
    """By period and forecast, with the decimal places of the unit. Python's own integers, if 64 bits are too few."""
    series = [each(f.get(resource, NO_LOAD) if isinstance(f, dict) else f or NO_LOAD) for f in forecasts]
    texts = [str(load) for values in series for load in values]  # Text is far quicker to look up than a decimal.
    loads = {text: Decimal(text) for text in set(texts)}
    places = max([0, *(-int(load.as_tuple().exponent) for load in loads.values())])
    whole = {text: int(load.scaleb(places, EXACT)) for text, load in loads.items()}
    small = max(whole.values(), default=0) * len(series) < 2**63
    values = np.array([whole[text] for text in texts], np.int64 if small else object)
    lengths = whole_numbers(map(len, series))
    return values[lengths.cumsum() - lengths + np.arange(periods)[:, None] * (lengths > 1)], places
