"""What a repair may choose from in a draft: the controllers for a transceiver, and the upgrades for a controller."""

from collections.abc import Iterator
from itertools import pairwise

from anytime.engines.capacity import holds
from anytime.engines.network import NONE, IndexedController
from anytime.engines.repair.draft import Draft, Upgrading
from anytime.engines.repair.stakes import MayViolate


def own_site(draft: Draft, t: int) -> int:
    """Its site, if that has a say in which controllers can take it, or else NONE."""
    trx = draft.transceivers[t]
    site = draft.network.sites[trx.site]
    return trx.site if site.loads or site.reach or trx.whole_site != NONE or draft.domain.ruled[t] else NONE


def within_reach(draft: Draft, t: int, may: MayViolate) -> list[int]:
    """The controllers in service of the transceiver's provider: in its area, then elsewhere if it may."""
    trx = draft.transceivers[t]
    local = draft.in_area[trx.provider, trx.area]
    if "locality" not in may:
        return local
    if reach := draft.domain.reach(t):
        return local + [c for area in sorted(reach - {trx.area}) for c in draft.in_area[trx.provider, area]]
    shortlist = draft.shortlists[trx.provider]
    others = shortlist.controllers()
    if draft.domain.ruled[t] and not any(draft.reaches(t, c) for c in others):  # A rule may allow only a few others.
        others = shortlist.fleet
    return local + [c for c in others if draft.fleet[c].area != trx.area]


def domain(draft: Draft, t: int, may: MayViolate) -> list[int]:
    """The controllers to try for a transceiver, starting with the one it last had, and then the nearest."""
    reach, last = within_reach(draft, t, may), draft.last_link[t]
    if draft.domain.places.known:
        reach = draft.domain.places.nearest_first(t, reach, draft.fleet)
    if last == NONE:
        start = draft.start_links
        return sorted(reach, key=lambda c: c != start[draft.period][t]) if start else reach
    may_stay = last in reach or ("locality" in may and draft.serves(last, t))
    return [last] * may_stay + ([] if draft.is_stuck(t) else [c for c in reach if c != last])


def upgradings(draft: Draft, c: int) -> Iterator[Upgrading]:
    """The ways to upgrade a controller by now, fewest steps first.

    A step that this period has no place or no money for goes into an earlier one. That leaves the settled
    periods valid, provided that no step takes capacity or release away.
    """
    ctr, done = draft.fleet[c], draft.schedule.upgrades[c]
    ahead = draft.versions_ahead(c)[1:]
    free = (p for p in range(draft.period, 0, -1) if draft.upgrades_left[p] and ctr.may_add_step_in(p, done))
    periods: list[int] = []
    for version in ahead:
        period = next((p for p in free if draft.within_limits((), Upgrading(c, version, [*periods, p]))), None)
        if period is None or (period < draft.period and not _only_gains(ctr)):
            return
        periods = [*periods, period]
        if all(version.runs(draft.release[t]) for t in draft.members[c]):
            yield Upgrading(c, version, periods)


def _only_gains(ctr: IndexedController) -> bool:
    return all(new.runs(old.release) and holds(new, old.capacity) for old, new in pairwise(ctr.versions))
