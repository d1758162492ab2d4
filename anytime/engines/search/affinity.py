"""Which groups belong in one round, where a problem says so: by its neighbours, its reach and its link costs."""

from collections import Counter, defaultdict
from random import Random

from anytime.engines.network import Group, Network


class Affinity:
    def __init__(self, network: Network) -> None:
        self._ties: dict[Group, Counter[Group]] = defaultdict(Counter)
        groups, known = [(trx.area, trx.provider) for trx in network.transceivers], set(network.all_groups)
        for t, handovers in enumerate(network.neighbours if network.problem.neighbours else ()):
            self._ties[groups[t]].update(groups[other] for other in handovers if groups[other][1] == groups[t][1])
        for site in network.sites:
            for group in {groups[t] for t in site.members}:
                for other in known.intersection((area, group[1]) for area in site.reach or site.link_costs):
                    self._ties[group][other] += 1
                    self._ties[other][group] += 1

    def ties(self, group: Group) -> Counter[Group]:
        return self._ties.get(group, Counter())

    def around(self, first: Group, size: int, rng: Random) -> list[Group]:
        """Up to so many groups that hang together, drawn by the strength of their ties."""
        chosen, nearby = [first], Counter[Group]()
        while len(chosen) < size:
            nearby.update(self.ties(chosen[-1]))
            if not (candidates := [group for group in nearby if group not in chosen]):
                break
            chosen += rng.choices(candidates, [nearby[group] for group in candidates])
        return chosen
