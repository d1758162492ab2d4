"""A region as a small problem of its own, renumbered into narrow tables that fit a processor's cache.

Its controllers are those of its zones. Its free movers are the zones' transceivers, and others' *guests* on those
controllers. The rest of the network is there as ghosts, and as a share of each limit.
"""

from typing import NamedTuple

import numpy as np

from anytime.engines import parameters
from anytime.engines.anneal import state, surroundings
from anytime.engines.anneal.attempts import keep
from anytime.engines.anneal.crossover import take
from anytime.engines.anneal.custom_counter import SubjectCounter
from anytime.engines.anneal.figures import Figures
from anytime.engines.anneal.layout import Hardware, lay_out
from anytime.engines.anneal.movers import Movers
from anytime.engines.anneal.state import GIVEN, KEPT, NOWHERE, PRESENT, TRIAL, State
from anytime.engines.anneal.walk import appraise
from anytime.engines.loads import Array
from anytime.engines.network import NONE, IndexedController
from anytime.engines.rows import distinct
from anytime.engines.zones import Region


class Patch(NamedTuple):
    """Some rows of the whole plan, with new values and those that they were made from."""

    rows: Array
    new: Array
    old: Array


class Transceivers(NamedTuple):
    """Those that are `free` to move; the `guests`, which are ghosts unless they are free; and what moves `together`.

    That says by site whether to move it as one, though it need not stay whole.
    """

    free: Array
    guests: Array
    together: Array


class Subproblem:
    """`own` holds the positions of its controllers in the state, and `fleet` has what they are, from position 1 on."""

    def __init__(
        self,
        figures: Figures,
        counter: SubjectCounter,
        whole: State,
        region: Region,
        transceivers: Transceivers,
        controllers: dict[int, IndexedController],
    ) -> None:
        """`controllers` are by key."""
        self.figures, self.region, self.fleet = figures, region, list(controllers.values())
        keys, routes = np.fromiter(controllers, np.int64), whole.plans[PRESENT, : len(whole.movers)]
        self.movers = movers = _movers(figures, counter, routes, transceivers)
        self.own = np.arange(1, len(keys) + 1)
        foreign = np.setdiff1d(routes[movers.leaders], [NOWHERE, *keys])
        lives = whole.plans[PRESENT, len(routes) + keys]
        hardware = Hardware(whole.controllers[keys], whole.dates[keys], lives, whole.controllers[foreign])
        bystanders, places = surroundings.bystanders(whole, keys, foreign)
        free = movers.leaders[: movers.free]
        _, examples, kinds = np.unique(figures.domain.kinds[free], return_index=True, return_inverse=True)
        allowed = np.zeros((len(examples), 1 + len(keys) + len(foreign), routes.shape[1]), np.int8)
        allowed[:, NOWHERE], allowed[:, self.own] = 1, figures.domain.table(free[examples].tolist(), self.fleet)
        self._kind_areas = figures.columns.area[free[examples]]
        draws, first_peers, peers = _draws(figures, free, routes[free])
        self.state = s = lay_out(
            figures,
            counter,
            movers,
            routes[movers.leaders],
            hardware,
            scope=np.concatenate([np.arange(movers.free), len(movers) + self.own]),
            draws=draws,
            allowed=allowed,
            options=np.zeros(len(examples) * (len(keys) + 1), np.int64),
            refittable=np.zeros(len(keys), np.int64),
            suspects=np.zeros(len(draws), state.SUSPECT),
            guests=np.zeros((allowed.shape[1], state.MOST_GUESTS), np.int32),
            bystanders=bystanders,
            drafted=np.zeros(movers.free + 2, np.int64),
        )
        rows = s.movers[: movers.free]
        rows["kind"], rows["first_peer"], rows["peers"] = kinds, first_peers, peers
        rows["first_option"] = kinds * (len(keys) + 1)
        surroundings.take_over(s, whole, movers.free, places)
        self._sums, self._has_goal = surroundings.sums(s), whole.levels["goal"] > 0
        self._slack = whole.levels["goal"] - surroundings.sums(whole)
        self.overloaded = s.slots["overload"] > 0  # In the kept plan, or near enough.
        self.given_rank = self.rank()
        keep(s)

    @property
    def lives(self) -> Array:
        """By controller and period, in the present plan."""
        lives: Array = self.state.plans[PRESENT, len(self.movers) :]
        return lives

    def rank(self) -> list[int]:
        rank: list[int] = self.state.rank.tolist()
        return rank

    def kept_rank(self) -> list[int]:
        rank: list[int] = self.state.kept_rank.tolist()
        return rank

    def slack(self) -> list[int]:
        """By level, how far its sum is below its goal. It is negative where it is above."""
        slack: list[int] = (self.state.levels["goal"] - surroundings.sums(self.state)).tolist()
        return slack

    def limit(self, limits: Array, share: float = 1) -> None:
        """By limit and period. The given plan may exceed them, and then has faults.

        It gets this share of what the whole plan is below each goal, and may take off all that it is above.
        """
        s = self.state
        slack = np.where(
            self._slack > 0, np.ceil(self._slack * share).astype(np.int64) if share < 1 else self._slack, self._slack
        )
        s.levels["goal"] = (self._sums + slack).clip(0) * self._has_goal
        s.quotas["limit"] = limits
        s.walk["faults"] += (-(-(s.quotas["used"] - limits).clip(0) // s.quotas["unit"])).sum()
        appraise(s)
        self.given_rank = self.rank()
        keep(s)

    def forget(self, level: int) -> None:
        """Let the next valid plan that is as good above this level be kept, even if it is far worse on it."""
        self.state.kept_rank[1 + level] += self.state.kept_rank[1 + level] + 1

    def set_lives(self, controllers: Array | list[int], lives: Array | int) -> None:
        s = self.state
        s.plans[TRIAL] = s.plans[PRESENT]
        s.plans[TRIAL, len(self.movers) + np.asarray(controllers, np.int64)] = lives
        take(s)

    def approved_routes(self) -> Array:
        """The free movers' in the baseline or the start plan; but their present ones, where those are not to be had."""
        s, free, given = self.state, self.movers.free, self.figures.approved_routes
        present: Array = s.plans[PRESENT, :free]
        if given is None:
            return present
        local = np.zeros(max(given.max(initial=0), s.controllers["key"].max()) + 1, np.int32)
        local[s.controllers["key"][self.own]] = self.own
        routes, period = local[given[self.movers.leaders[:free]]], np.arange(present.shape[1])
        usable = (routes != NOWHERE) & (s.allowed[s.movers["kind"][:free, None], routes, period] > 0)
        return np.where(
            (usable | (s.demands["size"][:free] == 0)).all(axis=1, keepdims=True) & (s.demands["size"][:free] > 0),
            routes,
            present,
        )

    def focus(self, at_home: bool) -> None:
        """Have moves aim at the controllers that are there now: at those of a mover's own area, if it is `at_home`."""
        s, own = self.state, self.own
        there = self.lives[own, -1] != NONE
        usable = s.allowed[:, own].any(axis=2) & there
        local = usable & (s.controllers["area"][own] == self._kind_areas[:, None])
        s.options.reshape(len(usable), len(own) + 1)[:, :-1] = 1 + (-1 * usable - local).argsort(axis=1, kind="stable")
        rows = s.movers[: self.movers.free]
        rows["local_options"] = local.sum(axis=1)[rows["kind"]]
        rows["options"] = (local if at_home else usable).sum(axis=1).clip(1)[rows["kind"]]
        refittable = own[there & ((s.controllers["versions"][own] > 1) | (s.controllers["is_purchase"][own] > 0))]
        s.refittable[: len(refittable)], s.walk["refittable"] = refittable, len(refittable)

    def patch(self) -> Patch:
        """The kept plan, in the whole plan's rows and keys."""
        s, movers, keys = self.state, self.movers, self.state.controllers["key"]
        members, of = movers.members[movers.of < movers.free], movers.of[movers.of < movers.free]
        counts = self.figures.active[members]
        counts[:, 0] = True
        new, old = (
            np.concatenate([keys[s.plans[plan, of]] * counts, s.plans[plan, len(movers) + self.own]])
            for plan in (KEPT, GIVEN)
        )
        return Patch(np.concatenate([members, len(self.figures.active) + keys[self.own]]), new, old)


def _movers(figures: Figures, counter: SubjectCounter, routes: Array, transceivers: Transceivers) -> Movers:
    """A site's transceivers of one provider are free together, where a rule or a criterion ties them."""
    columns, providers = figures.columns, figures.columns.provider.max(initial=0) + 1
    members, guests, together = transceivers
    sites = distinct(columns.site[members])
    mates = figures.ties.site_members.of(sites[figures.ties.tied[sites]])
    parties = columns.site[members] * providers + columns.provider[members]
    free = distinct(
        np.append(members, mates[np.isin(columns.site[mates] * providers + columns.provider[mates], parties)])
    )
    free = free[columns.first[free] <= columns.last[free]]
    fellows = [
        guests,
        mates[figures.ties.unsafe[columns.site[mates]]],
        figures.ties.other[figures.ties.borders.of(free)],
        *counter.fellows(free),
        *figures.cluster_mates(free),
    ]
    ghosts = np.setdiff1d(distinct(np.concatenate(fellows)), free, assume_unique=True)
    as_one = (columns.whole_site[free] != NONE) | together[columns.site[free]]
    if not as_one.any() or figures.network.criteria:  # A user's criterion reads single transceivers.
        return Movers.single(free, ghosts)
    as_one &= ~_short_of_room(figures, routes, free)
    kinds = np.where(as_one, 2 * figures.domain.kinds[free] + figures.pinned[free], NONE)
    return Movers.bundled(columns, free, ghosts, [routes, figures.approved], kinds)


def _short_of_room(figures: Figures, routes: Array, free: Array) -> Array:
    """Where some go without a controller, the best plan may serve part of a site. These stay single for that."""
    columns, absent = figures.columns, figures.active[free] & (routes[free] == NOWHERE)
    latest = (absent * np.arange(routes.shape[1])).max(axis=1)  # Each one's last absence, or 0.
    new, area = columns.today[free] == NONE, columns.area[free]
    until, dropping = np.zeros((2, len(figures.network.areas)), np.int64)
    np.maximum.at(until, area, latest)
    np.maximum.at(dropping, area, latest * ~new)
    small = figures.ties.site_members.lengths[columns.site[free]] <= parameters.MOST_SIBLINGS
    single: Array = small & (columns.first[free] <= until[area]) & (new | (dropping[area] > 0))
    return single


def _draws(figures: Figures, free: Array, routes: Array) -> tuple[Array, Array, Array]:
    """The movers to draw from, by group; and where each one's group stands there, and how long it is."""
    columns = figures.columns
    groups = columns.provider[free] * len(figures.network.areas) + columns.area[free]
    order = groups.argsort(kind="stable")
    shortage = np.flatnonzero((figures.active[free] & (routes == NOWHERE)).any(axis=0)).max(initial=0)
    newcomers = np.where(columns.first[free] <= shortage, parameters.RIVAL_DRAWS, parameters.NEWCOMER_DRAWS)
    draws = np.repeat(order, np.where(columns.today[free] == NONE, newcomers, 1)[order])
    first = groups[draws].searchsorted(groups)
    return draws, first, groups[draws].searchsorted(groups, "right") - first
