"""Two ways to run trio tasks: in a nursery whose errors come out plain, and in a thread, for other callers."""

import os
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Generic, TypeVar

import trio

from anytime.errors import AnytimeError

T = TypeVar("T")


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


async def under_trio(function: Callable[[], Awaitable[T]]) -> T:
    """Await it here, or from asyncio in a thread."""
    if trio.lowlevel.in_trio_task():
        return await function()
    from anytime.running.asyncio_bridge import call

    return await call(function)


def blocking(function: Callable[[], Awaitable[T]]) -> T:
    thread = TrioThread(function)
    thread.start()
    return thread.result()


class TrioThread(Generic[T]):
    """Runs one async function in a thread of its own, so that it works under any other event loop, or none.

    A KeyboardInterrupt in the thread that waits for it cancels it.
    """

    def __init__(self, function: Callable[[], Awaitable[T]]) -> None:
        self._function, self._process = function, os.getpid()
        self.readiness: Future[None] = Future()  # Done when the function has called `ready`, or has ended.
        self.outcome: Future[T] = Future()
        self._token: Future[trio.lowlevel.TrioToken] = Future()
        self._scope = trio.CancelScope()

    def launch(self) -> None:
        threading.Thread(target=self._main, daemon=True, name="anytime").start()

    def start(self) -> None:
        """Launch it, and wait until it is ready. If it has failed, raise its error."""
        self.launch()
        with self._interruptible():
            self.readiness.result()
        self.raise_failure()

    def ready(self) -> None:
        if not self.readiness.done():
            self.readiness.set_result(None)

    def raise_failure(self) -> None:
        if self.outcome.done():
            self.outcome.result()

    def is_here(self) -> bool:
        """False in a fork of the process, which has none of its threads."""
        return os.getpid() == self._process

    def result(self) -> T:
        with self._interruptible():
            return self.outcome.result()

    def cancel(self) -> None:
        def cancel_soon(token: Future[trio.lowlevel.TrioToken]) -> None:
            with suppress(trio.RunFinishedError):
                token.result().run_sync_soon(self._scope.cancel)

        self._token.add_done_callback(cancel_soon)

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.cancel()
            raise

    def _main(self) -> None:
        try:
            self.outcome.set_result(trio.run(self._host))
        except BaseException as error:
            self.outcome.set_exception(error)
        self.ready()

    async def _host(self) -> T:
        self._token.set_result(trio.lowlevel.current_trio_token())
        with self._scope:
            return await self._function()
        raise KeyboardInterrupt
