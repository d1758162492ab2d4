"""The transceivers' variables: which controller each is on in each period, and what follows from that alone."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from operator import add

from anytime.engines.domain import Domain
from anytime.engines.loads import Load, amounts
from anytime.engines.mip.exact.rows import Rows, constant, minus
from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.mip.program import Terms, total
from anytime.engines.network import NONE, Network, Version


@dataclass(eq=False)
class Choice:
    """The controller of some transceivers of one site in one period. `on` has a variable for each that may be it.

    A `sure` choice always falls on one of them. `load` is without the site's own.
    """

    members: list[int]
    period: int
    load: Load
    sure: bool
    on: dict[int, int]

    def at(self, c: int) -> Terms:
        return [(self.on[c], 1)] if c in self.on else []

    def elsewhere(self, c: int) -> Terms:
        return total(variable for other, variable in self.on.items() if other != c)

    def absent(self) -> Terms:
        return [] if self.sure else minus(constant(1), total(self.on.values()))


class Connections:
    """`ruled_out` names the criteria that must be 0. What only they would count gets no variable."""

    def __init__(
        self, rows: Rows, network: Network, domain: Domain, fleet: list[ControllerKind], ruled_out: Collection[str]
    ) -> None:
        self._rows, self._network, self._domain, self._fleet, self._ruled_out = rows, network, domain, fleet, ruled_out
        self.all = self._choices()
        self.of = {(t, choice.period): choice for choice in self.all for t in choice.members}
        self._add_variables()
        self.waiting: dict[tuple[int, int], Terms] = {}  # By transceiver and period: it has never been connected.
        for t in range(len(network.transceivers)):
            self._follow_service(t)
            self._keep_pin(t)
            self._keep_freezes(t)

    def suits(self, choice: Choice, version: Version) -> bool:
        """Whether a controller of this version could carry these transceivers alone."""
        transceivers, period = self._network.transceivers, choice.period
        release = max(transceivers[t].releases[period] for t in choice.members)
        site_loads = self._network.sites[transceivers[choice.members[0]].site].loads
        load = choice.load if site_loads is None else choice.load + site_loads[period]
        return version.runs(release) and load <= version.capacity

    def _choices(self) -> list[Choice]:
        """A whole site's transceivers that must be connected share one. The heaviest of each period come first."""
        transceivers, sharing = self._network.transceivers, defaultdict(list)
        for t, trx in enumerate(transceivers):
            sure = "dropped" in self._ruled_out and (trx.today != NONE or "unserved" in self._ruled_out)
            for period in range(trx.first, trx.last + 1):
                sharing[self._network.moves_as(t) if sure else t, period, sure].append(t)
        choices = [
            Choice(members, period, reduce(add, (transceivers[t].loads[period] for t in members)), sure, {})
            for (_, period, sure), members in sharing.items()
        ]
        return sorted(choices, key=lambda choice: (-choice.period, amounts(choice.load)), reverse=True)

    def _add_variables(self) -> None:
        """Twins are taken into use in order, so the nth of them is no option for the first n choices that fit it."""
        rows, turns = self._rows, defaultdict[int, int](int)  # How many choices each controller must still let pass.
        for twins in self._twins():
            turns |= {c: n for n, c in enumerate(twins)}
            for earlier, later in pairwise(twins):
                rows.require(self._fleet[later].purchases(), self._fleet[earlier].purchases())
        for choice in self.all:
            for c in self._options(choice):
                if turns[c]:
                    turns[c] -= 1
                else:
                    choice.on[c] = rows.count(1)
            rows.require(total(choice.on.values()), constant(1))
            if choice.sure:
                rows.require(constant(1), total(choice.on.values()))

    def _twins(self) -> Iterable[list[int]]:
        """Sets of controllers that can trade places in any plan."""
        in_use, alike = {trx.today for trx in self._network.transceivers}, defaultdict(list)
        by_name = self._network.problem.rules or self._network.baseline is not None
        for c, kind in enumerate(self._fleet):
            if c not in in_use:
                alike[kind.ctr if by_name else replace(kind.ctr, name="")].append(c)
        return alike.values()

    def _options(self, choice: Choice) -> list[int]:
        members = [self._network.transceivers[t] for t in choice.members]
        staying = {trx.today for trx in members if "reconnection" in self._ruled_out} - {NONE}
        return [
            c
            for c, kind in enumerate(self._fleet)
            if all(self._domain.allows(t, kind.ctr) for t in choice.members)
            and self._domain.permits(choice.members[0], kind.ctr, choice.period)
            and (kind.ctr.area == members[0].area or "locality" not in self._ruled_out)
            and staying <= {c}
            and any(self.suits(choice, version) for version in kind.ctr.versions[: kind.ctr.reachable(choice.period)])
        ]

    def _follow_service(self, t: int) -> None:
        trx, rows = self._network.transceivers[t], self._rows
        waiting = self.waiting[t, trx.first - 1] = constant(1) if trx.today == NONE else []
        for period in range(trx.first, trx.last + 1):
            absent, before = self.of[t, period].absent(), waiting
            waiting = rows.flag([minus(before + absent, constant(1))])
            rows.require(waiting, before)
            rows.require(waiting, absent)
            if "dropped" in self._ruled_out:
                rows.require(absent, waiting)
            self.waiting[t, period] = waiting

    def _keep_pin(self, t: int) -> None:
        """One that has a controller today has no other option."""
        trx = self._network.transceivers[t]
        if self._domain.pinned[t] and trx.today == NONE:
            choices = [self.of[t, period] for period in range(trx.first, trx.last + 1)]
            ever_on = [self._rows.flag(choice.at(c) for choice in choices) for c in range(len(self._fleet))]
            self._rows.require([term for flag in ever_on for term in flag], constant(1))

    def _keep_freezes(self, t: int) -> None:
        trx = self._network.transceivers[t]
        for period in (p for p in range(trx.first, trx.last + 1) if self._domain.is_frozen(t, p)):
            for c in self.of[t, period].on:
                self._rows.require(self.of[t, period].at(c), self.before(t, period, c))

    def before(self, t: int, period: int, c: int) -> Terms:
        """Whether a transceiver is on this controller as the period begins."""
        trx = self._network.transceivers[t]
        return self.of[t, period - 1].at(c) if period > trx.first else constant(1) * (trx.today == c)

    @cached_property
    def reconnections(self) -> dict[int, Terms]:
        """By period."""
        causes: dict[tuple[int, int], dict[object, Terms]] = defaultdict(dict)
        for choice in self.all:
            for t in choice.members:
                trx, period = self._network.transceivers[t], choice.period
                if period == trx.first and trx.today == NONE:
                    continue
                before = self.of[t, period - 1] if period > trx.first else trx.today
                if (before, choice) not in (known := causes[period, self._network.moves_as(t)]):
                    arrives = self.apart(choice, before) if isinstance(before, Choice) else choice.elsewhere(before)
                    known[before, choice] = minus(arrives, self.waiting[t, period - 1])
        by_period: dict[int, Terms] = defaultdict(list)
        for (period, _), known in causes.items():
            by_period[period] += self._rows.flag(known.values())
        return by_period

    def apart(self, one: Choice, other: Choice) -> Terms:
        """At least 1 if the first choice falls on a controller, and the other does not fall on the same."""
        return [term for c in one.on for term in self._rows.flag([minus(one.at(c), other.at(c))])]
