"""With a plan to start from, iterations follow the best one so far, and plan only one group afresh."""

from dataclasses import replace

from anytime.engines.network import NONE, Group, Network
from anytime.engines.schedule import Schedule


def loosened(network: Network, guide: Schedule, group: Group) -> Schedule:
    """The guide, with nothing to say about this group's connections and hardware."""
    own = {c for c, ctr in enumerate(guide.fleet) if (ctr.area, ctr.provider) == group}
    fleet = [replace(ctr, last=0) if c in own and ctr.model != NONE else ctr for c, ctr in enumerate(guide.fleet)]
    links = [list(row) for row in guide.links]
    for t in network.groups[group]:
        for row in links:
            row[t] = links[0][t]
    return Schedule(fleet, [[] if c in own else periods for c, periods in enumerate(guide.upgrades)], links)
