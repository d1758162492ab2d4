"""Transceivers that can trade places, and how many of them are on each controller in each period."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import TypeVar

from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.program import ONE, Program, Terms, times, total
from anytime.engines.network import NONE, Group, IndexedTransceiver, Version

K = TypeVar("K")


def cohorts_of(demands: Demands, groups: Iterable[Group], by_area: bool, by_site: bool) -> list[list[int]]:
    """Today's controller and the first period set none apart: they only say where and when one joins the count."""
    alike, network, domain = defaultdict(list), demands.network, demands.domain
    for t in (t for group in groups for t in network.groups.get(group, ())):
        trx = network.transceivers[t]
        if trx.first <= trx.last:
            place = trx.area if by_area else NONE, trx.unsafe_site if by_site else NONE, domain.reach(t)
            alike[place, trx.provider, domain.pinned[t], trx.last, tuple(trx.loads), tuple(trx.releases)].append(t)
    return list(alike.values())


class Cohort:
    """None of its members is dropped. Each table is by period."""

    def __init__(
        self,
        program: Program,
        demands: Demands,
        members: list[int],
        fleet: list[ControllerKind],
        ruled_out: Collection[str],
        horizon: int,
    ) -> None:
        self._program, self._ruled_out = program, ruled_out
        self.members, self.records = members, [demands.network.transceivers[t] for t in members]
        self.trx = trx = self.records[0]  # It stands for all of them.
        self.periods = range(min(each.first for each in self.records), min(trx.last, horizon) + 1)
        domain, local = demands.domain, "locality" in ruled_out
        self._pinned = domain.pinned[members[0]]
        self._options = [
            kind for kind in fleet if domain.serves(kind.ctr, members[0]) and (kind.ctr.area == trx.area or not local)
        ]
        owned = {kind.c: kind for kind in self._options if kind.c != NONE}
        # By today's controller. Here and below, None stands for those that they cannot use.
        self.residents: dict[ControllerKind | None, list[IndexedTransceiver]] = defaultdict(list)
        for each in self.records:
            if each.today != NONE:
                self.residents[owned.get(each.today)].append(each)
        self.on: dict[int, dict[ControllerKind, int]] = defaultdict(dict)
        self.waiting: dict[int, dict[int, int]] = defaultdict(dict)  # By area: never connected so far.
        self.leaving: dict[int, dict[ControllerKind | None, Terms]] = defaultdict(dict)
        for period in self.periods:
            self._place(period)
            self._leave(period)

    def size(self, period: int) -> int:
        return sum(trx.in_service(period) for trx in self.records)

    def _place(self, period: int) -> None:
        program, size, on = self._program, self.size(period), self.on[period]

        def room(version: Version) -> int:
            return size * version.runs(self.trx.releases[period])

        for kind in self._options:
            if any(most for _, most in kind.sum(period, room)):
                on[kind] = program.count(size)
                program.require(total([on[kind]]), kind.sum(period, room))
        if "unserved" not in self._ruled_out:
            self._wait(period)
        program.equate(total([*on.values(), *self.waiting[period].values()]), [(ONE, size)])

    def _wait(self, period: int) -> None:
        before = self.waiting[period - 1]
        arrivals = Counter(trx.area for trx in self.records if trx.today == NONE and trx.first == period)
        for area in arrivals.keys() | before.keys():
            self.waiting[period][area] = waiting = self._program.count()
            self._program.require(total([waiting]), [(ONE, arrivals[area]), *_one_of(before, area)])

    def _leave(self, period: int) -> None:
        """A controller that has fewer of them than before has lost that many by reconnection."""
        before: dict[ControllerKind | None, Terms] = {kind: total([n]) for kind, n in self.on[period - 1].items()}
        for kind, residents in self.residents.items():
            if joining := sum(trx.first == period for trx in residents):
                before.setdefault(kind, []).append((ONE, joining))
        for kind, there in before.items():
            self.leaving[period][kind] = leaving = [] if self._pinned else total([self._program.amount()])
            self._program.require(there, leaving + (_one_of(self.on[period], kind) if kind else []))

    def away(self) -> Iterator[tuple[int, int, Terms]]:
        """By area and period, those that it has no place for. It takes a reconnection to come back."""
        program, before = self._program, dict[int, Terms]()
        for period in self.periods:
            back: Terms = []
            for area, size in Counter(trx.area for trx in self.records if trx.in_service(period)).items():
                at_home = total(number for kind, number in self.on[period].items() if kind.ctr.area == area)
                away = total([program.amount(size)])
                program.require([(ONE, size)], at_home + _one_of(self.waiting[period], area) + away)
                if area in before:
                    back += (returns := total([program.amount()]))
                    program.require(before[area] + times(-1, away), returns)
                before[area] = away
                yield area, period, away
            program.require(back, [term for leaving in self.leaving[period].values() for term in leaving])


def _one_of(variables: dict[K, int], key: K) -> Terms:
    return [(variables[key], 1)] if key in variables else []
