"""The part of the network that one program plans, and the variables that all of its rows share."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field

from anytime.engines.mip.hardware import ControllerKind
from anytime.engines.mip.poured.demand import Demands, GroupDemand, Item
from anytime.engines.mip.program import ONE, Program, Terms
from anytime.engines.network import NONE, Group, IndexedTransceiver

Slack = Counter[tuple[Group, int]]  # Capacity to leave unused, by group and period.
Surplus = dict[tuple[int, int, int, int], Terms]  # Load sent less load taken in: provider, period, resource, release.


@dataclass
class Scope:
    """The groups to plan, and what the rest of the network leaves to them."""

    groups: list[Group]
    max_upgrades: list[int]
    max_reconnections: list[int]
    budgets: list[int] | None = None  # None is the network's own.
    guests: dict[tuple[Group, int], list[Item]] = field(default_factory=dict)  # Others' loads, by host and period.
    # The area outside that has room for a transceiver in a period. None is room for any of them anywhere.
    lodging: dict[tuple[int, int], int] | None = None
    slack: Slack = field(default_factory=Counter)


@dataclass
class GroupPeriod:
    """One group in one period."""

    group: Group
    period: int
    demand: GroupDemand
    kinds: list[ControllerKind]
    # By criterion, how many transceivers have no controller in their area.
    absent: dict[str, Terms] = field(default_factory=lambda: {"dropped": [], "locality": [], "unserved": []})
    # By resource and release: the load on the group's controllers that needs that release, or a newer one.
    carried: dict[tuple[int, int], Terms] = field(default_factory=dict)
    departed: dict[int, Terms] = field(default_factory=dict)  # By controller: residents that are no longer on it.
    links: Terms = field(default_factory=list)  # What the links of the group's sites cost.

    def departures(self) -> Terms:
        return [term for departed in self.departed.values() for term in departed]


class Frame:
    """A program with the hardware's variables, and a `GroupPeriod` to fill in for each group and period."""

    def __init__(self, demands: Demands, scope: Scope, ruled_out: Collection[str], rough: bool) -> None:
        self.program = Program()
        self.number = self.program.amount if rough else self.program.count  # Makes a number of transceivers.
        self.demands, self.network, self.scope, self.ruled_out = demands, demands.network, scope, ruled_out
        self.periods = range(1, demands.network.periods + 1)
        self.kinds = {group: list(self._kinds(group)) for group in scope.groups}
        self.all_kinds = [kind for kinds in self.kinds.values() for kind in kinds]
        self.group_periods = {
            (group, period): GroupPeriod(group, period, demands.of(group, period, ruled_out), self.kinds[group])
            for group in scope.groups
            for period in self.periods
        }
        self.limits: dict[Hashable, tuple[Terms, int]] = {}  # What the scope uses of each, and how much there is.
        self.surplus: Surplus = defaultdict(list)

    def limit(self, name: Hashable, used: Terms, most: int) -> None:
        """A limit that the rest of the network draws on too."""
        self.program.require(used, [(ONE, most)])
        self.limits[name] = used, most

    def is_connected(self, trx: IndexedTransceiver) -> bool:
        """Whether what is ruled out makes sure of that, in each period in which it is in service."""
        return "dropped" in self.ruled_out and (trx.today != NONE or "unserved" in self.ruled_out)

    def _kinds(self, group: Group) -> Iterator[ControllerKind]:
        for c in self.demands.controllers.get(group, []):
            yield ControllerKind(self.program, self.network, self.network.controllers[c], c)
        for ctr in self.network.on_sale(group):
            yield ControllerKind(self.program, self.network, ctr)
