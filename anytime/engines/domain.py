"""Where a transceiver may go: to its provider's controllers that are in service and within reach, as its pin allows.

Capacities and releases are no part of it, since upgrades change them.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.rows import whole_numbers


class Domain:
    # No domain refers to its network, or this would keep both alive.
    _of: ClassVar["WeakKeyDictionary[Network, Domain]"] = WeakKeyDictionary()

    @classmethod
    def of(cls, network: Network) -> "Domain":
        return cls._of.get(network) or cls._of.setdefault(network, cls(network))

    def __init__(self, network: Network) -> None:
        self._transceivers, self._controllers = network.transceivers, network.controllers
        self._periods = network.periods
        self._reaches = [network.sites[trx.site].reach for trx in network.transceivers]
        # It never has a controller other than its first. Which that is, a plan decides for one that has none today.
        self.pinned = [trx.pinned for trx in network.transceivers]
        self._only = [trx.today if trx.pinned else NONE for trx in network.transceivers]

    def reach(self, t: int) -> frozenset[int] | None:
        """The areas whose controllers a transceiver can be linked to. None is all of them."""
        return self._reaches[t]

    def only(self, t: int) -> int:
        """The one controller that a transceiver may use, or NONE if it has a choice."""
        return self._only[t]

    def serves(self, ctr: IndexedController, t: int) -> bool:
        """Whether a controller is of the transceiver's provider, and within its reach."""
        reach = self._reaches[t]
        return ctr.provider == self._transceivers[t].provider and (reach is None or ctr.area in reach)

    def allows(self, t: int, ctr: IndexedController) -> bool:
        """In the periods in which both are in service."""
        only = self._only[t]
        return self.serves(ctr, t) and (only == NONE or self._controllers[only].name == ctr.name)

    @cached_property
    def kinds(self) -> Array:
        """A number for each transceiver. Those that share one are of one group, and have the same domain."""
        known: dict[object, int] = {}
        keys = zip((trx.group for trx in self._transceivers), self._reaches, self._only, strict=True)
        return whole_numbers(known.setdefault(key, len(known)) for key in keys)

    def table(self, transceivers: Sequence[int], fleet: Sequence[IndexedController]) -> Array:
        """By transceiver, controller and period, whether the one may be on the other."""
        rows = np.array([[self.allows(t, ctr) for ctr in fleet] for t in transceivers], np.bool_)
        first, last = whole_numbers(ctr.first for ctr in fleet), whole_numbers(ctr.last for ctr in fleet)
        period = np.arange(self._periods + 1)
        in_service = (first[:, None] <= period) & (period <= last[:, None])
        allowed: Array = rows.reshape(len(transceivers), len(fleet), 1) & in_service
        return allowed
