"""Cut a large network into districts, within which areas first look for each other's room.

A district is large enough to even out its areas' luck, and small enough to anneal whole. While few transceivers are
on another district's controllers, a thread can work on one without regard to the others.
"""

from anytime.engines.network import Network

GROUPS_PER_DISTRICT = 96


def district_of_areas(network: Network) -> list[int]:
    """Runs of equal length in the problem's order of areas, since an inventory tends to list neighbours together."""
    count, areas = max(round(len(network.all_groups) / GROUPS_PER_DISTRICT), 1), len(network.areas)
    return [area * count // areas for area in range(areas)]
