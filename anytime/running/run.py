"""`solve`, and the handle on a run that it returns."""

import secrets
import threading
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from types import TracebackType
from typing import Self, Unpack

import trio

from anytime.events import Event, Incumbent
from anytime.files import load, plain_data
from anytime.options import OptionKeywords, Options
from anytime.problem import Problem
from anytime.reading import read_options
from anytime.running.mailbox import Mailbox
from anytime.running.nursery import open_plain_nursery
from anytime.running.solver import Solver


def solve(problem: Problem, **options: Unpack[OptionKeywords]) -> "Run":
    """Prepare a run. Start it with `async with` under trio, or `with` anywhere else, and loop over its events.

    Raises InputError if the problem or an option is faulty.
    """
    return Run(*read_options(plain_data(options, "options"), load(problem)))


class Run:
    """A run of the solver, made by `solve`. Leaving its block stops it, and waits for its best plan."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._mailbox = Mailbox()
        self._solver = Solver(secrets.token_hex(4), problem, options, self._mailbox.put)
        self._trio: trio.lowlevel.TrioToken | None = None
        self._context: AbstractAsyncContextManager[None]

    @property
    def best(self) -> Incumbent:
        """The best plan so far. There is one from the first Incumbent event on, and always after the block."""
        if self._solver.best is None:
            raise RuntimeError("there is no plan yet; wait for an Incumbent event, or for the end of the block")
        return self._solver.best

    def stop(self) -> None:
        """Ask the run to end; its events go on until Finished. Any thread may call this."""
        if self._trio is None:
            self._solver.stop()
        else:
            with suppress(trio.RunFinishedError):
                self._trio.run_sync_soon(self._solver.stop)

    async def __aenter__(self) -> Self:
        if self._trio is not None:
            raise RuntimeError("a run can be started only once; call solve again")
        self._trio = trio.lowlevel.current_trio_token()
        self._context = self._running()
        await self._context.__aenter__()
        return self

    async def __aexit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool | None:
        return await self._context.__aexit__(kind, error, trace)

    def __aiter__(self) -> AsyncIterator[Event]:
        self._require_started()
        return self._mailbox

    @asynccontextmanager
    async def _running(self) -> AsyncIterator[None]:
        async with open_plain_nursery() as nursery:
            nursery.start_soon(self._solver.run)
            yield
            self._solver.stop()

    def __enter__(self) -> Self:
        """Run trio in a thread of its own, so that this works under any other event loop, or none."""
        entered: Future[None] = Future()
        self._left: Future[None] = Future()
        self._leaving = trio.Event()

        async def host() -> None:
            async with self:
                entered.set_result(None)
                await self._leaving.wait()

        def main() -> None:
            try:
                self._left.set_result(trio.run(host))
            except BaseException as error:
                (self._left if entered.done() else entered).set_exception(error)

        threading.Thread(target=main, daemon=True, name="anytime").start()
        entered.result()
        return self

    def __exit__(self, *_: object) -> None:
        assert self._trio is not None
        with suppress(trio.RunFinishedError):
            self._trio.run_sync_soon(self._leaving.set)
        self._left.result()

    def __iter__(self) -> Iterator[Event]:
        self._require_started()
        while True:
            try:
                yield trio.from_thread.run(self._mailbox.__anext__, trio_token=self._trio)
            except (StopAsyncIteration, trio.RunFinishedError, trio.Cancelled):
                return  # If the solver failed, leaving the block raises its error.

    def _require_started(self) -> None:
        if self._trio is None:
            raise RuntimeError("start the run first: `with anytime.solve(...) as run:`, or `async with`")
