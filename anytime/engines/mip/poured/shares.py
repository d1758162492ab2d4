"""Where loads go, item by item: each is shared out among the areas within its reach, and pays for its links."""

import weakref
from collections import defaultdict

from anytime.engines.mip.poured.demand import Item
from anytime.engines.mip.poured.scope import Frame, GroupPeriod
from anytime.engines.mip.program import ONE, Terms, times, total
from anytime.engines.network import NONE, Group

MOST_SHARES = 40_000  # Variables in one program. Beyond this, loads are pooled.


class Shares:
    def __init__(self, frame: Frame) -> None:
        self._frame: Frame = weakref.proxy(frame)  # It holds this. A cycle would keep each large program for long.
        self._program, self._network = frame.program, frame.network
        self._reaches: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        self._hosted: dict[tuple[Group, int], list[tuple[Item, int]]] = defaultdict(list)
        self.of: dict[tuple[int, int], dict[int, int]] = {}  # By an item's transceiver and period, and then by area.

    def are_few(self) -> bool:
        count = 0
        for here in self._frame.group_periods.values():
            count += sum(len(self._areas(item, here)) for item in here.demand.items)
            if count > MOST_SHARES:
                return False
        return True

    def pour(self) -> None:
        for here in self._frame.group_periods.values():
            self._share_out(here)
            self._pay_for_links(here)
        for here in self._frame.group_periods.values():
            self._carry(here)

    def _areas(self, item: Item, here: GroupPeriod) -> list[int]:
        """Those that it may be in. Of the areas outside the scope, the cheapest stands for all."""
        frame, trx = self._frame, self._network.transceivers[item.t]
        if "locality" in frame.ruled_out:
            return [trx.area]
        inside, outside = self._reach(trx.site, trx.provider)
        if (only := frame.demands.domain.only(item.t)) != NONE:
            inside = [area for area in inside if area == self._network.controllers[only].area]
        if frame.scope.lodging is None:
            return inside + outside
        lodging = frame.scope.lodging.get((item.t, here.period))
        return inside if lodging is None else [*inside, lodging]

    def _reach(self, n: int, provider: int) -> tuple[list[int], list[int]]:
        """A site's areas in the scope that can have a controller, and its cheapest area outside, if it has one."""
        if (n, provider) not in self._reaches:
            site, kinds = self._network.sites[n], self._frame.kinds
            areas = sorted(site.reach or range(len(self._network.areas)))
            outside = [area for area in areas if (area, provider) not in kinds]
            outside.sort(key=lambda area: site.link_costs.get(area, 0))
            self._reaches[n, provider] = [area for area in areas if kinds.get((area, provider))], outside[:1]
        return self._reaches[n, provider]

    def _share_out(self, here: GroupPeriod) -> None:
        """Each item is in some area, or dropped, or unserved. Only one that was unserved before can still be."""
        frame, program, (home, provider) = self._frame, self._program, here.group
        dropped: Terms = []
        waiting: Terms = []
        for item in here.demand.items:
            trx, areas = self._network.transceivers[item.t], self._areas(item, here)
            absent = [] if "dropped" in frame.ruled_out else total([program.amount(1)])
            dropped += absent
            if trx.today == NONE and "unserved" not in frame.ruled_out:
                waiting += (unserved := total([program.amount(1)]))
                absent = absent + unserved
                if before := self.of.get((item.t, here.period - 1)):
                    program.require(unserved + total(before.values()), [(ONE, 1)])
            shares = {area: ONE if len(areas) == 1 and not absent else program.amount(1) for area in areas}
            program.equate(total(shares.values()) + absent, [(ONE, 1)])
            self.of[item.t, here.period] = shares
            for area, share in shares.items():
                self._hosted[(area, provider), here.period].append((item, share))
                here.absent["locality"] += [(share, item.size)] if area != home else []
        for criterion, absent in (("dropped", dropped), ("unserved", waiting)):
            if absent:
                here.absent[criterion] = total([frame.number(len(absent))])
                program.equate(absent, here.absent[criterion])

    def _pay_for_links(self, here: GroupPeriod) -> None:
        """A site pays for an area at least once if any of its items is there."""
        users = defaultdict(list)
        for item in here.demand.items:
            for area, share in self.of[item.t, here.period].items():
                users[self._network.transceivers[item.t].site, area].append(share)
        for (site, area), shares in users.items():
            if self._frame.demands.has_cost and (cost := self._network.sites[site].link_costs.get(area)):
                link = shares[0] if len(shares) == 1 else self._program.amount(1)
                for share in shares:
                    self._program.require(total([share]), total([link]))
                here.links += times(cost, total([link]))

    def _carry(self, here: GroupPeriod) -> None:
        demands, hosted = self._frame.demands, self._hosted[here.group, here.period]
        for resource in demands.resources:
            for release in demands.releases[here.group[1]]:
                loads = [(share, item.load[resource]) for item, share in hosted if item.release >= release]
                here.carried[resource, release] = loads
        # Capacity says nearly as much. But where an area may have no controller, this keeps a sliver of one from
        # serving a site, which makes the bound far tighter.
        on = [kind.on[here.period] for kind in here.kinds if here.period in kind.on]
        if ONE not in on and sum(kind.c != NONE for kind in here.kinds) <= 1:
            for _, share in hosted:
                self._program.require(total([share]), total(on))
