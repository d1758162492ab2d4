"""Choose the groups of a round: around a violation, those that have something to trade with it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate
from random import Random

import numpy as np

from anytime.engines.network import Group
from anytime.engines.search.capacity import room
from anytime.engines.search.shared_plan import SharedPlan
from anytime.engines.search.tables import State, Table

RELATED_SHARE = 0.85  # Of the rounds, where groups are related. The others may trade the limits that all share.
HOSTING_SHARE = 0.5  # Of the partners, where a group has guests or its transceivers are away.
_DRAWS = 4  # For each partner, to find one that no other thread has in hand.


class Partners:
    """By the plan as it was when this was made. That takes a pass over the network, so it serves many rounds."""

    def __init__(self, shared: SharedPlan, rng: Random) -> None:
        self._shared, self._rng = shared, rng
        self.working = shared.look()
        self._odds: dict[tuple[object, int | None], tuple[list[Group], list[float]]] = {}

    def around(self, first: Group, size: int, one_provider: bool) -> list[Group]:
        """A group and some others: its hosts and guests, and groups with room or with limits in use."""
        shared, rng = self._shared, self._rng
        if len(related := shared.affinity.around(first, size, rng)) > 1 and rng.random() < RELATED_SHARE:
            return related
        chosen, provider = [first], first[1] if one_provider else None
        for _ in range(_DRAWS * size):
            if len(chosen) < size:
                hosting = self._hosting.get(rng.choice(chosen)) if rng.random() < HOSTING_SHARE else None
                drawn = rng.choices([*hosting], [*hosting.values()], k=_DRAWS) if hosting else self._strangers(provider)
                if new := [group for group in drawn if group not in chosen]:
                    chosen.append(min(new, key=lambda group: shared.busy[group]))
        return chosen

    def region(self, waiting: list[Group], size: int, one_provider: bool) -> list[Group]:
        """The first of these, each with the groups that it hangs together with, as far as they are not in hand."""
        shared, chosen = self._shared, dict[Group, None]()
        if size >= len(shared.groups) and not one_provider:
            return shared.groups
        for seed in (group for group in waiting if group[1] == waiting[0][1] or not one_provider):
            queue = [seed]
            for group in queue:
                if len(chosen) == size:
                    return list(chosen)
                if group not in chosen and not shared.busy[group]:
                    chosen[group] = None
                    ties = self._hosting.get(group, Counter()) + shared.affinity.ties(group)
                    queue += [other for other, _ in ties.most_common()]
        return list(chosen) or waiting[:1]

    def _strangers(self, provider: int | None) -> list[Group]:
        measure = self._rng.choice((_room, _limits_used))
        if (measure, provider) not in self._odds:
            self._odds[measure, provider] = self._weighted(measure, provider)
        groups, weights = self._odds[measure, provider]
        return self._rng.choices(groups, cum_weights=weights, k=_DRAWS)

    def _weighted(
        self, measure: Callable[[State], Mapping[Group, float]], provider: int | None
    ) -> tuple[list[Group], list[float]]:
        """Half of the draws go by the measure, and half are blind."""
        amounts, groups = (
            measure(self.working.state),
            [group for group in self._shared.groups if provider in (None, group[1])],
        )
        blind = sum(amounts.get(group, 0) for group in groups) / len(groups) or 1
        return groups, list(accumulate(amounts.get(group, 0) + blind for group in groups))

    @cached_property
    def _hosting(self) -> dict[Group, Counter[Group]]:
        """The periods that either group's movers spend on the other's controllers."""
        s = self.working.state
        movers, periods = np.nonzero(self.working.violations("locality"))
        hosts = s.controllers["area"][s.links["controller"][movers, periods]]
        visits = Counter(
            zip(*(row.tolist() for row in (s.movers["area"][movers], hosts, s.movers["provider"][movers])), strict=True)
        )
        ties: dict[Group, Counter[Group]] = defaultdict(Counter)
        for (home, host, provider), count in visits.items():
            ties[home, provider][host, provider] += count
            ties[host, provider][home, provider] += count
        return ties


def _room(s: State) -> Mapping[Group, float]:
    return _by_group(s.controllers, room(s).sum(axis=1))


def _limits_used(s: State) -> Mapping[Group, float]:
    return _by_group(s.controllers, s.controllers["steps_taken"])


def _by_group(units: Table, amounts: Table) -> Mapping[Group, float]:
    sums: dict[Group, float] = defaultdict(float)
    for area, provider, amount in zip(
        units["area"].tolist(), units["provider"].tolist(), amounts.tolist(), strict=True
    ):
        sums[area, provider] += amount
    return sums
