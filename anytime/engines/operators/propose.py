"""Ask the MIP for better hardware, put it in the subproblem, and let the descent fill in the connections."""

from collections import Counter, defaultdict

import numpy as np

from anytime.engines import clock, parameters
from anytime.engines.anneal import blame
from anytime.engines.anneal.state import COST, NOWHERE, PRESENT
from anytime.engines.mip.hardware import ControllerKind, Life
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.proposal import Proposal, Request, propose
from anytime.engines.mip.poured.relaxation import steers_proposals
from anytime.engines.mip.poured.scope import Scope, Slack
from anytime.engines.network import BUDGET, NONE, RECONNECTIONS, UPGRADES, Group
from anytime.engines.operators.descent import Descent
from anytime.engines.operators.kicks import life, release
from anytime.engines.subproblem import Subproblem
from anytime.engines.zones import Zones


class Proposer:
    """It learns from the proposals that cannot be carried out: later ones must leave a little capacity unused there."""

    def __init__(self, demands: Demands, zones: Zones) -> None:
        self._demands, self._zones = demands, zones
        self._visits = np.zeros(len(zones))
        self.slack: Slack = Counter()
        self._failures: Counter[int] = Counter()  # On each level, since the last gain there.

    def __call__(self, descent: Descent, level: int) -> None:
        subproblem, rng, failures = descent.subproblem, descent.rng, self._failures[level]
        block = Block(subproblem, self._zones)
        seconds = parameters.PROPOSAL_SECONDS * min(1 + failures / 4, 4) * (2 if "cost" in descent.levels[level] else 1)
        restless = failures > 1 and rng.random() < 0.5
        hasty = self._visits[subproblem.region].min() < 1 and self._zones.sizes.sum() > parameters.SMALL
        self._visits[subproblem.region] += 1
        request = Request(level, seconds, restless, hasty, pooled=failures % 3 < 2)
        begun = clock.now()
        proposal = propose(block.demands(self._demands), block.scope(self._demands, self.slack), block, request, rng)
        self._failures[level] += 1
        if proposal is None:  # Perhaps for the slack: with more effort, the search may do without some.
            self.slack = Counter({at: n // 2 if at[0] in block.members else n for at, n in list(self.slack.items())})
            return
        block.install(proposal)
        of_hardware, recipe = descent.scales[proposal.level].of_hardware, descent.recipe(proposal.level)
        recipe = parameters.SQUEEZING if of_hardware and recipe is not parameters.CAREFUL else recipe
        # An exact fit may take a long walk. Before the proposal is given up, it gets as long as the MIP has taken.
        longer = (
            (clock.now() - begun) * parameters.FITTING_EFFORTS / max(subproblem.movers.free, parameters.LEAST_MOVERS)
        )
        efforts = [descent.effort] + [longer] * (longer > 2 * descent.effort and not hasty)
        if not any(descent.walk(proposal.level, recipe, effort, refits=False) for effort in efforts):
            self.slack.update(dict.fromkeys(block.faulty(), max(self._demands.typical_load // 4, 1)))
            descent.walk(proposal.level, parameters.MENDING, descent.effort)
            release(subproblem)
        # Mending pays little heed to the level, and one that counts more than hardware needs a stage of its own.
        descent.run(proposal.level, parameters.MENDING._replace(cooling=0) if of_hardware else recipe)
        if subproblem.kept_rank()[: proposal.level + 2] < subproblem.given_rank[: proposal.level + 2]:
            self._failures[level] = 0


class Block:
    """A subproblem as the poured model sees it: the transceivers of its groups, and the guests as fixed loads."""

    def __init__(self, subproblem: Subproblem, zones: Zones) -> None:
        self._subproblem, self._network = subproblem, subproblem.figures.network
        self.members: dict[Group, list[int]] = {zones.groups[zone]: [] for zone in subproblem.region}
        self._whole_groups = sum(len(zones.of_group[group]) for group in self.members) == len(subproblem.region)
        movers = subproblem.movers
        self._inside = np.zeros(len(movers), np.bool_)
        self._free = [
            (t, m) for t, m in zip(movers.members.tolist(), movers.of.tolist(), strict=True) if m < movers.free
        ]
        # The model has no word for another zone of the same area, so whoever is ever there counts as a guest.
        strays = (subproblem.state.plans[PRESENT, : len(movers), 1:] > len(subproblem.own)).any(axis=1)
        for t, mover in sorted(self._free):
            group = self._network.transceivers[t].group
            if group in self.members and (self._whole_groups or not strays[mover]):
                self.members[group].append(t)
                self._inside[mover] = True

    def demands(self, everyones: Demands) -> Demands:
        if self._whole_groups:
            return everyones
        controllers, keys = defaultdict[Group, list[int]](list), self._subproblem.state.controllers["key"][1:].tolist()
        for ctr, key in zip(self._subproblem.fleet, keys, strict=False):
            controllers[ctr.group] += [key - 1] * (ctr.model == NONE)
        return everyones.within(self.members, controllers)

    def scope(self, demands: Demands, slack: Slack) -> Scope:
        s, fleet = self._subproblem.state, self._subproblem.fleet
        routes, areas = s.plans[PRESENT, : len(s.movers)].tolist(), s.controllers["area"].tolist()
        guests, lodging = defaultdict(list), {}
        for t, mover in self._free:
            for period, c in enumerate(routes[mover]):
                if c != NOWHERE and period and self._network.transceivers[t].in_service(period):
                    if self._inside[mover] and c > len(fleet):
                        lodging[t, period] = areas[c]
                    elif not self._inside[mover] and c <= len(fleet):
                        guests[fleet[c - 1].group, period].append(demands.item(t, period))
        limits = s.quotas["limit"].tolist()
        return Scope(
            list(self.members), limits[UPGRADES], limits[RECONNECTIONS], limits[BUDGET], guests, lodging, slack
        )

    def count(self, criterion: str) -> int:
        """As the model would: it takes a criterion that it does not bound to have no violations."""
        s, row = self._subproblem.state, self._subproblem.figures.rows[criterion]
        if not steers_proposals(self._network, criterion):
            return 0
        by_mover = blame.of_movers(s, row)
        return int(
            by_mover[self._inside].sum()
            if by_mover is not None
            else s.counts[row] - (row == COST) * self._guests_links()
        )

    def slack(self) -> list[int]:
        return self._subproblem.slack()

    def lives(self, kind: ControllerKind) -> list[Life]:
        """Those of the controllers that a kind now stands for."""
        lives, users = self._subproblem.lives, self._subproblem.state.slots["users"]
        return [
            Life(
                max(int((lives[c] != NONE).argmax()), kind.ctr.first),
                (1 + np.flatnonzero((np.diff(lives[c]) > 0) & (lives[c, 1:] > 0))).tolist(),
                int(np.flatnonzero(users[c]).max(initial=0)) if kind.switches_off else kind.ctr.last,
            )
            for c in self._controllers_of(kind)
            if lives[c, -1] != NONE
        ]

    def stock(self, kind: ControllerKind) -> int:
        return len(self._controllers_of(kind))

    def install(self, proposal: Proposal) -> None:
        subproblem, rows = self._subproblem, self._subproblem.state.controllers
        lives = subproblem.lives.copy()
        for kind, wanted in proposal.lives.items():
            lives[(controllers := self._controllers_of(kind))[len(wanted) :]] = NONE
            for c, (first, upgrades, last) in zip(controllers, wanted, strict=False):
                lives[c] = life(subproblem, first if kind.c == NONE else 0, upgrades)
                rows["closes"][c], rows["paid_until"][c] = last, last * kind.switches_off
        subproblem.set_lives(subproblem.own, lives[subproblem.own])

    def faulty(self) -> set[tuple[Group, int]]:
        slots = np.argwhere(self._subproblem.state.slots["faults"]).tolist()
        return {(self._subproblem.fleet[c - 1].group, period) for c, period in slots}

    def _controllers_of(self, kind: ControllerKind) -> list[int]:
        """Those that a kind stands for: first those in use, the best equipped and fullest ahead; then approved ones."""
        subproblem, ctr, users = self._subproblem, kind.ctr, self._subproblem.state.slots["users"]
        alike = [
            c
            for c, other in enumerate(subproblem.fleet, 1)
            if other is ctr or (kind.c == NONE and (other.model, other.area) == (ctr.model, ctr.area))
        ]
        return sorted(
            alike, key=lambda c: (-subproblem.lives[c, -1], -users[c].sum(), not subproblem.fleet[c - 1].name)
        )

    def _guests_links(self) -> int:
        s, network, leaders = self._subproblem.state, self._network, self._subproblem.movers.leaders
        links = {
            (network.transceivers[leaders[mover]].site, period, c)
            for mover in np.flatnonzero(~self._inside & (s.movers["tariffs"] > 0)).tolist()
            for period, c in enumerate(s.plans[PRESENT, mover].tolist())
            if period
        }
        return sum(network.sites[site].link_costs.get(s.controllers["area"][c], 0) for site, _, c in links)
