"""The user's own criteria as engines count them: by positions, one part of the network at a time."""

from collections.abc import Iterable, Sequence

from anytime.criteria import Criterion, Link, part_of, violations_in
from anytime.engines.network import NONE, Ctr, Network
from anytime.problem import at


class Custom:
    """A part is what the criterion is counted `per`. Controllers are their own parts, by position."""

    def __init__(self, network: Network, criterion: Criterion) -> None:
        self.criterion, self.name = criterion, criterion.name
        self.per_controller = criterion.per == "controller"
        self._network = network
        sites = {site.id: site for site in network.problem.sites}
        self._subjects = [(t, sites[t.site]) for t in network.problem.transceivers]
        positions: dict[str, int] = {}
        self.parts = [positions.setdefault(part_of(criterion, *pair, ""), len(positions)) for pair in self._subjects]
        self.members: list[list[int]] = [[] for _ in positions]
        for t, part in enumerate(self.parts):
            self.members[part].append(t)

    def part(self, t: int, c: int) -> int:
        return c if self.per_controller else self.parts[t]

    def links(self, fleet: Sequence[Ctr], period: int, pairs: Iterable[tuple[int, int]]) -> list[Link]:
        """Of transceivers, each with a controller or NONE. Those that are not in service are left out too."""
        network, links = self._network, []
        for t, c in pairs:
            if c != NONE and network.transceivers[t].first <= period <= network.transceivers[t].last:
                (transceiver, site), ctr = self._subjects[t], fleet[c]
                model = None if ctr.model == NONE else network.problem.catalog[ctr.model].id
                load = at(transceiver.load, period)
                links.append(Link(period, transceiver, site, load, name_of(ctr, c), network.areas[ctr.area], model))
        return links

    def count(self, fleet: Sequence[Ctr], period: int, pairs: Iterable[tuple[int, int]]) -> int:
        return violations_in(self.criterion, self.links(fleet, period, pairs))


def name_of(ctr: Ctr, c: int) -> str:
    """A purchase gets its id only when its plan is written out."""
    return ctr.name or f"(purchase {c})"


def customs_of(network: Network) -> list[Custom]:
    return [Custom(network, criterion) for criterion in network.criteria]
