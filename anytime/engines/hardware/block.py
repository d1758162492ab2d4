"""Cut a few groups out of a plan, to plan their hardware afresh while the rest stays as it is."""

from collections import defaultdict

import numpy as np

from anytime.engines.hardware.controller_kinds import ControllerKind, Life
from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.relaxation import is_bounded
from anytime.engines.hardware.scope import Scope, Slack
from anytime.engines.network import NONE, Group
from anytime.engines.search.capacity import fullness
from anytime.engines.search.working_plan import WorkingPlan


class Block:
    """Reads the working plan as it is at each call, so it follows changes to it."""

    def __init__(self, working: WorkingPlan, groups: list[Group]) -> None:
        self.working, self.groups = working, groups
        self._members = np.array([t for group in groups for t in working.network.groups.get(group, [])], np.int64)
        self._controllers = np.array([c for group in groups for c in working.controllers.get(group, [])], np.int64)

    def count(self, criterion: str) -> int:
        """As the relaxation would: it takes a criterion that it does not bound to have no violations."""
        return self.working.count(criterion, self.groups) if is_bounded(self.working.network, criterion) else 0

    def scope(self, demands: Demands, slack: Slack) -> Scope:
        fleet, transceivers = self.working.fleet, self.working.network.transceivers
        guests, lodging = defaultdict(list), {}
        for t, period, c in self._crossings():
            host, trx = fleet[c], transceivers[t]
            if (trx.area, trx.provider) in self.groups:
                lodging[t, period] = host.area
            else:
                guests[(host.area, host.provider), period].append(demands.item(t, period))
        upgrades, reconnections, budgets = self.working.left(self.groups)
        return Scope(self.groups, upgrades, reconnections, budgets, guests, lodging, slack)

    def guests(self) -> list[int]:
        """Other groups' movers on the block's controllers."""
        strangers = {t for t, _, _ in self._crossings()}.difference(self._members.tolist())
        return sorted({int(self.working.movers.of[t]) for t in strangers})

    def controllers_of(self, kind: ControllerKind) -> list[int]:
        """Those that a kind stands for: first the ones in use, the best equipped and fullest ahead."""
        if kind.c != NONE:
            return [kind.c]
        working, s = self.working, self.working.state
        alike = [c for c in working.controllers.get(kind.group, []) if working.fleet[c].model == kind.ctr.model]
        return sorted(alike, key=lambda c: (working.is_idle(c), -s.controllers["steps_taken"][c], -fullness(s, c)))

    def lives(self, kind: ControllerKind) -> list[Life]:
        """Those of the controllers that a kind now stands for."""
        return [self._life(kind, c) for c in self.controllers_of(kind) if not self.working.is_idle(c)]

    def _life(self, kind: ControllerKind, c: int) -> Life:
        s, ctr = self.working.state, kind.ctr
        upgrades, used = (np.flatnonzero(s.slots[column][c]).tolist() for column in ("upgraded", "users"))
        needed = min([int(s.controllers["due"][c]), *used[:1], *(period - 1 for period in upgrades[:1])])
        first = max(needed, ctr.first) if kind.may_come_late else ctr.first
        return Life(first, upgrades, max(used, default=0) if kind.switches_off else ctr.last)

    def _crossings(self) -> list[tuple[int, int, int]]:
        """Each transceiver, period and controller with a connection between the block and the rest."""
        working = self.working
        away = np.flatnonzero(working.violations("locality").any(axis=1)[working.movers.of])
        links = working.links(away)
        crossing = (links != NONE) & (np.isin(away, self._members)[:, None] != np.isin(links, self._controllers))
        return [(int(away[row]), period, int(links[row, period])) for row, period in np.argwhere(crossing).tolist()]
