"""Hold a plan to the required rules and count its violations, for all transceivers at once.

This is `replay.py` and `criteria.py` for the stream of plans on a large network, where those would take seconds for
each. They stay the definition: tests hold this to them, and only they say which rule a plan breaks.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from anytime.errors import InvalidPlan
from anytime.model.arrays import NOBODY, Array, ProblemArrays, whole_numbers
from anytime.model.criteria import criteria_in
from anytime.model.money import Money, running_costs
from anytime.model.plan import Plan
from anytime.model.problem import at
from anytime.model.replay import broken_hardware_rules
from anytime.model.rules import Fleet, budget_in, limit_on, order_period, upgradable_in
from anytime.model.signability import deviations


class Outcome(NamedTuple):
    """The network in one period. Transceivers, controllers and versions are given by their positions."""

    connected: Array
    hosts: Array  # The controller of each that is connected.
    dropped: Array
    unserved: Array
    versions: Array  # By controller.
    shares: Array  # By controller: how full it is in its fullest resource; -1 if it is empty or has no limit.


def _require(holds: object) -> None:
    if not np.all(np.asarray(holds)):
        raise InvalidPlan("it breaks a required rule")


def _distinct(values: Array) -> Array:
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-1) > 0]


class Recount:
    """Raises InvalidPlan if the plan breaks a required rule."""

    def __init__(self, arrays: ProblemArrays, plan: Plan) -> None:
        self._arrays, self._plan, problem = arrays, plan, arrays.problem
        self._counts = Counter(purchase=len(plan.purchases), upgrade=len(plan.upgrades))
        self._ordered: Counter[int] = Counter()
        self._buy()
        _require(not any(broken_hardware_rules(arrays.rules.standing, plan)))
        self._loads: list[list[Array]] = []  # By period and resource, each controller's.
        steps, changes = self._steps(), self._changes()
        self._link, self._last_link = arrays.today.copy(), arrays.today.copy()
        self._last_use = np.zeros(len(self.controllers), np.int64)
        self.outcomes: list[Outcome] = []
        paid = []
        for period in range(1, problem.periods + 1):
            step_prices = self._upgrade(steps[period], period)
            t, c, _ = changes[:, changes[2] == period]
            reconnections = self._connect(t, c, period)
            prices = self._ordered[period], step_prices, reconnections * problem.reconnection_price
            _require(sum(prices) <= budget_in(problem, period))
            paid.append((period, prices, self._carry(period)))
        self.last_uses = {c: last for c, last in zip(self.controllers, self._last_use.tolist(), strict=True) if last}
        running = running_costs(self.controllers, self.last_uses)
        self.money = [Money(p, *prices, running[p], links, at(problem.budget, p)) for p, prices, links in paid]
        self._counts["cost"] = sum(money.total for money in self.money)
        if arrays.version >= 3:
            self._counts["exposure"] = sum(map(self._exposure, range(1, problem.periods + 1)))
            self._counts["deviation"] = len(deviations(plan, problem, arrays.rules))
        self.violations = {name: int(self._counts[name]) for name in criteria_in(arrays.version)}

    def fullest(self, count: int) -> list[tuple[int, int]]:
        """The controllers that come nearest to their capacity, each with its fullest period."""
        shares = np.array([now.shares for now in self.outcomes])
        peaks, periods = shares.max(axis=0), shares.argmax(axis=0) + 1
        return [(c, int(periods[c])) for c in np.argsort(-peaks, kind="stable")[:count].tolist() if peaks[c] >= 0]

    def _buy(self) -> None:
        arrays, problem = self._arrays, self._arrays.problem
        fleet, kinds = Fleet(problem), list(range(len(problem.controllers)))
        models = {model.id: n for n, model in enumerate(problem.catalog, len(kinds))}
        for purchase in self._plan.purchases:
            fleet.buy(purchase)
            kinds.append(models[purchase.model])
            model = fleet.catalog[purchase.model]
            self._ordered[order_period(model, purchase.period)] += model.price
        self.controllers, units = fleet.controllers, fleet.controllers.values()
        self._position = {name: c for c, name in enumerate(self.controllers)}
        self._area = whole_numbers(arrays.areas[c.area] for c in units)
        self._provider = whole_numbers(arrays.providers[c.provider] for c in units)
        self._first = whole_numbers(c.first_period for c in units)
        self._last = whole_numbers(c.last_period or problem.periods for c in units)
        self._version = arrays.first_version[whole_numbers(kinds)]
        self._last_version = self._version + whole_numbers(len(c.upgrades) for c in units)

    def _steps(self) -> list[list[int]]:
        """By period, the controllers that take one."""
        steps: list[list[int]] = [[] for _ in range(self._arrays.problem.periods + 1)]
        _require(len(set(self._plan.upgrades)) == len(self._plan.upgrades))
        for upgrade in self._plan.upgrades:
            controller = self.controllers.get(upgrade.controller)
            if controller is None or not upgradable_in(controller, upgrade.period) or upgrade.period >= len(steps):
                raise InvalidPlan(f"{upgrade.controller} cannot be upgraded")
            steps[upgrade.period].append(self._position[upgrade.controller])
        return steps

    def _changes(self) -> Array:
        """Three rows: the transceiver, the controller and the period of each connection."""
        transceivers, controllers = self._arrays.transceivers, {None: NOBODY} | self._position
        rows = self._plan.connections
        try:
            t, c = [transceivers[row.transceiver] for row in rows], [controllers[row.controller] for row in rows]
            changes = np.array([t, c, [row.period for row in rows]], np.int64)
        except (KeyError, OverflowError) as error:
            raise InvalidPlan(f"there is no {error}") from None
        _require((changes[2] >= 1) & (changes[2] <= self._arrays.problem.periods))
        return changes

    def _upgrade(self, controllers: list[int], period: int) -> int:
        """Take the period's steps, and return their price."""
        self._version[controllers] += 1
        _require(self._version <= self._last_version)
        _require(len(controllers) <= limit_on("upgrades", self._arrays.problem, period))
        return sum(self._arrays.versions[version].price for version in self._version[controllers].tolist())

    def _connect(self, t: Array, c: Array, period: int) -> int:
        """Make the period's changes, and return how many reconnections they are."""
        arrays, previous = self._arrays, self._last_link[t]
        _require(len(_distinct(t)) == len(t))
        _require(arrays.in_service[period - 1, t] & (self._link[t] != c))
        again = (c != NOBODY) & (previous != NOBODY)
        _require(~(again & arrays.pinned[t] & (previous != c)))
        if arrays.problem.rules:
            sites, frozen = arrays.problem.sites, arrays.rules.standing.against_connecting
            _require(not any(frozen(sites[n].id, period) for n in _distinct(arrays.site[t[c != NOBODY]]).tolist()))
        self._link[t], self._last_link[t] = c, np.where(c == NOBODY, previous, c)
        reconnections = len(_distinct(arrays.moves_as[t[again]]))
        _require(reconnections <= limit_on("reconnections", arrays.problem, period))
        self._counts["reconnection"] += reconnections
        return reconnections

    def _carry(self, period: int) -> int:
        """Check and count the period's connections, note its outcome, and return its link costs."""
        arrays, counts, active = self._arrays, self._counts, self._arrays.in_service[period - 1]
        link = np.where(active, self._link, NOBODY)
        t, absent = np.flatnonzero(link != NOBODY), np.flatnonzero(active & (link == NOBODY))
        c, never = link[t], self._last_link[absent] == NOBODY
        self._check_connections(t, c, period)
        sites, hosts = np.divmod(_distinct(arrays.site[t] * len(self._area) + c), max(len(self._area), 1))
        places = sites * len(arrays.areas) + self._area[hosts]  # Here, each site once for each of its controllers.
        away = arrays.site_area[sites] != self._area[hosts]
        _require(arrays.reach[places[away & arrays.bounded[sites]]])
        self._check_standing_rules(sites[arrays.restricted[sites]], hosts[arrays.restricted[sites]], period)
        shares = self._weigh(t, c, sites, hosts, period)
        self._last_use[hosts] = period
        self.outcomes.append(Outcome(t, c, absent[~never], absent[never], self._version.copy(), shares))

        counts["dropped"] += int((~never).sum())
        counts["unserved"] += int(never.sum())
        counts["locality"] += int((arrays.site_area[arrays.site[t]] != self._area[c]).sum())
        served, used = (np.bincount(n, minlength=len(arrays.unsafe)) for n in (arrays.site[t], sites))
        counts["safety"] += int((arrays.unsafe & (served > 1) & (used == 1)).sum())
        a, b = (link[end] for end in arrays.ends)
        counts["handover"] += int(arrays.handovers @ ((a != b) & (a != NOBODY) & (b != NOBODY)))
        if arrays.version >= 3:
            counts["split"] += self._splits(sites, hosts)
            counts["island"] += self._islands(a, b)
        return int(arrays.link_costs[places].sum())

    def _check_standing_rules(self, sites: Array, hosts: Array, period: int) -> None:
        names, records, forbidden = (
            list(self.controllers),
            self._arrays.problem.sites,
            self._arrays.rules.standing.against_link,
        )
        pairs = zip(sites.tolist(), hosts.tolist(), strict=True)
        _require(not any(forbidden(records[site].id, names[c], period) for site, c in pairs))

    def _splits(self, sites: Array, hosts: Array) -> int:
        clusters, size = self._arrays.cluster[sites], len(self._area)
        clusters, hosts = clusters[clusters != NOBODY], hosts[clusters != NOBODY]
        return len(_distinct(clusters * size + hosts)) - len(
            _distinct(clusters * len(self._arrays.providers) + self._provider[hosts])
        )

    def _islands(self, a_hosts: Array, b_hosts: Array) -> int:
        arrays, (a, b) = self._arrays, self._arrays.ends
        sites = np.array([arrays.site[a], arrays.site[b]])
        counted = (a_hosts != NOBODY) & (b_hosts != NOBODY) & (arrays.provider[a] == arrays.provider[b])
        counted &= sites[0] != sites[1]
        bordered, joined = (_distinct(sites[:, rows].ravel()) for rows in (counted, counted & (a_hosts == b_hosts)))
        return len(bordered) - len(joined)

    def _exposure(self, period: int) -> int:
        """A controller that carries nothing is never exposed, since a valid plan's loads fit the others."""
        running = np.flatnonzero((self._first <= period) & (period <= self._last_use))
        pools = self._arrays.pool[self._area[running]] * len(self._arrays.providers) + self._provider[running]
        count, order = 0, pools.argsort()
        for members in np.split(running[order], np.flatnonzero(np.diff(pools[order])) + 1):
            versions = self.outcomes[period - 1].versions[members].tolist()
            resources = zip(self._arrays.resources, self._loads[period - 1], strict=True)
            exposed = {
                v for resource, loads in resources for v in resource.exposed(int(loads[members].sum()), versions)
            }
            count += sum(version in exposed for version in versions)
        return count

    def _check_connections(self, t: Array, c: Array, period: int) -> None:
        arrays = self._arrays
        _require(((self._first <= period) & (period <= self._last))[c])
        _require(self._provider[c] == arrays.provider[t])
        _require(arrays.release[period - 1, t] < arrays.releases_met[self._version][c])
        home, parties = np.zeros(len(arrays.moves_as), np.int64), arrays.moves_as[t]
        home[parties] = c
        _require(home[parties] == c)

    def _weigh(self, t: Array, c: Array, sites: Array, hosts: Array, period: int) -> Array:
        """Check the capacities, count the margins, and return each controller's share."""
        over_margin, shares = np.zeros(len(self._area), bool), np.full(len(self._area), -1.0)
        points = np.zeros(len(self._area), np.int64)
        self._loads.append([])
        for resource in self._arrays.resources:
            loads = np.zeros(len(self._area), resource.loads.dtype)
            np.add.at(loads, c, resource.loads[period - 1, t])
            np.add.at(loads, hosts, resource.site_loads[period - 1, sites])
            _require(loads <= resource.capacity[self._version])
            over_margin |= (over := loads > resource.safe_load[self._version])
            for n in np.flatnonzero(over).tolist() if self._arrays.version >= 3 else ():
                points[n] = max(points[n], resource.points_over(int(loads[n]), self._version[n]))
            self._loads[-1].append(loads)
            shares = np.maximum(shares, resource.shares(loads, self._version))
        self._counts["margin"] += int(over_margin.sum())
        self._counts["overload"] += int(points.sum())
        return np.where(np.bincount(hosts, minlength=len(shares)), shares, -1)
