"""The handovers that no valid plan avoids, between neighbours that are sure to be connected."""

from collections import Counter

from anytime.engines.mip.poured.pools import heaviest
from anytime.engines.mip.poured.scope import Frame
from anytime.engines.mip.program import LARGEST, ONE, Terms
from anytime.engines.network import NONE

Pair = tuple[int, int, int]  # Two neighbours, and their handovers in a period.


def unavoidable(frame: Frame) -> Terms:
    """A pair counts in the scope that has its first transceiver, so the counts of separate scopes add up."""
    network, transceivers = frame.network, frame.network.transceivers
    certain, borders = 0, {period: list[Pair]() for period in frame.periods}
    for a in (t for group in frame.scope.groups for t in frame.demands.members.get(group, ())):
        for b, handovers in network.neighbours[a].items():
            one, other = transceivers[a], transceivers[b]
            if a < b and frame.is_connected(one) and frame.is_connected(other):
                periods = range(max(one.first, other.first), min(one.last, other.last) + 1)
                if _never_together(frame, a, b):
                    certain += handovers * len(periods)
                elif one.area != other.area and other.group in frame.kinds:
                    for period in periods:
                        borders[period].append((a, b, handovers))
    return [(ONE, certain), *(_across_borders(frame, period, pairs) for period, pairs in borders.items() if pairs)]


def _never_together(frame: Frame, a: int, b: int) -> bool:
    """Whether their providers, their pins, or the areas that they may use leave them no controller in common."""
    domain, one, other = frame.demands.domain, frame.network.transceivers[a], frame.network.transceivers[b]
    if one.provider != other.provider or ("locality" in frame.ruled_out and one.area != other.area):
        return True
    if (only := max(domain.only(a), domain.only(b))) != NONE:
        return not all(domain.allows(t, frame.network.controllers[only]) for t in (a, b))
    mine, theirs = domain.reach(a), domain.reach(b)
    return mine is not None and theirs is not None and mine.isdisjoint(theirs)


def _across_borders(frame: Frame, period: int, pairs: list[Pair]) -> tuple[int, int]:
    """Neighbours of two areas are apart unless one is away, and that saves at most all of its own such handovers."""
    unit = max(handovers for _, _, handovers in pairs) // LARGEST + 1
    own = Counter[int]()
    for a, b, handovers in pairs:
        own[a] += handovers // unit
        own[b] += handovers // unit
    away = [term for group in frame.scope.groups for term in frame.group_periods[group, period].absent["locality"]]
    apart = frame.program.amount()
    for saved in heaviest([*own.values()], away):
        frame.program.require([(ONE, own.total() // 2)], [(apart, 1), *saved])
    return apart, unit
