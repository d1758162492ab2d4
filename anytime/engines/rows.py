"""Lists of unequal length in flat arrays, so that many of them can be read at once."""

from collections.abc import Iterable

import numpy as np

from anytime.engines.loads import Array


def whole_numbers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def distinct(values: Array) -> Array:
    """Sorted. `np.unique` takes several times as long."""
    ordered = np.sort(values, axis=None)
    keep = np.ones(len(ordered), np.bool_)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]


def starts_of(lengths: Array) -> Array:
    """Where each list begins, if lists of these lengths stand end to end."""
    starts: Array = lengths.cumsum() - lengths
    return starts


class Rows:
    """The entries that belong to each owner. An entry is a position in `owners`, and a negative owner is nobody."""

    def __init__(self, owners: Array, count: int) -> None:
        order = np.argsort(owners, kind="stable")
        self._entries = order[np.count_nonzero(owners < 0) :]
        self.lengths: Array = np.bincount(owners[self._entries], minlength=count)
        self._starts = starts_of(self.lengths)

    def __getitem__(self, owner: int) -> Array:
        return self._entries[self._starts[owner] : self._starts[owner] + self.lengths[owner]]

    def of(self, owners: Array) -> Array:
        """The entries of all of these, one owner after the other."""
        lengths = self.lengths[owners]
        entries: Array = self._entries[
            np.repeat(self._starts[owners] - starts_of(lengths), lengths) + np.arange(lengths.sum())
        ]
        return entries
