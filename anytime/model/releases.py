"""Software releases. Only this module compares them.

`listed` is a provider's labels from oldest to newest, if the problem gives them. None is no release at all.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Annotated, TypeVar

from msgspec import Meta

Release = Annotated[int, Meta(ge=0)] | Annotated[str, Meta(min_length=1, max_length=100)]
Listed = Sequence[Release] | None
R = TypeVar("R", bound=Release | None)


def rank(release: Release | None, listed: Listed = None) -> tuple[int, ...]:
    """No release comes before all. Others go by the list, or else by their numbers: R9 < R10, and "2.9" < "2.10"."""
    if release is None:
        return ()
    return (_positions(tuple(listed))[str(release)],) if listed else _numbers(release)


@lru_cache(maxsize=4096)
def _numbers(release: Release) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", str(release)))


@lru_cache(maxsize=256)
def _positions(listed: tuple[Release, ...]) -> dict[str, int]:
    return {str(label): n for n, label in enumerate(listed)}


def is_numbered(release: Release) -> bool:
    """Unless it is listed, one that is not ranks below all that are."""
    return bool(_numbers(release))


def meets(offered: Release | None, needed: Release | None, listed: Listed = None) -> bool:
    """Whether a controller's release is new enough. Any will do where none is needed."""
    if listed:
        return needed is None or offered == needed or rank(offered, listed) >= rank(needed, listed)
    return _meets_by_numbers(offered, needed)


@lru_cache(maxsize=4096)
def _meets_by_numbers(offered: Release | None, needed: Release | None) -> bool:
    return rank(offered) >= rank(needed)


def newest(releases: Iterable[R], listed: Listed = None) -> R:
    return max(releases, key=lambda release: rank(release, listed))


def oldest_first(releases: Iterable[R], listed: Listed = None) -> list[R]:
    """One label for each rank: R10 and 10 are the same release."""
    by_rank = {rank(release, listed): release for release in releases}
    return [by_rank[key] for key in sorted(by_rank)]
