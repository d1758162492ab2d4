"""A new preference: a site uses at most two controllers.

anytime demo --criteria examples/two_controllers.py --priorities locality,two_controllers,purchase,upgrade
"""

from collections.abc import Iterator
from itertools import permutations

from anytime import Criterion, Link


def count(links: list[Link]) -> int:
    """One violation for each controller past the second."""
    return max(len({link.controller for link in links}) - 2, 0)


def merge(links: list[Link], controllers: list[str]) -> Iterator[dict[str, str]]:
    """Move all that the site has on one controller to another that it uses."""
    for old, new in permutations(dict.fromkeys(link.controller for link in links), 2):
        yield {link.transceiver.id: new for link in links if link.controller == old}


def regroup(links: list[Link], controllers: list[str]) -> Iterator[dict[str, str]]:
    """Keep one controller, and move the rest of the site to one with room."""
    for kept in dict.fromkeys(link.controller for link in links):
        for new in controllers:
            yield {link.transceiver.id: new for link in links if link.controller != kept}


two_controllers = Criterion("two_controllers", count, per="site", repairs=[merge, regroup])
