"""Cut a network into parts that are quick to solve alone."""

from typing import NamedTuple

from anytime.engines.loads import amounts
from anytime.engines.network import Group, Network

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Piece(NamedTuple):
    """The groups of one part."""

    groups: tuple[Group, ...]
    region: int | None  # That within which it lends and borrows room. None, if it does so with no other part.


def partition(network: Network, at_home: bool, most_groups: int) -> list[Piece]:
    """A region is one part if it is small enough, and else each of its groups is. Any first few are a fair sample.

    If all transceivers are `at_home`, each group is a region.
    """
    pieces = []
    for n, region in enumerate([[group] for group in network.all_groups] if at_home else _regions(network)):
        if len(region) <= most_groups:
            pieces.append(Piece(tuple(region), None))
        else:
            pieces += [Piece((group,), n) for group in region]
    pieces.sort(key=lambda piece: (piece.groups[0][1], sum(_shortage(network, group) for group in piece.groups)))
    # However many are taken from the front, they are spread evenly over the providers, and from roomy to crowded.
    return [pieces[n] for n in sorted(range(len(pieces)), key=lambda n: (n + 0.5) * _GOLDEN_RATIO % 1)]


def _regions(network: Network) -> list[list[Group]]:
    """The smallest sets of groups that no site reaches out of."""
    regions = {group: [group] for group in network.all_groups}
    for provider, reach in dict.fromkeys((t.provider, network.sites[t.site].reach) for t in network.transceivers):
        reached = [(area, provider) for area in reach or range(len(network.areas)) if (area, provider) in regions]
        for group in reached[1:]:
            smaller, larger = sorted((regions[reached[0]], regions[group]), key=len)
            if smaller is not larger:
                larger += smaller
                regions.update(dict.fromkeys(smaller, larger))
    return [region for group, region in regions.items() if group == region[0]]


def _shortage(network: Network, group: Group) -> int:
    """Roughly, how far a group's load outgrows the controllers that it has."""
    transceivers = (network.transceivers[t] for t in network.groups.get(group, []))
    controllers = (network.controllers[c] for c in network.controllers_of.get(group, []))
    load = sum(amounts(trx.loads[-1])[0] for trx in transceivers if trx.in_service(network.periods))
    return load - sum(amounts(ctr.versions[0].capacity)[0] for ctr in controllers if ctr.in_service(network.periods))
