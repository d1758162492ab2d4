"""Section 5.1: build one plan period by period, repairing it on the way."""

from collections.abc import Callable, Iterable, Sequence

from anytime.engines.network import NONE, Network
from anytime.engines.repair import choices
from anytime.engines.repair.attempts import attempt_gain
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.ladder import Rung
from anytime.engines.repair.opening import carry_over, new_draft
from anytime.engines.repair.repairs import connect, repair_custom_criteria
from anytime.engines.repair.switch_off import switch_off
from anytime.engines.schedule import Schedule

_MOST_TRIED_SINGLY = 16  # Of a whole site. Each try moves all of it, so a larger one is placed by halving.


def planify_from(
    network: Network,
    order: Sequence[int],
    ladder: Sequence[Rung],
    guide: Schedule | None = None,
    *,
    switching_off: bool = False,
    pause: Callable[[], None] | None = None,
) -> Draft:
    """The paper's `planifyFrom`. Buying is a rung of the ladder, so that priorities decide when to buy.

    Whatever is left without a controller is "too late", and is tried again in the next period.
    """
    position = {t: n for n, t in enumerate(order)}
    draft = new_draft(network, guide)
    for _ in range(network.periods):
        if pause:
            pause()
        waiting = carry_over(draft, guide)
        # Dropping a transceiver is worse than making a new one wait.
        waiting.sort(key=lambda t: (not draft.has_been_connected(t), position[t]))
        draft.allocated.update(waiting)
        fleet_size = len(draft.fleet)
        without_controller = allocate(draft, waiting, ladder)
        if bought := range(fleet_size, len(draft.fleet)):
            allocate(draft, without_controller, ladder)
            improve(draft, bought)
        if switching_off:
            switch_off(draft)
        repair_custom_criteria(draft)
    return draft


def allocate(draft: Draft, transceivers: Iterable[int], ladder: Sequence[Rung]) -> list[int]:
    """Give each transceiver a controller, by a repair if need be. Return those that got none."""
    without_controller = []
    failed = set()  # A new transceiver with the same needs as one that failed is not tried.
    for t, *others in _parties(draft, transceivers):
        trx, load = draft.transceivers[t], draft.occupancy.load[t]
        if trx.whole_site != NONE:
            without_controller += _allocate_site(draft, [t, *others], ladder)
            continue
        kind = (
            t
            if draft.has_been_connected(t)
            else (trx.area, trx.provider, draft.release[t], load, choices.own_site(draft, t))
        )
        if kind in failed or not _place(draft, t, ladder):
            failed.add(kind)
            without_controller.append(t)
    return without_controller


def _parties(draft: Draft, transceivers: Iterable[int]) -> Iterable[list[int]]:
    """Those of a whole site come together, but its live ones apart from its new ones, which can wait."""
    parties: dict[object, list[int]] = {}
    for t in transceivers:
        site = draft.transceivers[t].whole_site
        parties.setdefault(t if site == NONE else (site, draft.has_been_connected(t)), []).append(t)
    return parties.values()


def _allocate_site(draft: Draft, waiting: list[int], ladder: Sequence[Rung]) -> list[int]:
    """All of them at once, or else as many as can be, the lightest first. Return those that got no controller."""

    def place(some: list[int]) -> bool:
        with draft.gathered(some) as t:
            return _place(draft, t, ladder)

    if place(waiting):
        return []
    if len(waiting) == 1:
        return waiting
    lightest = sorted(waiting, key=lambda t: draft.scales.size(draft.transceivers[t].loads[draft.period]))
    if len(waiting) <= _MOST_TRIED_SINGLY:
        return [t for t in lightest if not place([t])]
    count = len(lightest) // 2
    while count and lightest:
        lightest, count = (lightest[count:], count) if place(lightest[:count]) else (lightest, count // 2)
    return lightest


def _place(draft: Draft, t: int, ladder: Sequence[Rung]) -> bool:
    return connect(draft, t, draft.stakes.free) or repair(draft, t, ladder) is not None


def repair(draft: Draft, t: int, ladder: Sequence[Rung]) -> Rung | None:
    """Climb the ladder until a repair succeeds, and return its rung."""
    return next((rung for rung in ladder if rung.function(draft, t, rung.may)), None)


def improve(draft: Draft, bought: Iterable[int]) -> None:
    """Footnote 8: move onto the new controllers every transceiver whose move lowers the vector."""
    for c in bought:
        members = draft.network.groups.get(draft.fleet[c].group, ())
        for t in draft.one_of_each_party(t for t in members if draft.active[t] and draft.link[t] != NONE):
            if draft.link[t] != c and draft.occupancy.fits(t, c):
                attempt_gain(draft, [(t, c)])
