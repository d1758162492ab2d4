"""A block's required rules as rows, and the way back from a solution to a schedule."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from anytime.engines.exact.block import Block, moves_as
from anytime.engines.exact.connections import Choice, Connections
from anytime.engines.exact.equipment import Equipment
from anytime.engines.exact.rows import Rows, Sum, constant, minus, times
from anytime.engines.loads import Load, amounts
from anytime.engines.network import NO_BUDGET, NONE, UNLIMITED
from anytime.engines.schedule import Schedule

Slot = tuple[int, int]  # A controller and a period.


class BlockModel:
    """Its solutions are the valid ways to plan the block.

    The criteria in `ruled_out` must be 0, and only those in `counted` will be asked for.
    """

    def __init__(self, block: Block, counted: Collection[str], ruled_out: Collection[str]) -> None:
        self.block, self.network, self.rows = block, block.network, Rows()
        self.equipment = {c: Equipment(self.rows, block, c, "upgrade" not in ruled_out) for c in block.controllers}
        self.connections = Connections(self.rows, block, self.equipment, ruled_out)
        guests = [self.connections.choice(t, period) for period in block.periods for t in block.guests[period]]
        self._carried: dict[Slot, list[Choice]] = defaultdict(list)  # What may be on each.
        for choice in (*self.connections.free, *guests):
            for c in choice.on:
                self._carried[c, choice.period].append(choice)
        self._presences: dict[tuple[int, Slot], Sum] = {}
        self.running: dict[Slot, Sum] = {}  # Only where that is paid for and counted.
        for c, equipment in self.equipment.items():
            if "cost" in counted and equipment.ctr.running_cost:
                self._run_until_last_use(c)
        self.loads = {slot: self._loads(slot) for slot in self._carried}
        for slot in self._carried:
            self._keep_within_version(slot)
        self._keep_sites_whole()
        for period in block.periods:
            self._keep_limits(period)

    def sites_on(self, slot: Slot) -> list[int]:
        """Those that may have a transceiver there."""
        return list(dict.fromkeys(map(self._site_of, self._carried[slot])))

    def presence(self, site: int, slot: Slot) -> Sum:
        """At least 1 if the slot carries any of the site's transceivers."""
        if (site, slot) not in self._presences:
            (c, period), transceivers = slot, self.network.transceivers
            members = (t for t in self.network.sites[site].members if transceivers[t].in_service(period))
            self._presences[site, slot] = self.rows.flag(self.connections.choice(t, period).at(c) for t in members)
        return self._presences[site, slot]

    def limits(self, slot: Slot, by_version: list[Load]) -> list[list[int]]:
        """By resource and version. Each is cut down to all that could be on the slot, which tightens the rows."""
        return [
            [min(amounts(limit)[resource], sum(amount for _, amount in load)) for limit in by_version]
            for resource, load in enumerate(self.loads[slot])
        ]

    def room(self, slot: Slot, by_version: list[int]) -> Sum:
        """The limit of the version that the controller has, and less if it is not running."""
        c, period = slot
        return self.equipment[c].figure(period, by_version, self.running.get(slot))

    def schedule(self, values: list[int]) -> Schedule:
        """The whole network's, with a solution in place of the block."""
        schedule, used = self.block.schedule, set()
        links = [list(row) for row in schedule.links]
        for choice in self.connections.free:
            c = next((c for c, variable in choice.on.items() if values[variable]), NONE)
            used.add(c)
            for row in links[choice.period :]:
                for t in choice.members:
                    row[t] = c
        used |= {links[period][t] for period, guests in self.block.guests.items() for t in guests}
        upgrades = [list(periods) for periods in schedule.upgrades]
        early = {c: period for c, period in schedule.early_deliveries.items() if c not in self.equipment}
        for c, equipment in self.equipment.items():
            timeline = equipment.timeline(values) if c in used else []
            upgrades[c] = timeline[1:]
            if timeline and equipment.bought and self.network.problem.budget is not None:
                early[c] = timeline[0]
        return replace(schedule, upgrades=upgrades, links=links, early_deliveries=early)

    def _site_of(self, choice: Choice) -> int:
        return self.network.transceivers[choice.members[0]].site

    def _run_until_last_use(self, c: int) -> None:
        equipment, later = self.equipment[c], Sum()
        for period in range(equipment.ctr.last, equipment.ctr.first - 1, -1):
            causes = [choice.at(c) for choice in self._carried.get((c, period), ())]
            if later:
                causes.append(minus(later + equipment.delivered(period), equipment.delivered(period + 1)))
            later = self.running[c, period] = self.rows.flag(causes, branch=True)
            self.rows.require(later, equipment.delivered(period))

    def _loads(self, slot: Slot) -> list[Sum]:
        """By resource."""
        c, period = slot
        parts = [(choice.at(c), choice.load) for choice in self._carried[slot]]
        for site in self.sites_on(slot):
            if (loads := self.network.sites[site].loads) is not None:
                parts.append((self.presence(site, slot), loads[period]))
        return [
            [term for there, load in parts for term in times(amounts(load)[resource], there)]
            for resource in range(len(self.network.units.resources))
        ]

    def _keep_within_version(self, slot: Slot) -> None:
        c, period = slot
        equipment = self.equipment[c]
        for choice in self._carried[slot]:
            self.rows.require(choice.at(c), equipment.figure(period, self.connections.suitable(choice, c)))
        capacities = self.limits(slot, [version.capacity for version in equipment.versions(period)])
        for load, by_version in zip(self.loads[slot], capacities, strict=True):
            self.rows.require(load, self.room(slot, by_version))

    def _keep_sites_whole(self) -> None:
        parts = defaultdict(list)
        for choice in self.connections.free:
            parts[moves_as(self.network, choice.members[0]), choice.period].append(choice)
        for (_, period), choices in parts.items():
            if len(choices) > 1:
                site, options = self._site_of(choices[0]), sorted({c for choice in choices for c in choice.on})
                self.rows.require([term for c in options for term in self.presence(site, (c, period))], constant(1))

    def _keep_limits(self, period: int) -> None:
        network, block, fleet = self.network, self.block, self.equipment.values()
        upgrades = [term for equipment in fleet for term in equipment.upgrades_in(period)]
        self.rows.require(upgrades, constant(block.upgrades_left[period]))
        if network.max_reconnections[period] < UNLIMITED:
            self.rows.require(self.connections.reconnections[period], constant(block.reconnections_left[period]))
        if network.budgets[period] < NO_BUDGET:
            spent = [term for equipment in fleet for term in equipment.prices_in(period)]
            self.rows.require(spent + self.reconnection_prices(period), constant(block.budgets_left[period]))

    def reconnection_prices(self, period: int) -> Sum:
        price = self.network.reconnection_price
        return times(price, self.connections.reconnections[period]) if price else []
