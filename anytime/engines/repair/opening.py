"""Open a draft's next period: follow its guide, and release the connections that no longer hold."""

from bisect import bisect_right
from collections import Counter
from dataclasses import replace

from anytime.engines.network import NONE, Network
from anytime.engines.repair.draft import Draft, Upgrading
from anytime.engines.schedule import Schedule


def new_draft(network: Network, guide: Schedule | None = None) -> Draft:
    """With the guide's purchases. Each takes the nearest period that the budget and the rules allow, or lapses."""
    if guide is None:
        return Draft(network)
    draft = Draft(network, guide.fleet)
    for c, ctr in enumerate(guide.fleet):
        if ctr.model == NONE or not network.dated:
            continue
        wanted = guide.early_deliveries.get(c)  # None for one of the start plan's that the guide does without.
        nearest = [*range(min(wanted, ctr.last), ctr.first - 1, -1), *range(wanted + 1, ctr.last + 1)] if wanted else []
        if delivery := next((period for period in nearest if draft.may_order(ctr, period)), None):
            draft.order(c, delivery)
        else:
            draft.fleet[c] = replace(ctr, last=0)
    return draft


def carry_over(draft: Draft, guide: Schedule | None = None) -> list[int]:
    """Each transceiver stays where it was. Return those that need a controller.

    The changes that a `guide` makes are made, as far as they break no rule.
    """
    draft.next_period()
    if guide:
        _follow_upgrades(draft, guide)
    draft.keep_connections()
    if guide:
        _follow_connections(draft, guide)
    for site in draft.network.whole_sites:
        _keep_whole(draft, site)
    for c in range(len(draft.fleet)):
        _shed_overload(draft, c)
    return [t for t, c in enumerate(draft.link) if c == NONE and draft.active[t]]


def _follow_upgrades(draft: Draft, guide: Schedule) -> None:
    period = draft.period
    for c, periods in enumerate(guide.upgrades):
        ctr, done = draft.fleet[c], draft.schedule.upgrades[c]
        if period in periods and len(done) < bisect_right(periods, period) and ctr.may_add_step_in(period, done):
            upgrading = Upgrading(c, ctr.versions[len(done) + 1], [period])
            if draft.within_limits((), upgrading):
                draft.commit((), upgrading)


def _follow_connections(draft: Draft, guide: Schedule) -> None:
    """A transceiver that a repair has moved stays there until the guide next moves it."""
    before, now = guide.links[draft.period - 1 : draft.period + 1]
    for t, c in enumerate(now):
        moves = draft.active[t] and c != draft.link[t] and (c != before[t] or draft.link[t] == NONE)
        if moves and (c == NONE or (draft.may_change_to(t, c) and draft.suits(c, t) and draft.within_limits([(t, c)]))):
            draft.put(t, c)


def _keep_whole(draft: Draft, site: list[int]) -> None:
    """A site that is split stays on the controller that has most of its live transceivers."""
    connected = [t for t in site if draft.active[t] and draft.link[t] != NONE]
    if len({draft.link[t] for t in connected}) > 1:
        live = Counter(draft.link[t] for t in connected if draft.has_been_connected(t))
        home = max((draft.link[t] for t in connected), key=live.__getitem__)
        for t in connected:
            if draft.link[t] != home:
                draft.put(t, NONE)
        connected = [t for t in connected if draft.link[t] == home]
    draft.occupancy.join(connected)


def _shed_overload(draft: Draft, c: int) -> None:
    """Disconnect the lightest transceiver or whole site that is enough, or else the heaviest; held ones last.

    One that was connected in this period goes first, as that costs no reconnection.
    """
    occupancy = draft.occupancy

    def order(t: int) -> tuple[bool, bool, bool, float]:
        enough, weight, settled, pinned = occupancy.cures(t, c), occupancy.size(t), False, False
        for u in draft.party(t):
            settled |= draft.before[u] == c
            pinned |= draft.is_held(u)
        return settled, pinned, not enough, weight if enough else -weight

    while occupancy.overloaded(c):
        for t in draft.party(
            min((t for t in draft.one_of_each_party(draft.members[c]) if occupancy.eases(t, c)), key=order)
        ):
            draft.put(t, NONE)
