"""What users hold of a run, here or on a server: a block to enter and events to loop over, async or blocking."""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from types import TracebackType
from typing import Self

import trio

from anytime.events import Event, Incumbent, Started
from anytime.io.validation import plain_data, read_priorities
from anytime.model.level import Priorities, Priority
from anytime.model.problem import Problem
from anytime.running.concurrency import TrioThread
from anytime.running.event_queue import EventQueue


class Handle(ABC):
    def __init__(self) -> None:
        self._queue = EventQueue()
        self._best: Incumbent | None = None
        self._custom: list[str] = []
        self._version = 1
        self._problem: Problem | None = None
        self._claimed = False
        self._trio: trio.lowlevel.TrioToken | None = None

    @abstractmethod
    def _running(self) -> AbstractAsyncContextManager[None]:
        """Deliver the events for the length of a block."""

    @abstractmethod
    def _stop(self) -> None:
        """As `stop`, in trio's own thread."""

    @abstractmethod
    def _reprioritize(self, priorities: list[Priority]) -> None:
        """As `reprioritize`, in trio's own thread."""

    def _deliver(self, event: Event) -> None:
        if isinstance(event, Started):
            self._custom, self._version = event.criteria, event.problem_version
        if isinstance(event, Incumbent):
            self._best = event
        self._queue.put(event)

    @property
    def best(self) -> Incumbent:
        """The best plan so far. There is one from the first Incumbent event on, and always after Finished."""
        if self._best is None:
            raise RuntimeError("there is no plan yet; wait for an Incumbent event, or for the end of the run")
        return self._best

    def stop(self) -> None:
        """Ask the run to end; its events go on until Finished. Any thread may call this."""
        self._soon(self._stop)

    def reprioritize(self, priorities: Priorities) -> None:
        """Go on under other priorities, from the next Started event on. Any thread may call this.

        Raises InputError if they are faulty. A run that is ending stays as it is.
        """
        checked = read_priorities(plain_data(priorities, "options"), self._custom, self._version, self._problem)
        self._soon(lambda: self._reprioritize(checked))

    def _soon(self, action: Callable[[], None]) -> None:
        if self._trio is None:
            action()
        else:
            with suppress(trio.RunFinishedError):
                self._trio.run_sync_soon(action)

    async def __aenter__(self) -> Self:
        self._claim()
        if trio.lowlevel.in_trio_task():
            self._trio = trio.lowlevel.current_trio_token()
            self._context = self._running()
        else:
            self._context = self._running_for_asyncio()
        await self._context.__aenter__()
        return self

    async def __aexit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool | None:
        return await self._context.__aexit__(kind, error, trace)

    def __aiter__(self) -> AsyncIterator[Event]:
        self._require_started()
        if trio.lowlevel.in_trio_task():
            return self._queue
        from anytime.running.asyncio_bridge import Events

        return Events(self._queue)

    @asynccontextmanager
    async def _running_for_asyncio(self) -> AsyncIterator[None]:
        from anytime.running.asyncio_bridge import hosting

        async with hosting(self._new_thread()):
            yield
            self._soon(self._leaving.set)

    def __enter__(self) -> Self:
        self._claim()
        self._new_thread().start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread.is_here():
            self._soon(self._leaving.set)
            self._thread.result()

    def _new_thread(self) -> TrioThread[None]:
        self._leaving = trio.Event()
        self._thread = TrioThread(self._host)
        return self._thread

    async def _host(self) -> None:
        """Hold the block open for a caller in another thread. A failure cannot cancel that, so it ends its loop."""
        self._trio, failure = trio.lowlevel.current_trio_token(), None
        try:
            async with self._running():
                self._thread.ready()
                await self._leaving.wait()
        except Exception as error:
            failure = error
            raise
        finally:
            self._queue.close(failure)

    def __iter__(self) -> Iterator[Event]:
        self._require_started()
        while True:
            try:
                yield self._next()
            except (StopAsyncIteration, trio.RunFinishedError, trio.Cancelled):
                return  # If the solver failed, leaving the block raises its error.

    def _next(self) -> Event:
        assert self._trio is not None
        if not trio.lowlevel.in_trio_task():
            return trio.from_thread.run(self._queue.__anext__, trio_token=self._trio)
        if trio.lowlevel.current_trio_token() is self._trio:
            raise RuntimeError("this run was entered with `async with`, so loop over it with `async for`")
        with ThreadPoolExecutor(1) as helper:  # Trio lets none of its threads wait, even for another's loop.
            return helper.submit(self._next).result()

    def _claim(self) -> None:
        if self._claimed:
            raise RuntimeError("a run can be started only once; call solve again")
        self._claimed = True

    def _require_started(self) -> None:
        if self._trio is None:
            raise RuntimeError("start the run first: enter its block with `with ... as run:`, or `async with`")
