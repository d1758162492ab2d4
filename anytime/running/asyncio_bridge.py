"""Wait under asyncio for work that trio does in a thread of its own. Only a program under asyncio imports this."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from anytime.events import Event
from anytime.running.concurrency import TrioThread
from anytime.running.event_queue import EventQueue

T = TypeVar("T")


async def call(function: Callable[[], Awaitable[T]]) -> T:
    async with hosting(thread := TrioThread(function)):
        pass
    return thread.result()


@asynccontextmanager
async def hosting(thread: TrioThread[Any]) -> AsyncIterator[None]:
    """The block begins when the thread is ready, and the thread's end is awaited after it.

    As in a nursery, an error or a cancellation cancels the thread's work, and goes on when that has tidied up.
    A second cancellation does not wait, and the thread tidies up by itself.
    """
    asyncio.get_running_loop()  # Under any other loop, fail before there is work to cancel.
    thread.launch()
    try:
        await _until_done(thread.readiness)
        thread.raise_failure()
        yield
        await _until_done(thread.outcome)
    except BaseException:
        thread.cancel()
        await _until_done(thread.outcome)
        raise
    thread.raise_failure()


class Events:
    """An event leaves the queue only as it is returned, so a wait that is cancelled or times out loses none."""

    def __init__(self, queue: EventQueue) -> None:
        self._queue = queue

    def __aiter__(self) -> "Events":
        return self

    async def __anext__(self) -> Event:
        await asyncio.sleep(0)
        while (event := self._queue.take(_setter(arrival := asyncio.Event()))) is None:
            await arrival.wait()
        return event


async def _until_done(future: Future[Any]) -> None:
    future.add_done_callback(_setter(done := asyncio.Event()))
    await done.wait()


def _setter(event: asyncio.Event) -> Callable[..., None]:
    """What any thread may call to set it."""
    loop = asyncio.get_running_loop()

    def set_soon(*_: object) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(event.set)

    return set_soon
