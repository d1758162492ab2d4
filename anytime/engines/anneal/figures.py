"""The whole network's figures as arrays, from which the tables of any state are cut.

Here a controller's *key* is one more than its position in the fleet, so that 0 is NOWHERE.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from statistics import mean

import numpy as np

from anytime.engines.anneal import state
from anytime.engines.anneal.state import NOWHERE, VAST
from anytime.engines.domain import Domain
from anytime.engines.loads import Array, Load, amounts
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.rows import starts_of, whole_numbers
from anytime.engines.schedule import changes_in, from_plan
from anytime.engines.ties import Ties
from anytime.model.priorities import unranked

DRIFT = "(drift)"  # The actions in which a plan differs from the start plan. No user's criterion can have this name.


class Figures:
    """Arrays are by transceiver and period, or by site."""

    def __init__(self, network: Network) -> None:
        self.network, self.columns, self.domain = network, network.columns, Domain.of(network)
        self.ties = Ties(network)
        # Of equal plans, that nearest to the start plan is best. Then the criteria that the user left out decide,
        # which keeps pointless work out of the plan.
        tie_breaks = [DRIFT] if network.start else [], unranked(network.levels, network.built_in)
        self.objective = network.objective.followed_by(*tie_breaks)
        # In an older version's problem, a user's criterion may have the name of a newer built-in one.
        self.rows = {name: n for n, name in enumerate(state.COUNTED) if name in network.built_in}
        self.rows |= {DRIFT: state.DEVIATION} | {c.name: n for n, c in enumerate(network.criteria, state.FIRST_CUSTOM)}
        self.active: Array = np.ascontiguousarray(self.columns.active.T)
        self.releases: Array = (network.releases.T * self.active).astype(np.int32)
        self.pinned = np.array(self.domain.pinned, np.bool_)
        self._add_loads()
        self._add_versions()
        self._add_tariffs()
        self._add_approvals()
        prices = network.hardware_prices() or [1]
        self.money_unit = max(min(network.reconnection_price or VAST, *prices), int(mean(prices)) // 8)

    def criteria_of(self, levels: Iterable[int]) -> set[int]:
        """Their rows in a state's counts."""
        return {self.rows[name] for level in levels for name in self.objective.levels[level]}

    def controllers(self, fleet: Sequence[IndexedController], first_key: int) -> tuple[Array, Array]:
        """Their rows of a state's `controllers` and `dates`, with nothing delivered."""
        periods = np.arange(self.network.periods + 1)
        rows, dates = np.zeros(len(fleet), state.CONTROLLER), np.zeros((len(fleet), len(periods)), state.DATE)
        for column in ("first", "last", "area", "running_cost"):
            rows[column] = [getattr(ctr, column) for ctr in fleet]
        rows["is_purchase"] = [ctr.model != NONE for ctr in fleet]
        rows["lead_time"] = (rows["first"] - 1) * rows["is_purchase"]
        rows["first_version"] = [self._first_versions[ctr.versions] for ctr in fleet]
        rows["versions"] = [len(ctr.versions) for ctr in fleet]
        rows["key"], rows["opens"], rows["closes"] = first_key + np.arange(len(fleet)), len(periods), rows["last"]
        first_upgrade, alive = whole_numbers(ctr.first_upgrade for ctr in fleet), periods <= rows["last"][:, None]
        dates["no_delivery"] = ~alive | (periods < rows["first"][:, None])
        dates["no_upgrade"] = ~alive | (periods < first_upgrade[:, None])
        for row, key in enumerate(rows["key"].tolist()):
            if key in self._approved_upgrades:
                dates["approved_delivery"][row] = rows["is_purchase"][row]
                dates["approved_upgrade"][row, self._approved_upgrades[key]] = 1
        return rows, dates

    def _add_loads(self) -> None:
        """Where sums would not fit 61 bits, loads are rounded up and capacities down."""
        units = self.network.units
        self._load_units = [total // 2**59 + 1 for total in units.everything]

        def narrowed(table: Array) -> Array:
            return np.ascontiguousarray(
                -(-table // np.array(self._load_units, table.dtype)).transpose(1, 0, 2), np.int64
            )

        self.loads, self.site_loads = narrowed(units.of_transceivers), narrowed(units.of_sites)
        self.loads *= self.active[:, :, None]
        movers = len(self.network.whole_sites) + np.count_nonzero(self.columns.whole_site == NONE)
        everything = self.loads.max(axis=1).sum(axis=0) + self.site_loads.max(axis=1).sum(axis=0)
        self.per_load = max(movers, 1) / everything.clip(1)

    def _limit(self, limit: Load) -> list[int]:
        everything = self.network.units.everything
        figures = zip(amounts(limit), self._load_units, everything, strict=True)
        return [VAST if most >= total else most // unit for most, unit, total in figures]

    def _add_versions(self) -> None:
        """The first version can carry anything. It is NOWHERE's, and that of controllers outside a subproblem."""
        kinds = list(dict.fromkeys(ctr.versions for ctr in (*self.network.controllers, *self.network.catalog)))
        self._first_versions = dict(zip(kinds, (1 + starts_of(whole_numbers(map(len, kinds)))).tolist(), strict=True))
        versions = list(chain(*kinds))
        self.versions = np.array([(VAST, 0), *((v.release, v.price) for v in versions)], state.VERSION)
        self.limits = np.zeros((len(self.versions), len(self.per_load)), state.LIMIT)
        self.limits[0] = VAST, VAST
        for row, version in enumerate(versions, 1):
            self.limits["capacity"][row] = self._limit(version.capacity)
            self.limits["safe_load"][row] = self._limit(version.safe_load)

    def _add_tariffs(self) -> None:
        sites = self.network.sites
        self.tariffs = np.array([pair for site in sites for pair in sorted(site.link_costs.items())], state.TARIFF)
        self.tariff_counts = whole_numbers(len(site.link_costs) for site in sites)
        self.first_tariffs = starts_of(self.tariff_counts)

    def _add_approvals(self) -> None:
        """`approved` has the place in `approvals` of the controller that the start plan connects a transceiver to."""
        network = self.network
        self.approved, self.approvals = np.zeros(self.active.shape, np.int32), np.array([NOWHERE])
        self._approved_upgrades: dict[int, list[int]] = {}
        if network.start is None:
            return
        start = from_plan(network, network.start)
        self._approved_upgrades = dict(enumerate(start.upgrades, 1))
        self.approvals = np.zeros(2 * len(start.fleet) + 1, np.int64)
        self.approvals[1::2] = 1 + np.arange(len(start.fleet))
        party = self.columns.whole_site
        for period, t, c, _ in changes_in(network, start.table()):
            self.approved[t, period] = places = (2 * c + 1).clip(0)
            by_party = np.zeros(len(network.whole_sites) + 1, np.int32)  # A whole site's connections are one action.
            np.maximum.at(by_party, party[t], places)
            self.approved[party != NONE, period] = by_party[party[party != NONE]]
