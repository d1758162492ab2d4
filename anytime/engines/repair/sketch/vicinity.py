"""Where a sketch looks for room. In an area of a country's size, it must not look everywhere for each party."""

from collections import defaultdict

import numpy as np

from anytime.engines import parameters
from anytime.engines.network import Group, Network
from anytime.engines.ties import Ties
from anytime.engines.zones import Zones


class Vicinity:
    """A transceiver's vicinity is its zone, and the zones most closely tied to that."""

    def __init__(self, network: Network) -> None:
        self._zones, self._controllers = Zones(network, Ties(network)), defaultdict[int, list[int]](list)
        self._around: dict[int, list[int]] = {}
        for c, zone in enumerate(self._zones.of_controllers.tolist()):
            self._controllers[zone].append(c)

    @staticmethod
    def is_needed(network: Network) -> bool:
        return any(len(members) > parameters.LARGEST_ZONE for members in network.groups.values())

    def divides(self, group: Group) -> bool:
        return len(self._zones.of_group[group]) > 1

    def controllers(self, t: int) -> list[int]:
        return [c for zone in self._zones_around(t) for c in self._controllers[zone]]

    def transceivers(self, t: int) -> list[int]:
        members: list[int] = self._zones.members.of(np.array(self._zones_around(t))).tolist()
        return members

    def add_purchase(self, c: int, t: int) -> None:
        self._controllers[int(self._zones.of_transceivers[t])].append(c)

    def _zones_around(self, t: int) -> list[int]:
        zone = int(self._zones.of_transceivers[t])
        if zone not in self._around:
            own = self._zones.of_group[self._zones.groups[zone]]
            closest = [other for other, _ in self._zones.ties[zone].most_common()] or range(zone - 2, zone + 3)
            self._around[zone] = [zone, *(other for other in closest if other in own and other != zone)][
                : parameters.VICINITY
            ]
        return self._around[zone]
