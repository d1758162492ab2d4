"""A plan as engines hold it, and its conversion from and to a Plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count, repeat

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import NONE, IndexedController, Network
from anytime.model.plan import Connection, Plan, Purchase, Upgrade, paired
from anytime.model.problem import ORDERED_AS


@dataclass
class Schedule:
    """`fleet` is the problem's controllers, then others that count as bought if anything uses them.

    `upgrades[c]` holds the periods of a controller's steps, in order. `links[p][t]` is a transceiver's
    controller; it is today's before the transceiver's first period, and means nothing after its last.

    A purchase is delivered when it is first needed, or in its period of `early_deliveries` if that is sooner. Only a
    `dated` network calls for one: a purchase may have to be ordered while there is money, or before a ban.
    """

    fleet: list[IndexedController]
    upgrades: list[list[int]]
    links: list[list[int]]
    early_deliveries: dict[int, int] = field(default_factory=dict)

    @classmethod
    def today(cls, network: Network) -> "Schedule":
        """Period 0 alone."""
        fleet = [*network.controllers, *network.promised]
        return cls(fleet, [[] for _ in fleet], [[trx.today for trx in network.transceivers]])

    def table(self) -> Array:
        """The links, by period and transceiver."""
        return np.array([np.fromiter(row, np.int64, len(row)) for row in self.links])

    def add(self, ctr: IndexedController) -> int:
        self.fleet.append(ctr)
        self.upgrades.append([])
        return len(self.fleet) - 1


def from_plan(network: Network, plan: Plan) -> Schedule:
    """The schedule of a plan whose hardware is valid."""
    schedule = Schedule.today(network)
    controllers: dict[str | None, int] = {None: NONE} | {ctr.name: c for c, ctr in enumerate(schedule.fleet)}
    for purchase in plan.purchases:
        if purchase.id not in controllers:
            ctr = network.bought(network.model_index[purchase.model], network.area_index[purchase.area])
            controllers[purchase.id] = schedule.add(ctr)
        if network.dated and controllers[purchase.id] >= len(network.controllers):
            schedule.early_deliveries[controllers[purchase.id]] = purchase.period
    for upgrade in sorted(plan.upgrades, key=lambda upgrade: upgrade.period):
        schedule.upgrades[controllers[upgrade.controller]].append(upgrade.period)
    changes = defaultdict(list)
    for change in plan.connections:
        changes[change.period].append(change)
    for period in range(1, network.periods + 1):
        schedule.links.append(links := list(schedule.links[-1]))
        for change in changes[period]:
            links[network.transceiver_index[change.transceiver]] = controllers[change.controller]
    return schedule


def _inherited_names(network: Network, schedule: Schedule, bought: Iterable[int]) -> dict[int, str]:
    """A purchase gets the id of the start plan's purchase whose work it does, whichever spare an engine took."""
    if network.baseline is not None:  # The ids are part of what `deviation` counts.
        return {c: schedule.fleet[c].name for c in bought}
    if network.start is None:
        return {}
    start = from_plan(network, network.start)
    shared = Counter(pair for rows in zip(start.links, schedule.links, strict=True) for pair in zip(*rows, strict=True))
    promised = {c: (ctr.model, ctr.area) for c, ctr in enumerate(start.fleet) if ctr.model != NONE}
    kinds = {c: (schedule.fleet[c].model, schedule.fleet[c].area) for c in bought}
    partners = paired(promised, kinds, lambda old, new: (-shared[old, new], old != new))
    return {new: start.fleet[old].name for new, old in partners.items()}


def changes_in(network: Network, links: Array) -> Iterator[tuple[int, Array, Array, Array]]:
    """Each period, with the transceivers whose link changes in it, their new controllers, and their last ones."""
    link, previous = network.columns.today.copy(), network.columns.today.copy()
    for period in range(1, network.periods + 1):
        t = np.flatnonzero(network.columns.active[period] & (links[period] != link))
        link[t] = c = links[period, t]
        yield period, t, c, previous[t]
        previous[t] = np.where(c == NONE, previous[t], c)


def first_need(first_use: int, upgrades: list[int]) -> int:
    """The latest period for a delivery. A purchase takes no step in the period in which it arrives."""
    return min([first_use, *(period - 1 for period in upgrades)])


def deliveries_in(network: Network, schedule: Schedule, links: Array) -> dict[int, int]:
    """The period in which each purchase enters service. `links` is the schedule's table.

    One that carries nothing is not made, unless the baseline may have it.
    """
    found: dict[int, int] = {}
    for period in range(1, network.periods + 1):
        hosts = links[period, network.columns.active[period]]
        for c in np.unique(hosts[hosts >= len(network.controllers)]).tolist():
            found.setdefault(c, min(first_need(period, schedule.upgrades[c]), schedule.early_deliveries.get(c, period)))
    if network.baseline is not None:
        found = {c: period for c, period in schedule.early_deliveries.items() if schedule.fleet[c].name} | found
    return found


def reserved_ids(network: Network) -> set[str]:
    """Those of the baseline, the given start plan and delivered orders. No other purchase may have one."""
    plans = [plan for plan in (network.problem.baseline, network.given_start) if plan]
    names = {purchase.id for plan in plans for purchase in plan.purchases}
    names.update(str(c.extra[ORDERED_AS]) for c in network.problem.controllers if ORDERED_AS in c.extra)
    return names.union(
        *({a.controller or "" for a in actions} for p in plans for actions in (p.upgrades, p.connections))
    )


def to_plan(network: Network, schedule: Schedule, deliveries: dict[int, int], links: Array | None = None) -> Plan:
    """The plan that buys each controller of `deliveries` for its period there. `links` is the schedule's table."""
    problem = network.problem
    names: dict[int, str] = dict(enumerate(ctr.name for ctr in network.controllers))
    taken = {ctr.name for ctr in schedule.fleet} | reserved_ids(network)
    fresh_names = (name for n in count(1) if (name := f"new-{n}") not in taken)
    lead_times, inherited = (
        {m.id: m.lead_time for m in problem.catalog},
        _inherited_names(network, schedule, deliveries),
    )
    purchases = [
        Purchase(p.id, p.model, p.area, p.period, p.period - lead_times[p.model]) for p in network.rules.purchases
    ]
    for c in sorted(deliveries, key=lambda c: (deliveries[c], schedule.fleet[c].area)):
        ctr, period = schedule.fleet[c], deliveries[c]
        model, names[c] = problem.catalog[ctr.model], inherited.get(c) or next(fresh_names)
        purchases.append(Purchase(names[c], model.id, network.areas[ctr.area], period, period - model.lead_time))
    purchases.sort(key=lambda purchase: purchase.period)
    upgrades = [Upgrade(names[c], period) for c in names for period in schedule.upgrades[c]]
    connections: list[Connection] = []
    for period, t, hosts, previous in changes_in(network, schedule.table() if links is None else links):
        ids = [problem.transceivers[n].id for n in t.tolist()]
        connections += map(
            Connection, ids, repeat(period), map(names.get, hosts.tolist()), map(names.get, previous.tolist())
        )
    return Plan(purchases, sorted(upgrades, key=lambda upgrade: upgrade.period), connections)
