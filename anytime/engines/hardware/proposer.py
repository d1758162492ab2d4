"""Try proposals on block after block of the network, and learn from those that cannot be carried out."""

from collections import Counter
from random import Random

from anytime.engines.hardware.block import Block
from anytime.engines.hardware.demand import Demands
from anytime.engines.hardware.filling import fill
from anytime.engines.hardware.proposal import Proposal, Request, propose
from anytime.engines.hardware.relaxation import is_bounded
from anytime.engines.hardware.scope import Slack
from anytime.engines.network import Group
from anytime.engines.search.shared_plan import SharedPlan

SMALLEST_BLOCK, LARGEST_BLOCK = 12, 96  # Groups.
LONGEST_REST = 8
NEXT_LEVEL_SHARE = 0.5  # Of the attempts that go to the open level above it, once that has stopped paying.


class Proposer:
    """Each attempt that fails makes the next one larger, longer and later."""

    def __init__(self, demands: Demands, shared: SharedPlan, visits: Counter[Group], rng: Random) -> None:
        """Proposers that run side by side share their `visits`, so that they take different blocks."""
        self.slack: Slack = Counter()
        self._failures: Counter[int] = Counter()  # On each level, since the last gain there.
        self._rest = 0.0
        self._demands, self._shared, self._rng = demands, shared, rng
        self._visits = visits

    def attempt(self) -> float:
        """Returns how long to leave the core to other work, in multiples of the time that this took."""
        network, rng = self._shared.network, self._rng
        levels = [level for level in self._shared.settled_levels() if level < len(network.levels)]
        last = next((level for level in levels if self._shared.scales[level].graded), len(network.levels))
        levels = [n for n in levels if n <= last and any(is_bounded(network, name) for name in network.levels[n])]
        if not levels:
            return LONGEST_REST
        working = self._shared.look()
        weights = [NEXT_LEVEL_SHARE**n / (1 + self._failures[level]) for n, level in enumerate(levels)]
        (level,) = rng.choices(levels, weights) if self._failures[levels[0]] else levels[:1]
        failures = self._failures[level]
        groups = self._block(working.culprits(working.levels[level]), failures)
        restless = failures > 1 and rng.random() < 0.5
        seconds = min(1 + failures / 2, 4) * (2 if "cost" in working.levels[level] else 1)
        request = Request(level, seconds, self.slack, restless, pooled=failures % 3 < 2)
        proposal = propose(self._demands, Block(working, groups), request, rng)
        if proposal is None:  # Perhaps for the slack: with more effort, the search may do without some.
            self.slack = Counter({cell: n // 2 if cell[0] in groups else n for cell, n in self.slack.items()})
        self._failures[level] += 1
        self._rest = min(max(2 * self._rest, 0.25), LONGEST_REST)
        if proposal is not None and self._pays(groups, proposal, failures):
            self._failures[proposal.level], self._rest = 0, 0.0
        return self._rest

    def _pays(self, groups: list[Group], proposal: Proposal, failures: int) -> bool:
        """Where the connections fall short of a proposal, later ones must leave a little capacity unused."""
        stock = {(kind.group, kind.ctr.model): len(lives) for kind, lives in proposal.lives.items()}
        crowded = any(proposal.absent.values()) and len(groups) == len(self._shared.groups)
        effort = (8 if crowded else 2) * 2 ** min(failures, 3) * min(SMALLEST_BLOCK / len(groups), 1)
        with self._shared.lend(groups, "hardware", self._rng, stock) as working:
            before = working.vector()
            shortfalls = fill(Block(working, groups), proposal, max(effort, 2), self._rng)
        self.slack.update(dict.fromkeys(shortfalls, max(self._demands.typical_load // 4, 1)))
        return working.vector()[: proposal.level + 1] < before[: proposal.level + 1]

    def _block(self, culprits: list[Group], failures: int) -> list[Group]:
        """The groups that have waited longest, up to half of them chosen among the culprits.

        Where reach or link costs tie groups together, each brings those around it.
        """
        rng = self._rng
        size = min(SMALLEST_BLOCK * 2 ** rng.randrange(min(failures // 2, 3) + 1), LARGEST_BLOCK)

        def longest_waiting(groups: list[Group]) -> list[Group]:
            return sorted(groups, key=lambda group: self._visits[group] + 2 * rng.random())

        chosen = longest_waiting(culprits)[: size // 2] + longest_waiting(self._shared.groups)
        if self._demands.has_geography:
            seeds = chosen[: 1 if failures % 2 else size]  # One cluster alone is much quicker to solve.
            chosen = [near for group in seeds for near in self._shared.affinity.around(group, size, rng)]
        groups = list(dict.fromkeys(chosen))[:size]
        self._visits.update(groups)
        return groups
