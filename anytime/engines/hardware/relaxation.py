"""The planning problem with its loads poured like water: a relaxation that is small enough to solve.

Every valid plan is a solution here, with counts no larger than its own. So each row must hold for every valid
plan, and say why. The rows speak of a group, the transceivers and controllers of one area and provider.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial

from anytime.engines.hardware.demand import Demand, Demands, Item
from anytime.engines.hardware.program import ONE, Program, Terms, times, total
from anytime.engines.hardware.units import Unit
from anytime.engines.network import UNLIMITED, Group, Version

Slack = Counter[tuple[Group, int]]  # Capacity to leave unused, by group and period.

_TANGENTS = 3  # Lines that bound the load of a number of transceivers.
_ROUGH_GAP = 0.05


@dataclass
class Scope:
    """The groups to plan, and what the rest of the network leaves to them. Loads are in the MIP's unit."""

    groups: list[Group]
    max_upgrades: list[int]
    max_reconnections: list[int]
    guests: dict[tuple[Group, int], list[Item]] = field(default_factory=dict)  # Others' loads, by host and period.
    # The loads that have room outside, by provider and period. None is room for any load.
    lodging: dict[tuple[int, int], list[Item]] | None = None
    slack: Slack = field(default_factory=Counter)


@dataclass
class Cell:
    """One group in one period."""

    group: Group
    period: int
    demand: Demand
    units: list[Unit]
    # By criterion, how many transceivers have no controller in their area; and by release, their load.
    absent: dict[str, Terms] = field(default_factory=lambda: defaultdict(list))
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
        self._counts: dict[str, Terms] = defaultdict(list)
        self._pools: dict[tuple[int, int, int], Terms] = defaultdict(list)  # Load sent less load taken in.
        self.units = {group: list(self._units(group)) for group in scope.groups}
        self.cells = {
            (group, period): Cell(group, period, demands.of(group, period), self.units[group])
            for group in scope.groups
            for period in self._periods
        }
        for cell in self.cells.values():
            self._pour(cell)
            self._fit(cell)
            self._keep_residents(cell)
        self._balance_pools()
        self._limit_upgrades()
        self._limit_reconnections()
        self.program.require(self.count(ruled_out), [])

    def count(self, criteria: Collection[str]) -> Terms:
        """The violations of these criteria. The rows for safety and margins are written when first asked for.

        A criterion of the user's has no terms. That keeps its bound at 0, so no plan that violates it is proven.
        """
        for criterion, rows in (("safety", self._exposure), ("margin", self._margins)):
            if criterion in criteria and criterion not in self._counts:
                self._counts[criterion] = [term for cell in self.cells.values() for term in rows(cell)]
        return [term for criterion in criteria for term in self._counts[criterion]]

    def _units(self, group: Group) -> Iterator[Unit]:
        network = self._demands.network
        for c in network.controllers_of.get(group, []):
            yield Unit(self.program, network.controllers[c], c)
        for ctr in network.on_sale(group):
            unit = Unit(self.program, ctr)
            self._counts["purchase"] += total([unit.number])
            yield unit

    def _pour(self, cell: Cell) -> None:
        """A group carries its own load, less that of transceivers without a controller or away, plus guests'."""
        program, demand, (_, provider) = self.program, cell.demand, cell.group
        self._absences(cell, "dropped", demand.items)
        self._absences(cell, "locality", demand.items)
        self._absences(cell, "unserved", demand.arrivals)
        if still_waiting := self._absences(cell, "unserved", demand.latecomers):
            program.require(still_waiting, self.cells[cell.group, cell.period - 1].absent["unserved"])
        program.require([(ONE, demand.misfits)], cell.absent["dropped"] + cell.absent["unserved"])
        guests = self._scope.guests.get((cell.group, cell.period), [])
        carried: Terms = []
        for release in reversed(self._demands.releases[provider]):
            own: Terms = [(ONE, _load(demand.items, release, release))]
            gone = cell.gone[release]
            program.require(gone, own)
            taken_in = [] if "locality" in self._ruled_out else total([program.amount()])
            self._pools[provider, cell.period, release] += times(-1, taken_in)
            carried = carried + own + times(-1, gone) + taken_in + [(ONE, _load(guests, release, release))]
            cell.carried[release] = carried

    def _absences(self, cell: Cell, criterion: str, candidates: list[Item]) -> Terms:
        """How many of these violate the criterion. They weigh no more than as many of the heaviest."""
        if not candidates or criterion in self._ruled_out:
            return []
        number = total([self._number(len(candidates))])
        cell.absent[criterion] += number
        self._counts[criterion] += number
        this_or_newer: Terms = []
        for release in sorted({item.release for item in candidates}, reverse=True):
            load = total([self.program.amount(_load(candidates, release, release))])
            cell.gone[release] += load
            if criterion == "locality":
                self._pools[cell.group[1], cell.period, release] += load
            this_or_newer += load
            for most in _heaviest([item.load for item in candidates if item.release >= release], number):
                self.program.require(this_or_newer, most)
        return number

    def _fit(self, cell: Cell) -> None:
        """The load that needs a release, or a newer one, fits the controllers that have it."""
        slack = self._scope.slack[cell.group, cell.period]
        for release, carried in cell.carried.items():
            room = [term for unit in cell.units for term in unit.sum(cell.period, partial(self._room, release, 0))]
            needed = any(item.release >= release for item in cell.demand.items)
            self.program.require([*carried, (ONE, slack * needed)], room)

    def _keep_residents(self, cell: Cell) -> None:
        """Today's transceivers take up room on today's controllers, unless they have departed."""
        heaviest: dict[int, int] = {}
        for unit in cell.units:
            if residents := cell.demand.residents.get(unit.c):
                cell.departed[unit.c] = departed = total([self.program.amount(len(residents))])
                heaviest[unit.c] = max(item.load for item in residents)
                for release in {item.release for item in residents}:
                    load, room_of = _load(residents, release), partial(self._room, release, 0)
                    room = unit.sum(cell.period, room_of)
                    if not room or load > min(map(room_of, unit.ctr.versions)):
                        self.program.require([(ONE, load)], room + times(heaviest[unit.c], departed))
        for release in sorted(cell.carried)[1:]:
            left: Terms = []
            for unit in cell.units:
                older = _load(cell.demand.residents.get(unit.c, []), 0, release - 1)
                left += unit.sum(cell.period, partial(self._room, release, older))
                left += times(heaviest[unit.c], cell.departed[unit.c]) if older else []
            self.program.require(cell.carried[release], left)

    def _room(self, release: int, taken: int, version: Version) -> int:
        return max(self._demands.scaled(version.capacity) - taken, 0) if version.release >= release else 0

    def _balance_pools(self) -> None:
        """What one area sends away, another of the same provider takes in."""
        if (lodging := self._scope.lodging) is not None:
            for (provider, period, release), surplus in self._pools.items():
                self.program.require(surplus, [(ONE, _load(lodging.get((provider, period), []), release, release))])

    def _limit_upgrades(self) -> None:
        for period in self._periods:
            steps = [term for units in self.units.values() for u in units for term in u.upgrades.get(period, [])]
            self._counts["upgrade"] += steps
            self._limit(steps, self._scope.max_upgrades[period])

    def _limit_reconnections(self) -> None:
        """A resident that has departed was reconnected by now, and one that comes home in this period; or dropped."""
        made: dict[int, Terms] = defaultdict(list)
        so_far: dict[Group, Terms] = defaultdict(list)
        for (group, period), cell in self.cells.items():
            earlier, so_far[group] = so_far[group], total([self.program.amount()])
            moves = so_far[group] + times(-1, earlier)
            made[period] += moves
            self.program.require([], moves)
            self.program.require(_departures(cell), so_far[group] + cell.absent["dropped"])
            if before := self.cells.get((group, period - 1)):
                causes = [*moves, (ONE, cell.demand.leavers), *cell.absent["dropped"]]
                self.program.require(before.absent["locality"], cell.absent["locality"] + causes)
        for period, moves in made.items():
            self._counts["reconnection"] += moves
            self._limit(moves, self._scope.max_reconnections[period])

    def _limit(self, used: Terms, limit: int) -> None:
        if limit < UNLIMITED // 2:
            self.program.require(used, [(ONE, limit)])

    def _exposure(self, cell: Cell) -> Terms:
        """An unsafe site stays exposed until a resident departs, and is so while its area has one controller."""
        sites = cell.demand.unsafe_sites
        if not sites:
            return []
        exposed = total([self.program.amount()])
        self.program.require([(ONE, cell.demand.exposed_sites)], exposed + _departures(cell))
        numbers = [unit.number for unit in cell.units if cell.period in unit.reached]
        if (missing := 2 - numbers.count(ONE)) > 0:
            two = total([self.program.count(1)])
            self.program.require(times(missing, two), total(n for n in numbers if n != ONE))
            absent = [term for number in cell.absent.values() for term in number]
            self.program.require([(ONE, sites)], exposed + absent + times(sites, two))
        return exposed

    def _margins(self, cell: Cell) -> Terms:
        """A group's load fits its safe loads, but for the controllers that go over theirs."""
        scaled = self._demands.scaled
        over: Terms = []
        room: Terms = []
        for unit in cell.units:
            own = unit.sum(cell.period, lambda version: scaled(version.safe_load))
            if own and (gap := max(scaled(v.capacity) - scaled(v.safe_load) for v in unit.ctr.versions)):
                number = total([self.program.count()])
                self.program.require(number, total([unit.number]))
                over, own = over + number, own + times(gap, number)
            room += own
            if residents := cell.demand.residents.get(unit.c):
                freed = times(max(item.load for item in residents), cell.departed[unit.c])
                self.program.require([(ONE, _load(residents, 0))], own + freed)
        if cell.carried:
            self.program.require(cell.carried[min(cell.carried)], room)
        return over


def _departures(cell: Cell) -> Terms:
    return [term for departed in cell.departed.values() for term in departed]


def _load(items: list[Item], oldest: int, newest: int = UNLIMITED) -> int:
    return sum(item.load for item in items if oldest <= item.release <= newest)


def _heaviest(loads: list[int], number: Terms) -> Iterator[Terms]:
    """Lines that lie on or above the sum of the `number` heaviest loads."""
    ranked = sorted(loads, reverse=True)
    slopes = dict.fromkeys(ranked[position] for position in (0, 1, 2, 4, 8, 16, 32) if position < len(ranked))
    for slope in list(slopes)[:_TANGENTS]:
        yield [*times(slope, number), (ONE, sum(load - slope for load in loads if load > slope))]
