"""Where a transceiver may go: to its provider's controllers that are in service and within reach, as its pin allows.

The planner's standing rules narrow that by period, and say when a site may not be connected at all.
Capacities and releases are no part of it, since upgrades change them.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from anytime.engines.loads import Array
from anytime.engines.network import NONE, IndexedController, Network
from anytime.engines.places import Places
from anytime.engines.rows import whole_numbers
from anytime.model.standing_rules import StandingRules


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
        self._rules, self._regimes = network.rules, _regimes(network)
        self.ruled: list[bool] = [bool(self._regimes[trx.site]) for trx in network.transceivers]
        self.places = Places(network)
        self._permits = cache(partial(_permits, network.rules))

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

    def permits(self, t: int, ctr: IndexedController, period: int) -> bool:
        """Whether no `only` or `never` rule keeps a transceiver off a controller then."""
        return not self.ruled[t] or self._permits(self._regimes[self._transceivers[t].site], ctr.name, period)

    def is_frozen(self, t: int, period: int) -> bool:
        """Whether it may get no controller but the one that it has had until then."""
        site = self.ruled[t] and self._regimes[self._transceivers[t].site]
        return bool(site and self._rules.against_connecting(site, period))

    def frozen(self) -> Array:
        """The same by transceiver and period."""
        table = np.zeros((len(self.ruled), self._periods + 1), np.bool_)
        row = cache(
            lambda site: [p > 0 and bool(self._rules.against_connecting(site, p)) for p in range(self._periods + 1)]
        )
        for t in np.flatnonzero(self.ruled).tolist():
            table[t] = row(self._regimes[self._transceivers[t].site])
        return table

    @cached_property
    def kinds(self) -> Array:
        """A number for each transceiver. Those that share one are of one group, and have the same domain."""
        known: dict[object, int] = {}
        groups = ((trx.area, trx.provider, self._regimes[trx.site]) for trx in self._transceivers)
        keys = zip(groups, self._reaches, self._only, strict=True)
        return whole_numbers(known.setdefault(key, len(known)) for key in keys)

    def table(self, transceivers: Sequence[int], fleet: Sequence[IndexedController]) -> Array:
        """By transceiver, controller and period, whether the one may be on the other."""
        rows = np.array([[self.allows(t, ctr) for ctr in fleet] for t in transceivers], np.bool_)
        first, last = whole_numbers(ctr.first for ctr in fleet), whole_numbers(ctr.last for ctr in fleet)
        period = np.arange(self._periods + 1)
        in_service = (first[:, None] <= period) & (period <= last[:, None])
        allowed: Array = rows.reshape(len(transceivers), len(fleet), 1) & in_service
        for row, t in enumerate(transceivers):
            for c, p in np.argwhere(allowed[row]).tolist() if self.ruled[t] else ():
                allowed[row, c, p] = self.permits(t, fleet[c], p)
        return allowed


def _regimes(network: Network) -> list[str]:
    """For each site, the id of one that the same rules cover; or an empty text, if none does."""
    rules = [rule for rule in network.problem.rules if rule.rule in ("only", "never", "freeze")]
    covering: dict[str, list[int]] = defaultdict(list)
    for n, rule in enumerate(rules):
        for site in rule.sites or ():
            covering[site].append(n)
    everywhere, firsts = any(rule.sites is None for rule in rules), dict[tuple[int, ...], str]()
    return [
        firsts.setdefault(tuple(covering.get(site.id, ())), site.id) if everywhere or site.id in covering else ""
        for site in network.problem.sites
    ]


def _permits(rules: StandingRules, site: str, controller: str, period: int) -> bool:
    return rules.against_link(site, controller, period) is None
