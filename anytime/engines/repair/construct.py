"""Section 5.1: build one plan period by period, repairing it on the way."""

from collections.abc import Iterable, Sequence

from anytime.engines.network import NONE, Network
from anytime.engines.repair.attempts import attempt_gain
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.ladder import Rung
from anytime.engines.repair.repairs import connect, repair_custom_criteria
from anytime.engines.schedule import Schedule


def planify_from(
    network: Network, order: Sequence[int], ladder: Sequence[Rung], guide: Schedule | None = None
) -> Draft:
    """The paper's `planifyFrom`. Buying is a rung of the ladder, so that priorities decide when to buy.

    Whatever is left without a controller is "too late", and is tried again in the next period.
    """
    position = {t: n for n, t in enumerate(order)}
    draft = Draft(network, guide)
    for _ in range(network.periods):
        waiting = draft.carry_over()
        # Dropping a transceiver is worse than making a new one wait.
        waiting.sort(key=lambda t: (not draft.has_been_connected(t), position[t]))
        draft.allocated.update(waiting)
        fleet_size = len(draft.fleet)
        without_controller = allocate(draft, waiting, ladder)
        if bought := range(fleet_size, len(draft.fleet)):
            allocate(draft, without_controller, ladder)
            improve(draft, bought)
        repair_custom_criteria(draft)
    return draft


def allocate(draft: Draft, transceivers: Iterable[int], ladder: Sequence[Rung]) -> list[int]:
    """Give each transceiver a controller, by a repair if need be. Return those that got none."""
    without_controller = []
    failed = set()  # A new transceiver with the same needs as one that failed is not tried.
    for t in transceivers:
        trx, load = draft.transceivers[t], draft.occupancy.load[t]
        kind = t if draft.has_been_connected(t) else (trx.area, trx.provider, draft.release[t], load)
        if kind in failed or not (connect(draft, t, frozenset()) or repair(draft, t, ladder)):
            failed.add(kind)
            without_controller.append(t)
    return without_controller


def repair(draft: Draft, t: int, ladder: Sequence[Rung]) -> Rung | None:
    """Climb the ladder until a repair succeeds, and return its rung."""
    return next((rung for rung in ladder if rung.function(draft, t, rung.may)), None)


def improve(draft: Draft, bought: Iterable[int]) -> None:
    """Footnote 8: move onto the new controllers every transceiver whose move lowers the vector."""
    for c in bought:
        for t in draft.network.groups[draft.fleet[c].area, draft.fleet[c].provider]:
            if draft.active[t] and draft.link[t] not in (NONE, c) and draft.occupancy.fits(t, c):
                attempt_gain(draft, [(t, c)])
