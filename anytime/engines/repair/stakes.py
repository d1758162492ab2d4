"""How money, handovers and clusters enter the ladder.

Nearly every connection adds to `cost` and `handover`, so no rung can forbid them. Instead a repair weighs its options
by the priorities, and a rung that spends money ranks by its price.
"""

from collections.abc import Iterable

from anytime.engines.network import UNLIMITED, Network
from anytime.model.priorities import Vector

MayViolate = frozenset[str]  # The criteria that a change may violate.


class Stakes:
    """`weighed` are the ranked criteria that make one controller better than another. Any change may violate `free`."""

    def __init__(self, network: Network) -> None:
        self._objective = network.objective
        self._prices: dict[str, int] = {}
        self.weighed: list[str] = []
        self.free: MayViolate = frozenset()
        self.ranks_cost = "cost" in network.built_in and any(self.rank(["cost"]))
        if "cost" not in network.built_in:
            return
        hardware = (*network.controllers, *network.catalog)
        self._prices = {
            "purchase": min((m.versions[0].price + m.running_cost for m in network.catalog), default=0),
            "upgrade": min((step.price for ctr in hardware for step in ctr.versions[1:]), default=0),
            "reconnection": network.reconnection_price,
        }
        varies = {
            "cost": any(site.link_costs for site in network.sites)
            or any(ctr.running_cost or any(step.price for step in ctr.versions[1:]) for ctr in hardware),
            "handover": bool(network.problem.neighbours),
        }
        if "split" in network.built_in:
            varies |= {
                "split": network.ranks("split"),
                "island": varies["handover"],
                "exposure": False,
                "deviation": False,
            }
        self.weighed = [name for name in varies if varies[name] and any(self.rank([name]))]
        # What ranks no higher than a weighed criterion is weighed with it. Scarce reconnections are kept for need.
        scarce = min(network.max_reconnections[1:]) < UNLIMITED or network.reconnection_price
        minor = ["locality", "safety", "margin", *([] if scarce else ["reconnection"])]
        minor += ["overload"] * ("overload" in network.built_in)
        bar = max(self.rank(names) for names in ([], *([name] for name in self.weighed)))
        self.free = frozenset([*varies, *(name for name in minor if self.rank([name]) <= bar)])

    def rank(self, criteria: Iterable[str]) -> Vector:
        """What one violation of each adds to the vector, at the lowest price that it can have."""
        change = dict.fromkeys(criteria, 1)
        if price := sum(self._prices.get(name, 0) for name in change):
            change["cost"] = price
        return self._objective.change(change)
