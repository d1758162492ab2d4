"""Which moves wait for each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from anytime.analysis.cut_overs.loading import Move


def rings_of(moves: Sequence[Move]) -> list[list[Move]]:
    """The moves in groups, each of which waits only for itself and for those before it.

    A group is the moves within a ring of controllers that all feed each other (a strongly connected component), or
    one move into such a ring. That one comes after all that leaves the ring, so there is room for it.
    """
    targets, sources = defaultdict(list), defaultdict(list)
    for move in moves:
        targets[move.source].append(move.target)
        sources[move.target].append(move.source)
    seen = set[str | None]()
    finished = [name for move in moves for name in _reached(move.target, sources, seen)]
    seen.clear()
    ring = {name: n for n, first in enumerate(reversed(finished)) for name in _reached(first, targets, seen)}
    groups: dict[tuple[int, int], list[Move]] = defaultdict(list)
    for n, move in enumerate(moves, 1):
        groups[ring[move.target], 0 if ring[move.source] == ring[move.target] else n].append(move)
    return [groups[key] for key in sorted(groups)]


def _reached(
    first: str | None, links: dict[str | None, list[str | None]], seen: set[str | None]
) -> Iterator[str | None]:
    """Depth first, each after all that it leads to. It does not recurse, as a chain may be thousands long."""
    path = [] if first in seen else [(first, iter(links[first]))]
    seen.add(first)
    while path:
        for name in path[-1][1]:
            if name not in seen:
                seen.add(name)
                path.append((name, iter(links[name])))
                break
        else:
            yield path.pop()[0]
