"""A nursery that does not show in the errors raised through it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import trio

from anytime.errors import AnytimeError


@asynccontextmanager
async def open_plain_nursery() -> AsyncIterator[trio.Nursery]:
    """As `trio.open_nursery`, but a lone exception comes out as itself, so that a plain `except` catches it.

    So does the first of several that are all the planner's own, as when one fault in the input stops two tasks.
    """
    try:
        async with trio.open_nursery() as nursery:
            yield nursery
        return
    except BaseExceptionGroup as group:
        error, *others = group.exceptions
        if others and not all(isinstance(each, AnytimeError) for each in group.exceptions):
            raise
    raise error  # Outside the handler, which would make the group its context.
