"""The planning problem with loads that may be split across controllers: a relaxation that is small enough to solve.

Every valid plan is a solution here, with counts no larger than its own. So each row must hold for every valid
plan, and say why. The rows speak of a group, the transceivers and controllers of one area and provider.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import partial

from anytime.engines.hardware.controller_kinds import ControllerKind
from anytime.engines.hardware.demand import Demands, GroupDemand, TransceiverDemand
from anytime.engines.hardware.program import ONE, Program, Terms, times, total
from anytime.engines.network import NONE, UNLIMITED, Group, Version

Slack = Counter[tuple[Group, int]]  # Capacity to leave unused, by group and period.

_TANGENTS = 3  # Lines that bound the load of a number of transceivers.
_ROUGH_GAP = 0.05


@dataclass
class Scope:
    """The groups to plan, and what the rest of the network leaves to them. Loads are in the MIP's unit."""

    groups: list[Group]
    max_upgrades: list[int]
    max_reconnections: list[int]
    guests: dict[tuple[Group, int], list[TransceiverDemand]] = field(
        default_factory=dict
    )  # Others' loads, by host and period.
    # The loads that have room outside, by provider and period. None is room for any load.
    lodging: dict[tuple[int, int], list[TransceiverDemand]] | None = None
    slack: Slack = field(default_factory=Counter)


@dataclass
class GroupPeriod:
    """One group in one period."""

    group: Group
    period: int
    demand: GroupDemand
    kinds: list[ControllerKind]
    # By criterion, how many transceivers have no controller in their area; and by release, their load.
    absent: dict[str, Terms] = field(default_factory=lambda: {"dropped": [], "locality": [], "unserved": []})
    gone: dict[int, Terms] = field(default_factory=lambda: defaultdict(list))
    carried: dict[int, Terms] = field(default_factory=dict)  # By release: the load that needs it, or a newer one.
    departed: dict[int, Terms] = field(default_factory=dict)  # By controller: residents that are no longer on it.


class Relaxation:
    def __init__(self, demands: Demands, scope: Scope, ruled_out: Collection[str] = (), rough: bool = False) -> None:
        """Plans that violate a criterion that is `ruled_out` are left out, which makes the model smaller.

        A `rough` model counts transceivers in fractions, and is not solved to the end.
        """
        self.program = Program(_ROUGH_GAP if rough else 0.0)
        self._number = self.program.amount if rough else self.program.count
        self._demands, self._scope, self._ruled_out = demands, scope, ruled_out
        self._periods = range(1, demands.network.periods + 1)
        self._counts: dict[str, Terms] = {}  # Of the criteria that have been asked for.
        self._pools: dict[tuple[int, int, int], Terms] = defaultdict(list)  # Load sent less load taken in.
        self.kinds = {group: list(self._kinds(group)) for group in scope.groups}
        self.group_periods = {
            (group, period): GroupPeriod(group, period, demands.of(group, period), self.kinds[group])
            for group in scope.groups
            for period in self._periods
        }
        for here in self.group_periods.values():
            self._carry_loads(here)
            self._fit(here)
            self._keep_residents(here)
        self._balance_pools()
        self._limit_upgrades()
        self._reconnections = self._limit_reconnections()
        self.program.require(self.count(ruled_out), [])

    def count(self, criteria: Collection[str]) -> Terms:
        """The violations of these criteria. A criterion's own rows are written when it is first asked for."""
        for criterion in criteria:
            if criterion not in self._counts:
                self._counts[criterion] = self._rows_of(criterion)(self)
        return [term for criterion in criteria for term in self._counts[criterion]]

    def _rows_of(self, criterion: str) -> "Rows":
        if any(custom.name == criterion for custom in self._demands.network.criteria):
            return _not_bounded
        if criterion not in ROWS:
            raise ValueError(f"the MIP has no rows for the criterion {criterion!r}")
        return ROWS[criterion]

    def _kinds(self, group: Group) -> Iterator[ControllerKind]:
        network = self._demands.network
        for c in network.controllers_of.get(group, []):
            yield ControllerKind(self.program, network.controllers[c], c)
        for ctr in network.on_sale(group):
            yield ControllerKind(self.program, ctr)

    def _carry_loads(self, here: GroupPeriod) -> None:
        """A group carries its own load, less that of transceivers without a controller or away, plus guests'."""
        program, demand, (_, provider) = self.program, here.demand, here.group
        self._absences(here, "dropped", demand.items)
        self._absences(here, "locality", demand.items)
        self._absences(here, "unserved", demand.arrivals)
        if still_waiting := self._absences(here, "unserved", demand.latecomers):
            program.require(still_waiting, self.group_periods[here.group, here.period - 1].absent["unserved"])
        program.require([(ONE, demand.misfits)], here.absent["dropped"] + here.absent["unserved"])
        guests = self._scope.guests.get((here.group, here.period), [])
        carried: Terms = []
        for release in reversed(self._demands.releases[provider]):
            own: Terms = [(ONE, _load(demand.items, release, release))]
            gone = here.gone[release]
            program.require(gone, own)
            taken_in = [] if "locality" in self._ruled_out else total([program.amount()])
            self._pools[provider, here.period, release] += times(-1, taken_in)
            carried = carried + own + times(-1, gone) + taken_in + [(ONE, _load(guests, release, release))]
            here.carried[release] = carried

    def _absences(self, here: GroupPeriod, criterion: str, candidates: list[TransceiverDemand]) -> Terms:
        """How many of these violate the criterion. They weigh no more than as many of the heaviest."""
        if not candidates or criterion in self._ruled_out:
            return []
        number = total([self._number(len(candidates))])
        here.absent[criterion] += number
        this_or_newer: Terms = []
        for release in sorted({item.release for item in candidates}, reverse=True):
            load = total([self.program.amount(_load(candidates, release, release))])
            here.gone[release] += load
            if criterion == "locality":
                self._pools[here.group[1], here.period, release] += load
            this_or_newer += load
            for most in _heaviest([item.load for item in candidates if item.release >= release], number):
                self.program.require(this_or_newer, most)
        return number

    def _fit(self, here: GroupPeriod) -> None:
        """The load that needs a release, or a newer one, fits the controllers that have it."""
        slack = self._scope.slack[here.group, here.period]
        for release, carried in here.carried.items():
            room = [term for kind in here.kinds for term in kind.sum(here.period, partial(self._room, release, 0))]
            needed = any(item.release >= release for item in here.demand.items)
            self.program.require([*carried, (ONE, slack * needed)], room)

    def _keep_residents(self, here: GroupPeriod) -> None:
        """Today's transceivers take up room on today's controllers, unless they have departed."""
        heaviest: dict[int, int] = {}
        for kind in here.kinds:
            if residents := here.demand.residents.get(kind.c):
                here.departed[kind.c] = departed = total([self.program.amount(len(residents))])
                heaviest[kind.c] = max(item.load for item in residents)
                for release in {item.release for item in residents}:
                    load, room_of = _load(residents, release), partial(self._room, release, 0)
                    room = kind.sum(here.period, room_of)
                    if not room or load > min(map(room_of, kind.ctr.versions)):
                        self.program.require([(ONE, load)], room + times(heaviest[kind.c], departed))
        for release in sorted(here.carried)[1:]:
            left: Terms = []
            for kind in here.kinds:
                older = _load(here.demand.residents.get(kind.c, []), 0, release - 1)
                left += kind.sum(here.period, partial(self._room, release, older))
                left += times(heaviest[kind.c], here.departed[kind.c]) if older else []
            self.program.require(here.carried[release], left)

    def _room(self, release: int, taken: int, version: Version) -> int:
        return max(self._demands.scaled(version.capacity) - taken, 0) if version.runs(release) else 0

    def _balance_pools(self) -> None:
        """What one area sends away, another of the same provider takes in."""
        if (lodging := self._scope.lodging) is not None:
            for (provider, period, release), surplus in self._pools.items():
                self.program.require(surplus, [(ONE, _load(lodging.get((provider, period), []), release, release))])

    def _limit_upgrades(self) -> None:
        for period in self._periods:
            self._limit(self._steps(period), self._scope.max_upgrades[period])

    def _steps(self, period: int) -> Terms:
        return [term for kinds in self.kinds.values() for kind in kinds for term in kind.upgrades.get(period, [])]

    def _limit_reconnections(self) -> Terms:
        """Returns the reconnections of all periods.

        Unless it is dropped, a resident that has departed was reconnected by now, and a transceiver that is back
        in its own area was reconnected in this period.
        """
        made: dict[int, Terms] = defaultdict(list)
        so_far: dict[Group, Terms] = defaultdict(list)
        for (group, period), here in self.group_periods.items():
            earlier, so_far[group] = so_far[group], total([self.program.amount()])
            moves = so_far[group] + times(-1, earlier)
            made[period] += moves
            self.program.require([], moves)
            self.program.require(_departures(here), so_far[group] + here.absent["dropped"])
            if before := self.group_periods.get((group, period - 1)):
                causes = [*moves, (ONE, here.demand.leavers), *here.absent["dropped"]]
                self.program.require(before.absent["locality"], here.absent["locality"] + causes)
        for period, moves in made.items():
            self._limit(moves, self._scope.max_reconnections[period])
        return [term for moves in made.values() for term in moves]

    def _limit(self, used: Terms, limit: int) -> None:
        if limit < UNLIMITED // 2:
            self.program.require(used, [(ONE, limit)])

    def _absent(self, criterion: str) -> Terms:
        return [term for here in self.group_periods.values() for term in here.absent[criterion]]

    def _purchase(self) -> Terms:
        return total(kind.number for kinds in self.kinds.values() for kind in kinds if kind.c == NONE)

    def _upgrade(self) -> Terms:
        return [term for period in self._periods for term in self._steps(period)]

    def _reconnection(self) -> Terms:
        return self._reconnections

    def _safety(self) -> Terms:
        return [term for here in self.group_periods.values() for term in self._exposure(here)]

    def _margin(self) -> Terms:
        return [term for here in self.group_periods.values() for term in self._over_margin(here)]

    def _exposure(self, here: GroupPeriod) -> Terms:
        """An unsafe site stays exposed until a resident departs, and is so while its area has one controller."""
        sites = here.demand.unsafe_sites
        if not sites:
            return []
        exposed = total([self.program.amount()])
        self.program.require([(ONE, here.demand.exposed_sites)], exposed + _departures(here))
        numbers = [kind.number for kind in here.kinds if here.period in kind.reached]
        if (missing := 2 - numbers.count(ONE)) > 0:
            two = total([self.program.count(1)])
            self.program.require(times(missing, two), total(n for n in numbers if n != ONE))
            absent = [term for number in here.absent.values() for term in number]
            self.program.require([(ONE, sites)], exposed + absent + times(sites, two))
        return exposed

    def _over_margin(self, here: GroupPeriod) -> Terms:
        """A group's load fits its safe loads, but for the controllers that go over theirs."""
        scaled = self._demands.scaled
        over: Terms = []
        room: Terms = []
        for kind in here.kinds:
            own = kind.sum(here.period, lambda version: scaled(version.safe_load))
            if own and (gap := max(scaled(v.capacity) - scaled(v.safe_load) for v in kind.ctr.versions)):
                number = total([self.program.count()])
                self.program.require(number, total([kind.number]))
                over, own = over + number, own + times(gap, number)
            room += own
            if residents := here.demand.residents.get(kind.c):
                freed = times(max(item.load for item in residents), here.departed[kind.c])
                self.program.require([(ONE, _load(residents, 0))], own + freed)
        if here.carried:
            self.program.require(here.carried[min(here.carried)], room)
        return over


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
}


def _not_bounded(_: Relaxation) -> Terms:
    """For a criterion of the user's. Its bound stays 0, so no plan that violates it is proven."""
    return []


def _departures(here: GroupPeriod) -> Terms:
    return [term for departed in here.departed.values() for term in departed]


def _load(items: list[TransceiverDemand], oldest: int, newest: int = UNLIMITED) -> int:
    return sum(item.load for item in items if oldest <= item.release <= newest)


def _heaviest(loads: list[int], number: Terms) -> Iterator[Terms]:
    """Lines that lie on or above the sum of the `number` heaviest loads."""
    ranked = sorted(loads, reverse=True)
    slopes = dict.fromkeys(ranked[position] for position in (0, 1, 2, 4, 8, 16, 32) if position < len(ranked))
    for slope in list(slopes)[:_TANGENTS]:
        yield [*times(slope, number), (ONE, sum(load - slope for load in loads if load > slope))]
