"""What a change to a draft does to each criterion: the violations that it adds, less those that it removes."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from anytime.engines.capacity import Placements, over_margin
from anytime.engines.custom import CustomCriterion
from anytime.engines.loads import Load
from anytime.engines.network import NONE, IndexedSite
from anytime.engines.repair.draft import Draft, Upgrading


class Change(NamedTuple):
    """Something that a repair would do in the draft's open period."""

    placements: Placements
    upgrading: Upgrading | None
    carried: dict[int, Load]  # Afterwards, by each controller that it touches.


def effect(draft: Draft, criterion: str, change: Change) -> int:
    if criterion in draft.customs:
        return _custom(draft, draft.customs[criterion], change)
    if criterion not in EFFECTS:
        raise ValueError(f"the repair engine cannot count the criterion {criterion!r}")
    return EFFECTS[criterion](draft, change)


def _decided_by_the_ladder(_draft: Draft, _change: Change) -> int:
    """No change disconnects or buys. Buying is a rung, and a transceiver goes without when every rung has failed."""
    return 0


def _left_to_the_search(_draft: Draft, _change: Change) -> int:
    """For what depends on later periods or on all of a pool. The first iteration follows the baseline, though."""
    return 0


def _locality(draft: Draft, change: Change) -> int:
    def away(t: int, c: int) -> bool:
        return c != NONE and draft.fleet[c].area != draft.transceivers[t].area

    return sum(away(t, c) - away(t, draft.link[t]) for t, c in change.placements)


def _upgrade(_draft: Draft, change: Change) -> int:
    return len(change.upgrading.periods) if change.upgrading else 0


def _safety(draft: Draft, change: Change) -> int:
    def exposed(site: int, moved: dict[int, int]) -> bool:
        links = (moved.get(t, draft.link[t]) for t in draft.network.unsafe_sites[site] if draft.active[t])
        used = [c for c in links if c != NONE]
        return len(used) > 1 and len(set(used)) == 1

    sites = {draft.transceivers[t].unsafe_site for t, _ in change.placements} - {NONE}
    return sum(exposed(site, dict(change.placements)) - exposed(site, {}) for site in sites)


def _reconnection(draft: Draft, change: Change) -> int:
    return draft.added_reconnections(change.placements)


def _margin(draft: Draft, change: Change) -> int:
    return sum(
        over_margin(draft.version_after(c, change.upgrading), load)
        - over_margin(draft.version[c], draft.occupancy.carried[c])
        for c, load in change.carried.items()
    )


def _cost(draft: Draft, change: Change) -> int:
    """As if the plan ended with the open period."""
    prices = draft.payments(draft.added_reconnections(change.placements), change.upgrading)
    return sum(amount for _, amount in prices) + _running_costs(draft, change) + _link_costs(draft, change)


def _running_costs(draft: Draft, change: Change) -> int:
    gained = Counter(c for _, c in change.placements)
    gained.subtract(draft.link[t] for t, _ in change.placements)
    return sum(
        draft.running_cost(c) * (bool(len(draft.members[c]) + gained[c]) - bool(draft.members[c]))
        for c in change.carried
        if draft.fleet[c].running_cost
    )


def _link_costs(draft: Draft, change: Change) -> int:
    def paid(site: IndexedSite, moved: dict[int, int]) -> int:
        used = {moved.get(t, draft.link[t]) for t in site.members if draft.active[t]} - {NONE}
        return sum(site.link_costs.get(draft.fleet[c].area, 0) for c in used)

    sites = (draft.network.sites[n] for n in {draft.transceivers[t].site for t, _ in change.placements})
    return sum(paid(site, dict(change.placements)) - paid(site, {}) for site in sites if site.link_costs)


def _handover(draft: Draft, change: Change) -> int:
    moved, link, added = dict(change.placements), draft.link, 0
    for t, c in change.placements:
        for other, handovers in draft.network.neighbours[t].items():
            if draft.active[other] and not (other in moved and other < t):  # A pair that moves is counted once.
                apart_before = link[t] != NONE and link[other] not in (NONE, link[t])
                added += handovers * ((moved.get(other, link[other]) not in (NONE, c)) - apart_before)
    return added


def _overload(draft: Draft, change: Change) -> int:
    return sum(
        draft.version_after(c, change.upgrading).points_over(load)
        - draft.version[c].points_over(draft.occupancy.carried[c])
        for c, load in change.carried.items()
    )


def _split(draft: Draft, change: Change) -> int:
    def extra_hosts(cluster: int, moved: dict[int, int]) -> int:
        hosts = {moved.get(t, draft.link[t]) for t in draft.cluster_members[cluster].tolist() if draft.active[t]}
        return max(len(hosts - {NONE}) - 1, 0)

    clusters = {draft.network.clusters[t] for t, _ in change.placements} - {NONE}
    return sum(extra_hosts(cluster, dict(change.placements)) - extra_hosts(cluster, {}) for cluster in clusters)


def _island(draft: Draft, change: Change) -> int:
    """Of the sites that move, as if each had only the transceivers that do."""
    transceivers, sites = draft.transceivers, defaultdict(list)
    for t, _ in change.placements:
        sites[transceivers[t].site].append(t)

    def is_island(site: int, moved: dict[int, int]) -> bool:
        near = ((t, u) for t in sites[site] for u in draft.network.neighbours[t] if draft.active[u])
        pairs = [
            (t, u)
            for t, u in near
            if transceivers[u].site != site and transceivers[u].provider == transceivers[t].provider
        ]
        hosts = [
            pair for t, u in pairs if NONE not in (pair := (moved.get(t, draft.link[t]), moved.get(u, draft.link[u])))
        ]
        return bool(hosts) and all(own != other for own, other in hosts)

    return sum(is_island(site, dict(change.placements)) - is_island(site, {}) for site in sites)


EFFECTS: dict[str, Callable[[Draft, Change], int]] = {
    "dropped": _decided_by_the_ladder,
    "unserved": _decided_by_the_ladder,
    "locality": _locality,
    "purchase": _decided_by_the_ladder,
    "upgrade": _upgrade,
    "safety": _safety,
    "reconnection": _reconnection,
    "margin": _margin,
    "cost": _cost,
    "handover": _handover,
    "overload": _overload,
    "split": _split,
    "island": _island,
    "exposure": _left_to_the_search,
    "deviation": _left_to_the_search,
}


def _custom(draft: Draft, custom: CustomCriterion, change: Change) -> int:
    moved = dict(change.placements)
    subjects = {custom.subject(t, c) for t, new in change.placements for c in (draft.link[t], new) if c != NONE}
    return sum(custom_count(draft, custom, n, moved) - custom_count(draft, custom, n, {}) for n in subjects)


def custom_count(draft: Draft, custom: CustomCriterion, subject: int, moved: dict[int, int]) -> int:
    return custom.count(draft.fleet, draft.period, connected_in(draft, custom, subject, moved))


def connected_in(draft: Draft, custom: CustomCriterion, subject: int, moved: dict[int, int]) -> list[tuple[int, int]]:
    """The connected transceivers of a subject, each with its controller, if these had moved."""
    members = sorted({*draft.members[subject], *moved}) if custom.per_controller else custom.members[subject]
    pairs = ((t, moved.get(t, draft.link[t])) for t in members if draft.active[t])
    return [(t, c) for t, c in pairs if c != NONE and custom.subject(t, c) == subject]
