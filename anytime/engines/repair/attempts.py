"""Try a change on a draft: check it against the required rules, count what it costs, and make it or not."""

from anytime.engines.capacity import Placements, holds
from anytime.engines.repair.draft import Draft, MayViolate, Upgrading
from anytime.engines.repair.effects import Change, effect
from anytime.model.criteria import criteria_in


def attempt(draft: Draft, may: MayViolate, placements: Placements, upgrading: Upgrading | None = None) -> bool:
    """Make the change if the required rules allow it and it adds violations only where it may."""
    if (change := _valid_change(draft, placements, upgrading)) is None:
        return False
    for criterion in (*criteria_in(1), *draft.customs):
        if criterion not in may and effect(draft, criterion, change) > 0:
            return False
    draft.commit(placements, upgrading)
    return True


def attempt_gain(draft: Draft, placements: Placements) -> bool:
    """Make the change if the required rules allow it and it lowers the vector."""
    if (change := _valid_change(draft, placements)) is None:
        return False
    by_level = (sum(effect(draft, criterion, change) for criterion in level) for level in draft.network.levels)
    if better := next(filter(None, by_level), 0) < 0:  # The first level that changes decides.
        draft.commit(placements)
    return better


def _valid_change(draft: Draft, placements: Placements, upgrading: Upgrading | None = None) -> Change | None:
    """None if it would break a required rule."""
    for t, c in placements:
        if not (draft.version_after(c, upgrading).runs(draft.release[t]) and draft.pin_allows(t, c)):
            return None
    carried = draft.occupancy.carried_after(placements, draft.link)
    if upgrading:
        carried.setdefault(upgrading.controller, draft.occupancy.carried[upgrading.controller])
    for c, load in carried.items():
        if not holds(draft.version_after(c, upgrading), load):
            return None
    return Change(placements, upgrading, carried) if draft.within_limit(placements) else None
