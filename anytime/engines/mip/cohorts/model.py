"""Some groups on their own, with a whole number for each cohort, controller and period.

Every valid plan that drops nothing is a solution, with counts no larger than its own. The model leaves out sites'
own loads and money, so a solution is a plan only once it has been recounted.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from anytime.engines.mip.cohorts.cohorts import Cohort, cohorts_of
from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.program import ONE, Program, Terms, total
from anytime.engines.network import NONE, UNLIMITED, Group, IndexedController, IndexedTransceiver, Version

Slot = tuple[ControllerKind, int]  # A controller and a period.
Shares = Iterator[tuple[Group, Terms]]  # Of a count, each with the group that it lies with.


class Offer(NamedTuple):
    """How many of one model in one area are told apart, and the most that may be bought, if that is known.

    Any further ones are a pool, into which loads are poured.
    """

    apart: int
    most: int | None


class PartModel:
    def __init__(
        self,
        demands: Demands,
        groups: Collection[Group],
        offers: Mapping[IndexedController, Offer],
        counted: Collection[str],
        ruled_out: Collection[str],
        horizon: int,
    ) -> None:
        """Only the criteria in `counted` will be asked for, and those that are `ruled_out` must be 0.

        Nothing is connected or counted after the `horizon`, which is a period.
        """
        self.cut_short = horizon < demands.network.periods
        self.program, self.network, self.groups = Program(), demands.network, groups
        self._demands, self._ruled_out = demands, ruled_out
        self._periods = range(1, self.network.periods + 1)
        self._pools: set[ControllerKind] = set()
        self.fleet = list(self._fleet(offers))
        self.cohorts = [
            Cohort(self.program, demands, members, self.fleet, ruled_out, horizon)
            for members in cohorts_of(demands, groups, "locality" in ruled_out, "safety" in counted)
        ]
        self._carried: dict[Slot, list[tuple[int, IndexedTransceiver]]] = defaultdict(list)
        for cohort in self.cohorts:
            for period in cohort.periods:
                for kind, number in cohort.on[period].items():
                    self._carried[kind, period].append((number, cohort.trx))
        self._moves = self._count_moves()
        for slot in self._carried:
            self._fit(slot)
        self._shares = {criterion: list(COUNTS[criterion](self)) for criterion in counted}

    def count(self, criteria: Collection[str], groups: Collection[Group] | None = None) -> Terms:
        """Of these groups, or of all. Unless locality is ruled out, that must be all the groups of some providers."""
        shares = (share for criterion in criteria for share in self._shares[criterion])
        return [term for group, terms in shares if groups is None or group in groups for term in terms]

    def uses(self) -> list[Terms]:
        """Of the limits: the upgrades of each period, then the reconnections."""
        upgrades = [[term for kind in self.fleet for term in kind.upgrades(period)] for period in self._periods]
        moves = [total(n for (_, _, then), n in self._moves.items() if then == period) for period in self._periods]
        return upgrades + moves

    def keep_within(self, limits: list[int]) -> None:
        for used, limit in zip(self.uses(), limits, strict=True):
            if limit < UNLIMITED // 2:
                self.program.require(used, [(ONE, limit)])

    def _fleet(self, offers: Mapping[IndexedController, Offer]) -> Iterator[ControllerKind]:
        for c in (c for group in self.groups for c in self.network.controllers_of.get(group, ())):
            yield ControllerKind(self.program, self.network, self.network.controllers[c], c)
        for ctr, (apart, most) in offers.items():
            sizes = [1] * apart + ([] if apart == most else [UNLIMITED if most is None else most - apart])
            kinds = [ControllerKind(self.program, self.network, ctr) for _ in sizes]
            self._pools.update(kinds[apart:])
            for kind, before, size in zip(kinds, [ONE, *(kind.number for kind in kinds)], sizes, strict=False):
                if size < UNLIMITED:  # They are alike, so they are bought in order.
                    self.program.require(total([kind.number]), [(before, size)])
            yield from kinds

    def _count_moves(self) -> dict[tuple[Group, ControllerKind | None, int], int]:
        """By group, the controller that is left, and period. Whole numbers here give HiGHS much to branch on."""
        leaving: dict[tuple[Group, ControllerKind | None, int], Terms] = defaultdict(list)
        for cohort in self.cohorts:
            for period in cohort.periods:
                for kind, terms in cohort.leaving[period].items():
                    leaving[kind.group if kind else _group(cohort.trx), kind, period] += terms
        moves = {key: self.program.count() for key in leaving}
        for key, terms in leaving.items():
            self.program.require(terms, total([moves[key]]))
        return moves

    def _load(self, slot: Slot, resource: int, release: int = 0) -> Terms:
        """That needs this release, or a newer one."""
        period, scaled = slot[1], self._demands.scaled
        carried = self._carried[slot]
        return [(n, scaled(trx.loads[period], resource)) for n, trx in carried if trx.releases[period] >= release]

    def _fit(self, slot: Slot) -> None:
        kind, period = slot
        releases = sorted({trx.releases[period] for _, trx in self._carried[slot]})
        for resource in self._demands.resources:
            for release in releases if kind in self._pools else releases[:1]:
                room = kind.sum(period, partial(self._room, resource, release))
                self.program.require(self._load(slot, resource, release), room)
        if kind.c != NONE:
            self.program.require(kind.sum(period, partial(self._departures, slot, False)), self._departed(slot))

    def _room(self, resource: int, release: int, version: Version) -> int:
        return self._demands.scaled(version.capacity, resource) * version.runs(release)

    def _safe_load(self, resource: int, version: Version) -> int:
        return self._demands.scaled(version.safe_load, resource)

    def _departed(self, slot: Slot) -> Terms:
        kind, period = slot
        keys = ((kind.group, kind, then) for then in range(1, period + 1))
        return total(self._moves[key] for key in keys if key in self._moves)

    def _departures(self, slot: Slot, safely: bool, version: Version) -> int:
        """The fewest of today's transceivers that must have left a controller, for the others to fit this version."""
        kind, period = slot
        residents = [trx for cohort in self.cohorts for trx in cohort.residents.get(kind, ()) if trx.in_service(period)]
        fitting, most = [trx for trx in residents if version.runs(trx.releases[period])], []
        for resource in self._demands.resources:
            limit = self._safe_load(resource, version) if safely else self._room(resource, 0, version)
            loads = sorted(self._demands.scaled(trx.loads[period], resource) for trx in fitting)
            most.append(bisect_right(list(accumulate(loads)), limit))
        return len(residents) - min(most)

    def _nothing(self) -> Shares:
        return iter(())

    def _unserved(self) -> Shares:
        for cohort in self.cohorts:
            yield _group(cohort.trx), total(n for waiting in cohort.waiting.values() for n in waiting.values())

    def _locality(self) -> Shares:
        aways: dict[tuple[Group, int], Terms] = defaultdict(list)
        for cohort in self.cohorts if "locality" not in self._ruled_out else ():
            for area, period, away in cohort.away():
                aways[(area, cohort.trx.provider), period] += away
        for (group, _), terms in aways.items():
            number = total([self.program.count()])
            self.program.equate(terms, number)
            yield group, number

    def _purchase(self) -> Shares:
        return ((kind.group, kind.purchases()) for kind in self.fleet)

    def _upgrade(self) -> Shares:
        return ((kind.group, kind.upgrades(period)) for kind in self.fleet for period in self._periods)

    def _reconnection(self) -> Shares:
        return ((group, total([number])) for (group, _, _), number in self._moves.items())

    def _safety(self) -> Shares:
        sites = defaultdict(list)
        for cohort in self.cohorts:
            if cohort.trx.unsafe_site != NONE:
                sites[cohort.trx.unsafe_site, _group(cohort.trx)].append(cohort)
        for (site, group), cohorts in sites.items():
            for period in self._periods:
                size = sum(self.network.transceivers[t].in_service(period) for t in self.network.unsafe_sites[site])
                if size > 1 and size == sum(cohort.size(period) for cohort in cohorts if period in cohort.periods):
                    yield group, self._exposure(cohorts, period, size)

    def _exposure(self, cohorts: list[Cohort], period: int, size: int) -> Terms:
        """A site is exposed if all of it is on one controller, as it must be while it has only one to choose from."""
        exposed, options = total([self.program.count(1)]), defaultdict(list)
        for cohort in cohorts:
            for kind, number in cohort.on[period].items():
                options[kind].append(number)
        for kind in (kind for kind in options if kind not in self._pools):
            self.program.require(total(options[kind]), [(ONE, size - 1), *exposed])
        if "unserved" in self._ruled_out:
            self.program.require([(ONE, 2)], total(kind.on[period] for kind in options) + exposed)
        return exposed

    def _margin(self) -> Shares:
        """Counted by version, so that each gets just the room between its own two limits."""
        for slot in self._carried:
            kind, period = slot
            reached = kind.reached[period]
            over = [(self.program.count(), version) for version in kind.ctr.versions[: len(reached)]]
            for n, (number, _) in enumerate(over):
                self.program.require(total([number, *reached[n + 1 : n + 2]]), total([reached[n]]))
            for resource in self._demands.resources:
                room = _by_margin(slot, over, partial(self._safe_load, resource), partial(self._room, resource, 0))
                self.program.require(self._load(slot, resource), room)
            if kind.c != NONE:
                safely, barely = (partial(self._departures, slot, safely) for safely in (True, False))
                self.program.require(_by_margin(slot, over, safely, barely), self._departed(slot))
            yield kind.group, total(number for number, _ in over)


def _by_margin(
    slot: Slot, over: list[tuple[int, Version]], within: Callable[[Version], int], beyond: Callable[[Version], int]
) -> Terms:
    """A measure of a controller's version: one while it is within its margin, and another while it is over."""
    kind, period = slot
    return kind.sum(period, within) + [(number, beyond(version) - within(version)) for number, version in over]


def _group(trx: IndexedTransceiver) -> Group:
    return trx.area, trx.provider


COUNTS: dict[str, Callable[[PartModel], Shares]] = {
    "dropped": PartModel._nothing,
    "unserved": PartModel._unserved,
    "locality": PartModel._locality,
    "purchase": PartModel._purchase,
    "upgrade": PartModel._upgrade,
    "safety": PartModel._safety,
    "reconnection": PartModel._reconnection,
    "margin": PartModel._margin,
}
