"""Try a change on a draft: check it against the required rules, count what it costs, and make it or not."""

from collections.abc import Iterable, Iterator
from itertools import islice

from anytime.engines.capacity import Placements, holds
from anytime.engines.repair.draft import Draft, Upgrading
from anytime.engines.repair.effects import Change, effect
from anytime.engines.repair.stakes import MayViolate

Option = tuple[Placements, Upgrading | None]


def attempt(draft: Draft, may: MayViolate, placements: Placements, upgrading: Upgrading | None = None) -> bool:
    """Make the change if the required rules allow it and it adds violations only where it may."""
    if change := _allowed_change(draft, may, placements, upgrading):
        draft.commit(change.placements, upgrading)
    return change is not None


def attempt_best(draft: Draft, may: MayViolate, options: Iterable[Option], among: int | None = None) -> bool:
    if change := best_change(draft, may, options, among):
        draft.commit(change.placements, change.upgrading)
    return change is not None


def attempt_gain(draft: Draft, placements: Placements) -> bool:
    """Make the change if the required rules allow it and it lowers the vector."""
    if (change := valid_change(draft, placements)) is None:
        return False
    if better := next(filter(None, _by_level(draft, change)), 0) < 0:  # The first level that changes decides.
        draft.commit(change.placements)
    return better


def best_change(draft: Draft, may: MayViolate, options: Iterable[Option], among: int | None = None) -> Change | None:
    """The first option that will do. Where money or handovers tell them apart, the best `among` the first so many."""
    changes = (change for option in options if (change := _allowed_change(draft, may, *option)))
    if not draft.stakes.weighed:
        return next(changes, None)
    return min(islice(changes, among), key=lambda change: list(_by_level(draft, change)), default=None)


def valid_change(draft: Draft, asked: Placements, upgrading: Upgrading | None = None) -> Change | None:
    """The change, with the rest of each whole site in it. None if it would break a required rule."""
    if (placements := draft.with_parties(asked)) is None:
        return None
    for t, c in placements:
        runs = draft.version_after(c, upgrading).runs(draft.release[t])
        if not (runs and draft.may_change_to(t, c) and draft.reaches(t, c)):
            return None
    carried = draft.occupancy.carried_after(placements, draft.link)
    if upgrading:
        carried.setdefault(upgrading.controller, draft.occupancy.carried[upgrading.controller])
    for c, load in carried.items():
        if not holds(draft.version_after(c, upgrading), load):
            return None
    return Change(placements, upgrading, carried) if draft.within_limits(placements, upgrading) else None


def _allowed_change(
    draft: Draft, may: MayViolate, placements: Placements, upgrading: Upgrading | None
) -> Change | None:
    if (change := valid_change(draft, placements, upgrading)) is None:
        return None
    for criterion in draft.preferences:
        if criterion not in may and effect(draft, criterion, change) > 0:
            return None
    return change


def _by_level(draft: Draft, change: Change) -> Iterator[int]:
    levels = draft.network.objective.weights
    return (sum(weight * effect(draft, name, change) for name, weight in level.items()) for level in levels)
