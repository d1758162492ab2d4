"""Put a period's moves between controllers in order: whole if possible, else in parts, and else some at once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from anytime.analysis.cut_overs.loading import Loading, Move
from anytime.analysis.cut_overs.rings import rings_of
from anytime.analysis.cut_overs.search import Allowance, Search, Verdict


class Batch(NamedTuple):
    """One move; or several at once, with the verdict on an order that would do without that."""

    moves: Sequence[Move]
    verdict: Verdict = "found"


def in_order(loading: Loading, moves: Sequence[Move], allowance: Allowance) -> list[Batch]:
    """It leaves them made on the loading."""
    batches: list[Batch] = []
    # What is left of a ring keeps the ring's verdict, as a dead end there says nothing of other beginnings.
    pending: list[tuple[Sequence[Move], Verdict | None]] = [(moves, None)]
    while pending:
        left, earlier = pending.pop()
        easy = Search(loading, left)
        easy.make_what_is_safe(move.target for move in left)
        batches += _singly(easy.made)
        if len(rings := rings_of(easy.left())) != 1:
            pending += [(ring, earlier) for ring in reversed(rings)]
            continue
        made, verdict = _searched(loading, rings[0], allowance)
        if verdict == "found":
            batches += _singly(made)
            continue
        forced, rest = _forced(loading, rings[0], earlier or verdict)
        batches += forced
        pending.append((rest, earlier or verdict))
    return batches


def _searched(loading: Loading, ring: Sequence[Move], allowance: Allowance) -> tuple[list[Move], Verdict]:
    """It tries the moves whole, then only those that get stuck in parts, and then all in parts."""
    whole = Search(loading, ring)
    verdict = whole.run(allowance)
    if verdict == "found" or len(parts := _parts(loading, ring)) == len(ring):
        return [*whole.made], verdict
    whole.make_what_fits()
    if whole.made and (rest := Search(loading, _parts(loading, whole.left()))).run(allowance) == "found":
        return [*whole.made, *rest.made], "found"
    whole.go_back()
    verdict = (search := Search(loading, parts)).run(allowance)
    return [*search.made], verdict


def _forced(loading: Loading, ring: Sequence[Move], verdict: Verdict) -> tuple[list[Batch], list[Move]]:
    """Make some headway in a ring that has no known order, with few moves at once. The rest comes back too."""
    search = Search(loading, ring)
    search.make_what_fits()
    if search.made:
        return _singly(search.made), search.left()
    batches, pairs = list[Batch](), defaultdict(list)
    for move in ring:
        pairs[frozenset((move.source, move.target))].append(move)
    for exchange in (*pairs.values(), ring):
        if batches and exchange is ring:
            break
        if (moves := [move for move in exchange if move not in search.made]) and search.make_together(moves):
            count = len(search.made)
            search.make_what_fits(move.source for move in moves)
            batches += [Batch(moves, verdict), *_singly([*search.made][count:])]
    return batches, search.left()


def _parts(loading: Loading, moves: Iterable[Move]) -> list[Move]:
    return [part for move in moves for part in loading.parts(move)]


def _singly(moves: Iterable[Move]) -> list[Batch]:
    return [Batch([move]) for move in moves]
