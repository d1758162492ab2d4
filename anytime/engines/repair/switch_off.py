"""The repair of running costs: empty a controller, so that it can be switched off."""

from collections import Counter

from anytime.engines.repair import choices
from anytime.engines.repair.attempts import best_change
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.effects import effect
from anytime.model.priorities import Vector

_PAID_ONCE = frozenset({"reconnection"})


def switch_off(draft: Draft) -> None:
    """Empty each controller whose running cost is not worth paying; first those that save most for each move."""
    if "cost" not in draft.stakes.weighed:
        return
    running = [c for c, ctr in enumerate(draft.fleet) if ctr.running_cost and draft.members[c]]
    for c in sorted(running, key=lambda c: len(draft.members[c]) / draft.fleet[c].running_cost):
        members = list(draft.members[c])
        if _reconnections_to_empty(draft, c) > draft.reconnections_left:
            continue
        added = _empty(draft, c)
        if added is None or next(filter(None, _if_it_lasts(draft, c, added)), 0) >= 0:
            draft.commit([(t, c) for t in members if draft.link[t] != c])


def _reconnections_to_empty(draft: Draft, c: int) -> int:
    """At least: one for each party that has nobody reconnected yet, and somebody who was here in the last period."""
    parties = {tuple(draft.party(t)) for t in draft.members[c] if draft.before[t] == c}
    return sum(not any(draft.reconnects(t, c) for t in party) for party in parties)


def _empty(draft: Draft, c: int) -> Counter[str] | None:
    """Move each transceiver to its best other controller. Return what that adds, or None at one that has none."""
    anything, occupancy, added = frozenset(draft.preferences), draft.occupancy, Counter[str]()
    for t in sorted(draft.members[c], key=occupancy.size, reverse=True):
        if draft.link[t] != c:  # It has left with its site.
            continue
        others = (other for other in choices.domain(draft, t, anything) if other != c and occupancy.fits(t, other))
        if (change := best_change(draft, anything, (([(t, other)], None) for other in others))) is None:
            return None
        added.update(
            {criterion: effect(draft, criterion, change) for criterion in draft.network.objective.criteria | _PAID_ONCE}
        )
        draft.commit(change.placements)
    return added


def _if_it_lasts(draft: Draft, c: int, added: Counter[str]) -> Vector:
    """Reconnections are paid once. All else comes back in each period that the controller could still have served."""
    periods = draft.fleet[c].last - draft.period + 1
    once = Counter(reconnection=added["reconnection"], cost=added["reconnection"] * draft.network.reconnection_price)
    lasting = {name: once[name] + (count - once[name]) * periods for name, count in added.items()}
    return draft.network.objective.change(lasting)
