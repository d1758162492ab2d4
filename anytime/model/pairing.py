"""Which purchase of one plan stands for which of another. Their ids are arbitrary, so they cannot tell."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

K = TypeVar("K", bound=Hashable)


def paired(
    ours: Mapping[K, Hashable], theirs: Mapping[K, Hashable], distance: Callable[[K, K], tuple[int, ...]]
) -> dict[K, K]:
    """For as many of theirs as can be, one of ours of the same kind. The nearest pairs are made first."""
    by_kind = defaultdict(list)
    for key, kind in ours.items():
        by_kind[kind].append(key)
    pairs = [(own, other) for other, kind in theirs.items() for own in by_kind[kind]]
    partners: dict[K, K] = {}
    free = set(ours)
    for own, other in sorted(pairs, key=lambda pair: distance(*pair)):
        if own in free and other not in partners:
            free.remove(own)
            partners[other] = own
    return partners
