"""Two ways to run trio tasks: in a nursery whose errors come out plain, and in a thread, for blocking calls."""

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


def require_trio(instead: str) -> None:
    if not trio.lowlevel.in_trio_task():
        raise RuntimeError(f"the async form needs trio; under asyncio or in a notebook, use {instead}")


def blocking(function: Callable[[], Awaitable[T]]) -> T:
    thread = TrioThread(function)
    thread.start()
    return thread.result()


class TrioThread(Generic[T]):
    """Runs one async function in a thread of its own, so that it works under any other event loop, or none.

    A KeyboardInterrupt in the thread that waits for it cancels it.
    """

    def __init__(self, function: Callable[[], Awaitable[T]]) -> None:
        self._function = function
        self._ready = threading.Event()
        self._outcome: Future[T] = Future()
        self._token: Future[trio.lowlevel.TrioToken] = Future()
        self._scope = trio.CancelScope()

    def start(self) -> None:
        """Wait until the function calls `ready`, or ends. If it has failed, raise its error."""
        threading.Thread(target=self._main, daemon=True, name="anytime").start()
        with self._interruptible():
            self._ready.wait()
        if self._outcome.done():
            self._outcome.result()

    def ready(self) -> None:
        self._ready.set()

    def result(self) -> T:
        with self._interruptible():
            return self._outcome.result()

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            with suppress(trio.RunFinishedError):
                self._token.result().run_sync_soon(self._scope.cancel)
            raise

    def _main(self) -> None:
        try:
            self._outcome.set_result(trio.run(self._host))
        except BaseException as error:
            self._outcome.set_exception(error)
        self._ready.set()

    async def _host(self) -> T:
        self._token.set_result(trio.lowlevel.current_trio_token())
        with self._scope:
            return await self._function()
        raise KeyboardInterrupt
