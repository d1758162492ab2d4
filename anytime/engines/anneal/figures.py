"""The whole network's figures as arrays, from which the tables of any state are cut.

Here a controller's *key* is one more than its position in the fleet, so that 0 is NOWHERE.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from operator import itemgetter
from statistics import mean

import numpy as np

from anytime.engines.anneal import state
from anytime.engines.anneal.state import NOWHERE, VAST
from anytime.engines.domain import Domain
from anytime.engines.loads import Array, Load, Measure, amounts
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.rows import starts_of, whole_numbers
from anytime.engines.schedule import from_plan
from anytime.engines.ties import Ties
from anytime.model.criteria import criteria_in
from anytime.model.objective import Objective
from anytime.model.plan import Upgrade
from anytime.model.rules import ConnectionRules
from anytime.model.signability import Action, actions_of

DRIFT = "(drift)"  # The actions in which a plan differs from the start plan. No user's criterion can have this name.
DISTANCE = state.COUNTED[state.DISTANCE]


class Figures:
    """Arrays are by transceiver and period, or by site."""

    def __init__(self, network: Network) -> None:
        self.network, self.columns, self.domain = network, network.columns, Domain.of(network)
        self.ties = Ties(network)
        # A transceiver that has neighbours is drawn to them by its handovers, and needs no position.
        self.places = np.where(self.ties.borders.lengths[:, None] > 0, np.nan, self.domain.places.of_transceivers)
        self._tie_breaks = self._choose_tie_breaks()
        self._objective = network.objective, network.objective.followed_by(*self._tie_breaks)
        # In an older version's problem, a user's criterion may have the name of a newer built-in one.
        self.rows = {name: n for n, name in enumerate(state.COUNTED) if name in network.built_in}
        self.rows |= {DRIFT: state.DEVIATION, DISTANCE: state.DISTANCE}
        self.rows |= {c.name: n for n, c in enumerate(network.criteria, state.FIRST_CUSTOM)}
        self.active: Array = np.ascontiguousarray(self.columns.active.T)
        self.releases: Array = (network.releases.T * self.active).astype(np.int32)
        self.pinned, self.frozen = np.array(self.domain.pinned, np.bool_), self.domain.frozen()
        self.counted = self.criteria_of(range(len(self.objective.levels)))
        self._add_loads()
        self._add_versions()
        self._add_tariffs()
        self._add_approvals()
        prices = network.hardware_prices() or [1]
        self.money_unit = max(min(network.reconnection_price or VAST, *prices), int(mean(prices)) // 8)

    @property
    def objective(self) -> Objective:
        """The network's as it is now, with the levels that break its ties."""
        known, objective = self._objective
        if known is not self.network.objective:
            known = self.network.objective
            self._objective = known, (objective := known.followed_by(*self._tie_breaks))
        return objective

    def criteria_of(self, levels: Iterable[int]) -> set[int]:
        """Their rows in a state's counts."""
        return {self.rows[name] for level in levels for name in self.objective.levels[level]}

    def cluster_mates(self, transceivers: Array) -> list[Array]:
        """All that `split` counts together with one of these, if it is counted."""
        if state.SPLIT not in self.counted:
            return []
        clusters = self.network.clusters
        return [np.flatnonzero(np.isin(clusters, clusters[transceivers]) & (clusters != NONE))]

    def _choose_tie_breaks(self) -> list[list[str]]:
        """Of equal plans, that nearest to the approved or the start plan is best, and then that with fewest moves.

        Then the other criteria that no level minimises keep pointless work out of it, and last, sites keep together.
        """
        network, objective = self.network, self.network.objective
        minimised = {name for n, level in enumerate(objective.levels) if not objective.has_goal(n) for name in level}
        near = [DRIFT] * bool(network.start) if network.baseline is None else ["deviation"]
        others = [name for name in criteria_in(2) if name in network.built_in and name != "reconnection"]
        others += ["split"] * ("split" in network.built_in and bool((network.clusters != NONE).any()))
        levels = near, ["reconnection"], others, [DISTANCE] * (not np.isnan(self.places).all())
        return [[name for name in level if name not in minimised] for level in levels]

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
        rows["pool"] = [self.network.pools[ctr.group] for ctr in fleet]
        rows["x"], rows["y"] = np.array([self.domain.places.of(ctr) for ctr in fleet]).reshape(-1, 2).T
        for ctr, own in zip(fleet, dates, strict=True) if self.network.problem.rules or self._approved else ():
            self._mark_dates(ctr, own)
        return rows, dates

    def _mark_dates(self, ctr: IndexedController, dates: Array) -> None:
        """Against a start plan, a purchase counts as the same in any period."""
        dates["no_delivery"][[*ctr.no_deliveries]] = dates["no_upgrade"][[*ctr.no_steps]] = 1
        dates["due_upgrade"][[*ctr.due_steps]] = 1
        for period in range(1, len(dates)) if ctr.name else ():
            dates["approved_upgrade"][period] = Upgrade(ctr.name, period) in self._approved
            if ctr.model != NONE:
                exact = self.network.purchase_of(ctr, period) in self._approved
                dates["approved_delivery"][period] = exact or self.network.baseline is None

    def _add_loads(self) -> None:
        """Where sums or their percentages would not fit 61 bits, loads are rounded up and capacities down."""
        units = self.network.units
        excesses = (total >> (44 if self.network.measured else 59) for total in units.everything)
        # Powers of ten, so that only the figures with most digits are rounded.
        self._load_units = [10 ** len(str(over)) if over else 1 for over in excesses]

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
        self.limits["capacity"][0] = self.limits["safe_load"][0] = VAST
        for row, version in enumerate(versions, 1):
            self.limits["capacity"][row] = self._limit(version.capacity)
            self.limits["safe_load"][row] = self._limit(version.safe_load)
            for r, measure in enumerate(version.measures):
                self.limits[["size", "threshold", "room"]][row, r] = self._measure(measure, r)

    def _measure(self, measure: Measure, r: int) -> tuple[int, int, int]:
        unit, room = self._load_units[r], measure.room(self.network.units.everything[r])
        return min((measure.size or 0) // unit, 2**52), min(measure.threshold // unit, 2**58), room // unit

    def _add_tariffs(self) -> None:
        sites = self.network.sites
        self.tariffs = np.array([pair for site in sites for pair in sorted(site.link_costs.items())], state.TARIFF)
        self.tariff_counts = whole_numbers(len(site.link_costs) for site in sites)
        self.first_tariffs = starts_of(self.tariff_counts)

    def _add_approvals(self) -> None:
        """Those of the baseline, or else of the start plan. `approved` holds places in `approvals`.

        `deviation` is the count of a plan that takes no action, but for the purchases that rules demand.
        """
        network = self.network
        self.approved, self.approvals = np.zeros(self.active.shape, np.int32), np.array([NOWHERE])
        self.approved_routes: Array | None = None  # As far as they can still be followed.
        self._approved: set[Action] = set()
        self.deviation = 0
        if network.start is None:
            return
        start, rules = from_plan(network, network.start), ConnectionRules(network.problem)
        self.approved_routes = start.table().T + 1
        self._approved = (
            actions_of(network.start, network.problem, rules) if network.baseline is None else network.baseline
        )
        self.deviation = len(self._approved.symmetric_difference(network.rules.purchases))
        keys, members = {ctr.name: key for key, ctr in enumerate(start.fleet, 1)}, defaultdict(list)
        for t, transceiver in enumerate(network.problem.transceivers):
            members[rules.moves_as(transceiver)].append(t)
        targets = defaultdict(set)
        for mover, period, name in (action for action in self._approved if isinstance(action, tuple)):
            if name in keys and 1 <= period <= network.periods:
                targets[mover, period].add(keys[name])
        places, approvals = dict[tuple[int, ...], int](), [NOWHERE]
        for listed, (mover, period) in sorted(
            ((tuple(sorted(own)), key) for key, own in targets.items()), key=itemgetter(0)
        ):
            if listed not in places:
                places[listed], approvals = len(approvals), [*approvals, *listed, NOWHERE]
            self.approved[members[mover], period] = places[listed]
        self.approvals = np.array(approvals)
