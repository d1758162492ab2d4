"""A plan's changes of controller as cut-overs, in an order that overfills no controller on the way.

A period begins with its own loads, without the transceivers that have closed, and with its deliveries and upgrades
done. Then come the disconnections, the moves between controllers, and last the transceivers that had no controller.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import localcontext
from itertools import groupby
from typing import NamedTuple

from anytime.analysis.cut_overs.loading import Loading, Move
from anytime.analysis.cut_overs.ordering import Batch, in_order
from anytime.analysis.cut_overs.search import LOOKS_IN_A_PLAN, Allowance, Verdict
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import EXACT, Capacity, Load, fits
from anytime.model.problem import Transceiver

Key = tuple[str | None, str | None, str | None]  # From, to and cluster.

_AT_ONCE = {
    "none": "No order of the moves, even one by one, keeps every controller within its capacity",
    "unknown": "No order that keeps every controller within its capacity was found, though there may be one",
}


class End(NamedTuple):
    """The controller that a cut-over leaves or joins, with its load before and after."""

    controller: str
    before: Load
    after: Load
    capacity: Capacity


class CutOver(NamedTuple):
    """Those that share a `number` are done at once, and their loads are from before and after them all."""

    period: int
    number: int
    source: End | None
    target: End | None
    cluster: str | None
    transceivers: Sequence[Transceiver]
    verdict: Verdict  # On an order that does without cut-overs at once.
    note: str


def cut_overs_of(timeline: Timeline) -> list[CutOver]:
    """In the order of work, numbered through the whole plan."""
    groups: dict[int, dict[Key, list[Transceiver]]] = defaultdict(lambda: defaultdict(list))
    for change in timeline.changes:
        moved = timeline.transceiver(change.transceiver)
        source = timeline.routes[moved.id][change.period - 1]
        groups[change.period][source, change.controller, timeline.sites[moved.site].cluster].append(moved)
    found: list[CutOver] = []
    allowance = Allowance(LOOKS_IN_A_PLAN)
    with localcontext(EXACT):
        for period, group in groups.items():
            loading = Loading(timeline, period)
            moves = [loading.move(*key, transceivers) for key, transceivers in group.items()]
            batches = _ordered(loading, moves, allowance)
            found += _carried_out(timeline, period, loading, batches, found[-1].number + 1 if found else 1)
    return found


def _ordered(loading: Loading, moves: Sequence[Move], allowance: Allowance) -> list[Batch]:
    """It leaves the loading as the period begins."""
    between = [move for move in moves if move.source and move.target]
    first, last = [move for move in moves if not move.target], [move for move in moves if not move.source]
    for move in (*last, *between):
        loading.undo(move)
    batches = in_order(loading, between, allowance)
    for move in (*between, *first):
        loading.undo(move)
    return [*(Batch([move]) for move in first), *_rejoined(loading, batches), *(Batch([move]) for move in last)]


def _rejoined(loading: Loading, batches: Sequence[Batch]) -> Iterator[Batch]:
    """Parts of one cut-over that follow each other are one again."""
    for key, run in groupby(batches, lambda batch: _key(batch.moves[0]) if len(batch.moves) == 1 else None):
        parts = list(run)
        if key is None or len(parts) == 1:
            yield from parts
        else:
            yield Batch([loading.move(*key, [t for part in parts for t in part.moves[0].transceivers])])


def _carried_out(
    timeline: Timeline, period: int, loading: Loading, batches: Sequence[Batch], first_number: int
) -> Iterator[CutOver]:
    parts, done = Counter(_key(move) for batch in batches for move in batch.moves), Counter[Key]()
    for number, (moves, verdict) in enumerate(batches, first_number):
        before = {name: loading.load_on(name) for move in moves for name in (move.source, move.target) if name}
        for move in moves:
            loading.make(move)
        ends: dict[str | None, End] = {
            name: End(name, load, loading.load_on(name), timeline.version(timeline.controllers[name], period).capacity)
            for name, load in before.items()
        }
        for move in moves:
            source, target, key = ends.get(move.source), ends.get(move.target), _key(move)
            done[key] += 1
            notes = [_overload_note(timeline, period, end) for end in (source, target) if end]
            if len(moves) > 1:
                notes.append(f"{_AT_ONCE[verdict]}: do the {len(moves)} rows of cut-over {number} at once.")
            if parts[key] > 1:
                notes.append(f"Part {done[key]} of {parts[key]}, to make room in between.")
            if target is None:
                notes.append("This cuts them off.")
            note = " ".join(filter(None, notes))
            yield CutOver(period, number, source, target, move.cluster, move.transceivers, verdict, note)


def _overload_note(timeline: Timeline, period: int, end: End) -> str:
    """No cut-over overfills a controller, so one that is overloaded began the period so."""
    if fits(end.before, end.capacity):
        return ""
    if fits(end.before, timeline.version(timeline.controllers[end.controller], period - 1).capacity):
        return f"The upgrade of {end.controller} lowers its capacity to less than it carries before this."
    return f"{end.controller} is over its capacity {'until' if fits(end.after, end.capacity) else 'even after'} this."


def _key(move: Move) -> Key:
    return move.source, move.target, move.cluster
