"""The user's own criteria as engines count them: by positions, one subject at a time."""

from collections.abc import Iterable, Sequence

from anytime.engines.network import NONE, IndexedController, Network
from anytime.model.capacity import load_of
from anytime.model.custom_criteria import Criterion, Link, subject_of, violations_in
from anytime.model.problem import in_service

MOST_LINKS = 200_000  # In the cache. Making them anew would take most of the time of a count.


class CustomCriterion:
    """A subject is what the criterion is counted `per`, such as one site. Controllers are numbered by position."""

    def __init__(self, network: Network, criterion: Criterion) -> None:
        self.criterion, self.name = criterion, criterion.name
        self.per_controller = criterion.per == "controller"
        self._network, self._demanded = network, {purchase.id: purchase.model for purchase in network.rules.purchases}
        sites = {site.id: site for site in network.problem.sites}
        self._records = [(t, sites[t.site]) for t in network.problem.transceivers]
        self._known: list[dict[tuple[int, int], tuple[IndexedController | None, Link | None]]] = [
            {} for _ in range(network.periods + 1)
        ]
        positions: dict[str, int] = {}
        self._subjects = [
            positions.setdefault(subject_of(criterion, *pair, ""), len(positions)) for pair in self._records
        ]
        self.members: list[list[int]] = [[] for _ in positions]
        for t, subject in enumerate(self._subjects):
            self.members[subject].append(t)

    def subject(self, t: int, c: int) -> int:
        return c if self.per_controller else self._subjects[t]

    def links(self, fleet: Sequence[IndexedController], period: int, pairs: Iterable[tuple[int, int]]) -> list[Link]:
        """Of transceivers, each with a controller or NONE. Those that are not in service are left out too."""
        known = self._known[period]
        if len(known) > MOST_LINKS // len(self._known):
            known.clear()
        links = []
        for pair in pairs:
            t, c = pair
            ctr, link = known.get(pair, (None, None))
            if c != NONE and ctr is not fleet[c]:  # A position may stand for another purchase by now.
                _, link = known[pair] = fleet[c], self._link(t, c, fleet[c], period)
            if link is not None:
                links.append(link)
        return links

    def count(self, fleet: Sequence[IndexedController], period: int, pairs: Iterable[tuple[int, int]]) -> int:
        return violations_in(self.criterion, self.links(fleet, period, pairs))

    def _link(self, t: int, c: int, ctr: IndexedController, period: int) -> Link | None:
        network, (transceiver, site) = self._network, self._records[t]
        if not in_service(transceiver, period):
            return None
        model = self._demanded.get(ctr.name) if ctr.model == NONE else network.problem.catalog[ctr.model].id
        return Link(
            period, transceiver, site, load_of(transceiver, period), name_of(ctr, c), network.areas[ctr.area], model
        )


def name_of(ctr: IndexedController, c: int) -> str:
    """A purchase gets its id only when its plan is written out."""
    return ctr.name or f"(purchase {c})"


def customs_of(network: Network) -> list[CustomCriterion]:
    return [CustomCriterion(network, criterion) for criterion in network.criteria]
