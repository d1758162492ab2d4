"""Software releases. Outside the engines, only this module compares them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated

from msgspec import Meta

Release = Annotated[int, Meta(ge=0)] | Annotated[str, Meta(min_length=1, max_length=100)]


@lru_cache(maxsize=4096)
def rank(release: Release) -> tuple[int, ...]:
    """Releases compare by the numbers in them: R9 < R10, and "2.9" < "2.10"."""
    return tuple(int(number) for number in re.findall(r"\d+", str(release)))


def is_numbered(release: Release) -> bool:
    """One that is not ranks below all that are."""
    return bool(rank(release))


def meets(offered: Release, needed: Release | None) -> bool:
    """Whether a controller's release is new enough. Any will do where none is needed."""
    return needed is None or offered == needed or rank(offered) >= rank(needed)


def newest(releases: Iterable[Release]) -> Release:
    return max(releases, key=rank)


def oldest_first(releases: Iterable[Release]) -> list[Release]:
    """One label for each rank: R10 and 10 are the same release."""
    by_rank = {rank(release): release for release in releases}
    return [by_rank[key] for key in sorted(by_rank)]
