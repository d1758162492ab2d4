"""The best plan, which all threads improve: they take subproblems from it, and merge in the parts that are better."""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from anytime.engines.anneal import blame, surroundings
from anytime.engines.anneal.crossover import cross, take
from anytime.engines.anneal.custom_counter import SubjectCounter
from anytime.engines.anneal.figures import Figures
from anytime.engines.anneal.layout import Hardware, lay_out
from anytime.engines.anneal.movers import Movers
from anytime.engines.anneal.state import CONTROLLER, DATE, DEVIATION, NOWHERE, PRESENT, TRIAL, State
from anytime.engines.anneal.walk import appraise
from anytime.engines.loads import Array
from anytime.engines.network import NONE, Group, IndexedController, Network
from anytime.engines.rows import distinct
from anytime.engines.schedule import Schedule, deliveries_in
from anytime.engines.subproblem import Patch, Subproblem, Transceivers
from anytime.engines.tidy import tidy_plan
from anytime.engines.zones import Region, Zones
from anytime.model.plan import Plan
from anytime.model.priorities import Vector


class SharedPlan:
    """Its state has a mover for each transceiver. The fleet only grows, so a controller's key never changes.

    The `rank` is the faults, which a valid plan has none of, and then an entry for each level of `figures.objective`.
    """

    rank: list[int]
    _state: State
    _entered: int  # How many of the fleet have their rows in the state.

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self.network, self.figures = network, Figures(network)
        self.zones = zones = Zones(network, self.figures.ties)
        self.fleet = [*network.controllers, *network.promised]
        self.counter = SubjectCounter(network, self.fleet)
        self.improved = threading.Event()
        self.source = "search"  # The engine behind the latest gain.
        self.lock = threading.RLock()
        self._zone_of = [NONE, *zones.of_controllers.tolist(), *(zones.of_group[c.group][0] for c in network.promised)]
        self._keys: list[list[int]] = [[] for _ in range(len(zones))]  # By zone.
        for key, zone in enumerate(self._zone_of[1:], 1):
            self._keys[zone].append(key)
        self._on_sale = {group: network.on_sale(group) for group in zones.of_group}
        self._lay_out(*self._plan_of(schedule))

    @property
    def vector(self) -> Vector:
        return self.rank[1 : 1 + len(self.network.levels)]

    @property
    def standing(self) -> tuple[Vector, list[int]]:
        """The vector and the goals. While they stay the same, there is no better plan to send."""
        return self.vector, self.network.objective.goals

    def schedule(self) -> Schedule:
        with self.lock:
            links, lives, fleet = self._routes.T - 1, self._lives[1 : 1 + len(self.fleet)].copy(), list(self.fleet)
        for period in range(1, len(links)):
            np.copyto(links[period], links[period - 1], where=~self.figures.columns.active[period])
        upgrades: list[list[int]] = [[] for _ in fleet]
        early = {}
        for c, before in np.argwhere(np.diff(lives) > 0).tolist():
            if lives[c, before] != NONE:
                upgrades[c].append(before + 1)
            elif self.network.dated:
                early[c] = before + 1
        return Schedule(fleet, upgrades, links.tolist(), early)

    def plan(self) -> Plan | None:
        """Tidied. Only rounded loads can make a valid plan seem to have faults, and then there is none."""
        with self.lock:
            schedule = None if self.rank[0] else self.schedule()
        return None if schedule is None else tidy_plan(self.network, schedule)

    def subproblem(
        self, region: Region, spares: int, together: Array | None = None, guests_stay: bool = False
    ) -> tuple[Subproblem, Array]:
        """With so many of each model to buy in each zone. Also returns what the whole plan leaves of each limit."""
        with self.lock:
            keys = [key for zone in region for key in self._stock(zone, spares)]
            self._enter_fleet()
            own = np.zeros(len(self._state.controllers), np.bool_)
            own[keys] = True
            members, guests = self.zones.members.of(np.array(region)), np.zeros(0, np.int64)
            if np.bincount(self._routes[members, 1:].ravel(), minlength=len(own))[keys].sum() < self._users(keys):
                guests = np.flatnonzero(own[self._routes[:, 1:]].ravel()) // self.network.periods
            controllers = {key: self.fleet[key - 1] for key in keys}
            together = np.zeros_like(self.figures.ties.costly) if together is None else together
            chosen = Transceivers(distinct(members if guests_stay else np.append(members, guests)), guests, together)
            subproblem = Subproblem(self.figures, self.counter, self._state, region, chosen, controllers)
            return subproblem, self.spare()

    def merge(self, patch: Patch, source: str) -> list[int]:
        """Take all of it that does no harm. Returns what that takes off each entry of the rank."""
        self.counter.raise_failure()
        changed = (patch.new != patch.old).any(axis=1)
        with self.lock:
            before, is_stale = self.rank, (self._state.plans[PRESENT, patch.rows] != patch.old).any()
            # Another thread may have changed some of these rows, and either's may be the better.
            for rows in (changed, slice(None))[: 1 + is_stale] if changed.any() else ():
                with self.trying(patch.rows[rows], patch.new[rows], source) as s:
                    take(s)
                    if s.rank.tolist() > self.rank:
                        take(s)
                        cross(s, ties=True)
            return [old - new for old, new in zip(before, self.rank, strict=True)]

    def adopt(self, schedule: Schedule, source: str) -> list[int]:
        """As `merge`, for a whole plan."""
        with self.lock:
            plan = np.concatenate(self._plan_of(schedule))
            self._enter_fleet()
            return self.merge(Patch(np.arange(len(plan)), plan, self._state.plans[PRESENT, : len(plan)].copy()), source)

    @contextmanager
    def trying(self, rows: Array, values: Array, source: str) -> Iterator[State]:
        """The state, with these rows as its scope and these values as their TRIAL. It must be left no worse."""
        with self.lock:
            s, before = replace(self._state, scope=rows), self.vector
            s.plans[TRIAL, rows] = values
            yield s
            self.counter.raise_failure()
            self.rank = s.rank.tolist()
            if self.vector < before:
                self.source = source
                self.improved.set()

    def rank_anew(self) -> None:
        """Under the goals that the network has now."""
        with self.lock:
            self._state.levels["goal"] = self.figures.objective.goals
            appraise(self._state)
            self.rank = self._state.rank.tolist()

    def sums(self) -> Vector:
        """Each level's, as the scorer has it."""
        return [
            int(own) + settled
            for own, settled in zip(surroundings.sums(self._state), self.network.settled, strict=False)
        ]

    def spare(self) -> Array:
        """What the plan leaves of each limit, by period."""
        spare: Array = self._state.quotas["limit"] - self._state.quotas["used"]
        return spare

    def violations(self, criterion: str) -> Array | None:
        """By zone and period; or None, if the criterion does not lie with single movers or controllers."""
        counts = np.zeros((len(self.zones), self.network.periods + 1), np.int64)
        with self.lock:
            if (found := blame.of_movers(self._state, self.figures.rows[criterion])) is not None:
                zones = self.zones.of_transceivers
            elif (found := blame.of_controllers(self._state, self.figures.rows[criterion])) is not None:
                zones = np.array(self._zone_of)
            else:
                return None
            rows, periods = found.nonzero()
            np.add.at(counts, (zones[rows], periods), found[rows, periods])
        return counts

    def zones_of(self, groups: Iterable[Group]) -> Region:
        return [zone for group in groups for zone in self.zones.of_group[group]]

    def hosting(self) -> dict[int, Counter[int]]:
        """By zone, the others that it borrows room from or lends room to, and for how many connections."""
        with self.lock:
            homes, hosts = self.zones.of_transceivers[:, None], np.array(self._zone_of)[self._routes[:, 1:]]
        away = (hosts != homes) & (hosts != NONE)
        pairs, counts = np.unique((homes * len(self.zones) + hosts)[away], return_counts=True)
        hosting: dict[int, Counter[int]] = {zone: Counter() for zone in range(len(self.zones))}
        for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True):
            home, host = divmod(pair, len(self.zones))
            hosting[home][host] += count
            hosting[host][home] += count
        return hosting

    @property
    def _routes(self) -> Array:
        routes: Array = self._state.plans[PRESENT, : len(self._state.movers)]
        return routes

    @property
    def _lives(self) -> Array:
        lives: Array = self._state.plans[PRESENT, len(self._state.movers) :]
        return lives

    def _users(self, keys: list[int]) -> int:
        return int(self._state.slots["users"][keys].sum())

    def _add(self, zone: int, ctr: IndexedController) -> int:
        self.fleet.append(ctr)
        self._zone_of.append(zone)
        self._keys[zone].append(len(self.fleet))
        return len(self.fleet)

    def _stock(self, zone: int, spares: int) -> Iterator[int]:
        """The keys of a zone's controllers that are there or promised, and of so many more of each model."""
        wanted = Counter(dict.fromkeys(self._on_sale[self.zones.groups[zone]], spares))
        for key in self._keys[zone]:
            ctr = self.fleet[key - 1]
            if ctr.name or self._lives[key, -1] != NONE:
                yield key
            elif wanted[ctr] > 0:
                wanted[ctr] -= 1
                yield key
        yield from [self._add(zone, ctr) for ctr in wanted.elements()]

    def _enter_fleet(self) -> None:
        """Give the controllers that are new to the fleet the state's blank rows, or lay it out with more."""
        s, first, end = self._state, self._entered + 1, len(self.fleet) + 1
        if end > len(s.controllers):
            self._lay_out(self._routes, self._lives)
        elif end > first:
            s.controllers[first:end], s.dates[first:end] = self.figures.controllers(self.fleet[first - 1 :], first)
            self._entered = len(self.fleet)

    def _lay_out(self, routes: Array, lives: Array) -> None:
        size, self._entered = 2 * len(self.fleet) + 2 * len(self.zones) * len(self.network.catalog), len(self.fleet)
        rows, dates = np.zeros(size, CONTROLLER), np.zeros((size, routes.shape[1]), DATE)
        rows[: len(self.fleet)], dates[: len(self.fleet)] = self.figures.controllers(self.fleet, 1)
        rows["key"], none = np.arange(1, size + 1), np.zeros(0, np.int64)
        padded = np.pad(lives[1:], [(0, size + 1 - len(lives)), (0, 0)], constant_values=NONE)
        movers = Movers.single(np.arange(len(routes)), none)
        self._state = lay_out(self.figures, self.counter, movers, routes, Hardware(rows, dates, padded, rows[:0]))
        self._state.quotas["limit"] = self.network.limits
        self._state.counts[DEVIATION] += self.figures.deviation
        self.counter.raise_failure()
        self.rank_anew()

    def _plan_of(self, schedule: Schedule) -> tuple[Array, Array]:
        """Its routes and lives. Its purchases become ours of the same kind, which are added to the fleet if need be."""
        network, links = self.network, schedule.table()
        deliveries = deliveries_in(network, schedule, links)
        routes = np.where(self.figures.active | (np.arange(len(links)) == 0), links.T + 1, NOWHERE)
        users = np.zeros(len(schedule.fleet) + 1, np.int64)
        users[routes] = np.arange(len(routes))[:, None]
        ours = {c for c, ctr in enumerate(schedule.fleet[: len(self.fleet)]) if ctr.name or ctr is self.fleet[c]}
        keys = {c: c + 1 for c in (*range(len(network.controllers)), *deliveries) if c in ours}
        taken = set(keys.values())
        for c in (c for c in deliveries if c not in ours):
            ctr, zone = schedule.fleet[c], int(self.zones.of_transceivers[users[c + 1]])
            ctr = network.bought(ctr.model, ctr.area)
            if ctr.group != self.zones.groups[zone]:
                zone = self.zones.of_group.get(ctr.group, [zone])[0]
            alike = (key for key in self._keys[zone] if key not in taken and self.fleet[key - 1] == ctr)
            keys[c] = next(alike, 0) or self._add(zone, ctr)
            taken.add(keys[c])
        lives, key_of = np.full((len(self.fleet) + 1, len(links)), NONE, np.int32), np.zeros(len(users), np.int32)
        lives[: len(network.controllers) + 1] = 0
        for c, key in keys.items():
            key_of[c + 1] = key
            if c in deliveries:
                lives[
                    key, deliveries[c] if network.may_come_late(self.fleet[key - 1]) else self.fleet[key - 1].first :
                ] = 0
            for period in schedule.upgrades[c]:
                lives[key, period:] += 1
        return key_of[routes], lives
