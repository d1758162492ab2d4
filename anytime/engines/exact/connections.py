"""The transceivers' variables: which controller each is on in each period, and what follows from that alone."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from operator import add

from anytime.engines.exact.block import Block, moves_as
from anytime.engines.exact.equipment import Equipment
from anytime.engines.exact.rows import Rows, Sum, added, constant, minus
from anytime.engines.loads import Load, amounts
from anytime.engines.network import NONE
from anytime.engines.program import ONE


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

    def at(self, c: int) -> Sum:
        return [(self.on[c], 1)] if c in self.on else []

    def elsewhere(self, c: int) -> Sum:
        return added(variable for other, variable in self.on.items() if other != c)

    def absent(self) -> Sum:
        return [] if self.sure else minus(constant(1), added(self.on.values()))


class Connections:
    """`ruled_out` names the criteria that must be 0. What only they would count gets no variable."""

    def __init__(
        self, rows: Rows, block: Block, equipment: Mapping[int, Equipment], ruled_out: Collection[str]
    ) -> None:
        self._rows, self._block, self._equipment, self._ruled_out = rows, block, equipment, ruled_out
        self._network = block.network
        self._choices: dict[tuple[int, int], Choice] = {}
        self.free = self._free_choices()
        self._add_variables()
        self.waiting: dict[tuple[int, int], Sum] = {}  # By transceiver and period: it has never been connected.
        for t in sorted(block.free):
            self._follow_service(t)
            self._keep_pin(t)

    def choice(self, t: int, period: int) -> Choice:
        """Of any transceiver in service. Outside the block, it is made already."""
        if (t, period) not in self._choices:
            c, load = self._block.schedule.links[period][t], self._network.transceivers[t].loads[period]
            self._choices[t, period] = Choice([t], period, load, c != NONE, {} if c == NONE else {c: ONE})
        return self._choices[t, period]

    def suitable(self, choice: Choice, c: int) -> list[bool]:
        """For each version that a controller may have then, whether it could carry these transceivers alone."""
        transceivers, period = self._network.transceivers, choice.period
        release = max(transceivers[t].releases[period] for t in choice.members)
        site_loads = self._network.sites[transceivers[choice.members[0]].site].loads
        load = choice.load if site_loads is None else choice.load + site_loads[period]
        return [version.runs(release) and load <= version.capacity for version in self._equipment[c].versions(period)]

    def _free_choices(self) -> list[Choice]:
        """A whole site's transceivers that must be connected share one. The heaviest of each period come first."""
        transceivers, sharing = self._network.transceivers, defaultdict(list)
        for t in sorted(self._block.free):
            trx = transceivers[t]
            sure = "dropped" in self._ruled_out and (trx.today != NONE or "unserved" in self._ruled_out)
            for period in range(trx.first, trx.last + 1):
                sharing[moves_as(self._network, t) if sure else t, period, sure].append(t)
        choices = [
            Choice(members, period, reduce(add, (transceivers[t].loads[period] for t in members)), sure, {})
            for (_, period, sure), members in sharing.items()
        ]
        self._choices |= {(t, choice.period): choice for choice in choices for t in choice.members}
        return sorted(choices, key=lambda choice: (-choice.period, amounts(choice.load)), reverse=True)

    def _add_variables(self) -> None:
        """Twins are taken into use in order, so the nth of them is no option for the first n choices that fit it."""
        links, rows = self._block.schedule.links, self._rows
        present = [links[choice.period][choice.members[0]] for choice in self.free]
        first_use = {c: n for n, c in reversed(list(enumerate(present)))}
        turns: dict[int, int] = defaultdict(int)  # How many choices each controller must still let pass.
        for twins in self._block.twins():
            twins.sort(key=lambda c: first_use.get(c, len(present)))
            turns |= {c: n for n, c in enumerate(twins)}
            for earlier, later in pairwise(twins):
                rows.require(self._equipment[later].purchases(), self._equipment[earlier].purchases())
        for choice, now in zip(self.free, present, strict=True):
            for c in self._options(choice):
                if turns[c]:
                    turns[c] -= 1
                else:
                    choice.on[c] = rows.decision(c == now)
            rows.require(added(choice.on.values()), constant(1))
            if choice.sure:
                rows.require(constant(1), added(choice.on.values()))

    def _options(self, choice: Choice) -> list[int]:
        members = [self._network.transceivers[t] for t in choice.members]
        trx, site = members[0], self._network.sites[members[0].site]
        stays = "reconnection" in self._ruled_out
        tied = {member.today for member in members if member.pinned or stays} - {NONE}
        return [
            c
            for c, equipment in self._equipment.items()
            if (ctr := equipment.ctr).provider == trx.provider
            and (ctr.area == trx.area or ("locality" not in self._ruled_out and site.reaches(ctr.area)))
            and ctr.in_service(choice.period)
            and tied <= {c}
            and any(self.suitable(choice, c))
        ]

    def _follow_service(self, t: int) -> None:
        trx, rows = self._network.transceivers[t], self._rows
        waiting = self.waiting[t, trx.first - 1] = constant(1) if trx.today == NONE else []
        for period in range(trx.first, trx.last + 1):
            absent, before = self.choice(t, period).absent(), waiting
            waiting = rows.flag([minus(before + absent, constant(1))])
            rows.require(waiting, before)
            rows.require(waiting, absent)
            if "dropped" in self._ruled_out:
                rows.require(absent, waiting)
            self.waiting[t, period] = waiting

    def _keep_pin(self, t: int) -> None:
        """One that has a controller today has no other option."""
        trx = self._network.transceivers[t]
        if trx.pinned and trx.today == NONE:
            choices = [self.choice(t, period) for period in range(trx.first, trx.last + 1)]
            ever_on = [self._rows.flag(choice.at(c) for choice in choices) for c in self._equipment]
            self._rows.require([term for flag in ever_on for term in flag], constant(1))

    @cached_property
    def reconnections(self) -> dict[int, Sum]:
        """By period."""
        causes: dict[tuple[int, int], dict[object, Sum]] = defaultdict(dict)
        for choice in self.free:
            for t in choice.members:
                trx, period = self._network.transceivers[t], choice.period
                if period == trx.first and trx.today == NONE:
                    continue
                before = self.choice(t, period - 1) if period > trx.first else trx.today
                if (before, choice) not in (known := causes[period, moves_as(self._network, t)]):
                    arrives = self.apart(choice, before) if isinstance(before, Choice) else choice.elsewhere(before)
                    known[before, choice] = minus(arrives, self.waiting[t, period - 1])
        by_period: dict[int, Sum] = {period: [] for period in self._block.periods}
        for (period, _), known in causes.items():
            by_period[period] += self._rows.flag(known.values())
        return by_period

    def apart(self, one: Choice, other: Choice) -> Sum:
        """At least 1 if the first choice falls on a controller, and the other does not fall on the same."""
        return [term for c in one.on for term in self._rows.flag([minus(one.at(c), other.at(c))])]
