"""The planning problem with loads that may be split across controllers: a relaxation that is small enough to solve.

Every valid plan is a solution here, with counts no larger than its own. So each row must hold for every valid
plan, and say why. The rows speak of a group, the transceivers and controllers of one area and provider.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial

from anytime.engines.mip.poured import handovers, money, room
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.pools import Pools
from anytime.engines.mip.poured.scope import Frame, GroupPeriod, Scope
from anytime.engines.mip.poured.shares import Shares
from anytime.engines.mip.program import ONE, Terms, times, total
from anytime.engines.network import UNLIMITED, Group, Network


class Relaxation(Frame):
    def __init__(
        self,
        demands: Demands,
        scope: Scope,
        ruled_out: Collection[str] = (),
        rough: bool = False,
        pooled: bool = False,
        itemised: bool = False,
    ) -> None:
        """Plans that violate a criterion that is `ruled_out` are left out, which makes the model smaller.

        A `rough` model counts transceivers in fractions. A `pooled` one leaves out
        reach and link costs, and is far smaller. An `itemised` one follows each unserved transceiver, and the
        departures from each controller, and counts handovers, which gives a higher bound.
        """
        super().__init__(demands, scope, ruled_out, rough)
        self._itemised = itemised
        self._counts: dict[str, Terms] = {}  # Of the criteria that have been asked for.
        self._switchable = {kind.c: kind for kind in self.all_kinds if kind.switches_off}
        self.shares = Shares(self)
        shared_out = demands.has_geography and not pooled and self.shares.are_few()
        (self.shares if shared_out else Pools(self, itemised)).pour()
        for here in self.group_periods.values():
            self.program.require([(ONE, here.demand.misfits)], here.absent["dropped"] + here.absent["unserved"])
            room.fit(self, here)
            room.keep_residents(self, here)
            self._depart(here)
        if demands.has_geography or demands.has_cost:
            room.fit_providers(self)
        for period in self.periods:
            self._limit("upgrade", period, self._steps(period), scope.max_upgrades)
        self._reconnections = self._limit_reconnections()
        money.keep_budgets(self, self._reconnections)
        self.program.hold(self.count(ruled_out), 0)

    def count(self, criteria: Collection[str]) -> Terms:
        """Their violations, by weight if they have any. Each one's rows are written when it is first asked for."""
        for criterion in criteria:
            if criterion not in self._counts:
                self._counts[criterion] = self._rows_of(criterion)(self)
        weights = criteria if isinstance(criteria, dict) else dict.fromkeys(criteria, 1)
        return [term for criterion, weight in weights.items() for term in times(weight, self._counts[criterion])]

    def _rows_of(self, criterion: str) -> "Rows":
        if criterion in self.network.built_in:
            return ROWS[criterion]
        if not any(custom.name == criterion for custom in self.network.criteria):
            raise ValueError(f"the MIP has no rows for the criterion {criterion!r}")
        return _not_bounded

    def _depart(self, here: GroupPeriod) -> None:
        """A resident has departed if its controller is switched off, or if it is not in that controller's area."""
        for c, residents in here.demand.residents.items():
            area = self.network.controllers[c].area
            followed = bool(self.shares.of) and (area, here.group[1]) in self.kinds
            if c not in here.departed and (followed or c in self._switchable):
                here.departed[c] = total([self.program.amount(len(residents))])
            if c in self._switchable:
                room.empty(self, here, self._switchable[c], residents)
            if followed:
                shares = (self.shares.of[item.t, here.period] for item in residents)
                there = total(by_area[area] for by_area in shares if area in by_area)
                self.program.require([(ONE, len(residents))], here.departed[c] + there)

    def _steps(self, period: int) -> Terms:
        return [term for kind in self.all_kinds for term in kind.upgrades(period)]

    def _limit_reconnections(self) -> money.Reconnections:
        """Returns the reconnections of each period.

        Unless it is dropped, a resident that has departed was reconnected by now, and a transceiver that is back
        in its own area was reconnected in this period.
        """
        made: money.Reconnections = defaultdict(list)
        so_far: dict[Group, Terms] = defaultdict(list)
        ever: dict[Group, dict[int, int]] = defaultdict(dict)
        for (group, period), here in self.group_periods.items():
            earlier, so_far[group] = so_far[group], total([self.program.amount()])
            moves = so_far[group] + times(-1, earlier)
            made[period] += moves
            self.program.require([], moves)
            self.program.require(here.departures(), so_far[group] + here.absent["dropped"])
            if before := self.group_periods.get((group, period - 1)):
                causes = [*times(here.demand.most_at_once, moves), (ONE, here.demand.leavers), *here.absent["dropped"]]
                self.program.require(before.absent["locality"], here.absent["locality"] + causes)
            if self._itemised and "dropped" in self.ruled_out and not self.network.whole_sites:
                self.program.require(self._ever_departed(here, ever[group]), so_far[group])
        for period, moves in made.items():
            self._limit("reconnection", period, moves, self.scope.max_reconnections)
        return made

    def _ever_departed(self, here: GroupPeriod, ever: dict[int, int]) -> Terms:
        """A resident that goes back has been reconnected all the same. `ever` is brought up to date, by controller."""
        for c, departed in here.departed.items():
            earlier, ever[c] = total([ever[c]] if c in ever else []), self.program.amount()
            self.program.require(earlier, total([ever[c]]))
            self.program.require(departed, total([ever[c]]))
        return total(ever.values())

    def _limit(self, criterion: str, period: int, used: Terms, limits: list[int]) -> None:
        if limits[period] < UNLIMITED // 2:
            self.limit((criterion, period), used, limits[period])

    def _absent(self, criterion: str) -> Terms:
        return [term for here in self.group_periods.values() for term in here.absent[criterion]]

    def _purchase(self) -> Terms:
        return [term for kind in self.all_kinds for term in kind.purchases()]

    def _upgrade(self) -> Terms:
        return [term for period in self.periods for term in self._steps(period)]

    def _reconnection(self) -> Terms:
        return [term for moves in self._reconnections.values() for term in moves]

    def _safety(self) -> Terms:
        return [term for here in self.group_periods.values() for term in self._exposure(here)]

    def _margin(self) -> Terms:
        return [term for here in self.group_periods.values() for term in room.over_margin(self, here)]

    def _overload(self) -> Terms:
        return [term for here in self.group_periods.values() for term in room.points_over(self, here)]

    def _cost(self) -> Terms:
        return money.cost(self, self._reconnections)

    def _handover(self) -> Terms:
        return handovers.unavoidable(self) if self._itemised else []

    def _exposure(self, here: GroupPeriod) -> Terms:
        """An unsafe site stays exposed until a resident departs, and is so while its area has one controller."""
        sites = here.demand.unsafe_sites
        if not sites:
            return []
        exposed = total([self.program.amount()])
        if self._itemised:
            left = {c: self.program.amount() for c in here.demand.exposed_sites}
            for c, count in here.demand.exposed_sites.items():
                self.program.require([(ONE, count)], total([left[c]]) + here.departed[c])
            self.program.require(total(left.values()), exposed)
        else:
            self.program.require([(ONE, here.demand.exposed_sites.total())], exposed + here.departures())
        numbers = [kind.on[here.period] for kind in here.kinds if here.period in kind.on]
        if (missing := 2 - numbers.count(ONE)) > 0:
            two = total([self.program.count(1)])
            self.program.require(times(missing, two), total(n for n in numbers if n != ONE))
            absent = [term for number in here.absent.values() for term in number]
            self.program.require([(ONE, sites)], exposed + absent + times(sites, two))
        return exposed


def _not_bounded(_: Relaxation) -> Terms:
    """For what poured loads cannot tell, and for a user's criterion. No plan that violates it is proven here."""
    return []


Rows = Callable[[Relaxation], Terms]  # Writes any rows that a criterion needs, and returns its count.

ROWS: dict[str, Rows] = {
    "dropped": partial(Relaxation._absent, criterion="dropped"),
    "unserved": partial(Relaxation._absent, criterion="unserved"),
    "locality": partial(Relaxation._absent, criterion="locality"),
    "purchase": Relaxation._purchase,
    "upgrade": Relaxation._upgrade,
    "safety": Relaxation._safety,
    "reconnection": Relaxation._reconnection,
    "margin": Relaxation._margin,
    "cost": Relaxation._cost,
    "handover": Relaxation._handover,
    "overload": Relaxation._overload,
    **dict.fromkeys(("split", "island", "exposure", "deviation"), _not_bounded),
}


def steers_proposals(network: Network, criterion: str) -> bool:
    """Whether a model that is not itemised counts it. The bound on handovers is too weak to steer a proposal."""
    return criterion in network.built_in and criterion != "handover" and ROWS[criterion] is not _not_bounded
