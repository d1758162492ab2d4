"""A job on a server, with the same interface as the library's runs."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import trio
from msgspec.structs import asdict

from anytime.events import Event, Finished, Improvement, Incumbent
from anytime.io.validation import plain_data
from anytime.model.level import Priorities, Priority
from anytime.model.level_text import parse_priorities
from anytime.model.presets import preset_named, typed_levels
from anytime.model.problem import Problem
from anytime.protocol import CriteriaList, ListCriteria, Reprioritize, Solve, Watch
from anytime.running.concurrency import open_plain_nursery
from anytime.running.handle import Handle
from anytime_client.remote.address import Address
from anytime_client.remote.connection import ServerError, ask
from anytime_client.remote.follower import Follower
from anytime_client.remote.older_server import explained

STOP_ON_ERROR_SECONDS = 3.0


async def stop_job(
    address: Address, job: str, reconnect: float, deliver: Callable[[Event], None] = lambda _: None
) -> Finished:
    follower = Follower(Watch(job, plans=False), reconnect)
    follower.stop()
    return await follower.run(address, deliver)


async def reprioritize_job(address: Address, job: str, priorities: Priorities) -> None:
    """The request has no answer but a refusal, so the answer to a second one shows that it was taken."""
    if isinstance(priorities, str) and not preset_named(priorities):
        priorities = parse_priorities(priorities)  # An older server takes no text.
    try:
        await ask(address, CriteriaList, Reprioritize(job, plain_data(priorities, "priorities")), ListCriteria())
    except ServerError as error:
        raise explained(error, address.url) from None


class Run(Handle):
    """Made by a client's `solve` or `watch`. Leaving the block stops a `solve`'s job, but not a `watch`'s."""

    def __init__(self, address: Address, request: Solve | Watch, reconnect: float) -> None:
        super().__init__()
        # No weight is too large for an empty network. The server has the real one, and is the judge of that.
        self._problem = Problem(periods=1, sites=[], transceivers=[])
        self._address, self._owned = address, isinstance(request, Solve)
        self._follower = Follower(request, reconnect)
        self._score: Improvement | None = None  # The newest, if it came without its plan.
        self._begun = trio.Event()

    @property
    def job(self) -> str:
        """The job's id on the server."""
        if self._follower.job is None:
            raise RuntimeError("the job has no id yet; enter its block first")
        return self._follower.job

    def reprioritize(self, priorities: Priorities) -> None:
        if not isinstance(priorities, str):
            super().reprioritize(priorities)
        elif name := preset_named(priorities, self._custom):  # It is made on the server, which has the problem.
            self._soon(lambda: self._follower.reprioritize(name))
        else:
            super().reprioritize(typed_levels(priorities, self._custom))

    def _stop(self) -> None:
        self._follower.stop()

    def _reprioritize(self, priorities: list[Priority]) -> None:
        self._follower.reprioritize(priorities)

    def _deliver(self, event: Event) -> None:
        if isinstance(event, Improvement):
            self._score = None if isinstance(event, Incumbent) else event
        elif isinstance(event, Finished) and self._score is not None:
            self._best = Incumbent(**asdict(self._score), plan=event.plan, fullest=[], warnings=[])
        super()._deliver(event)
        self._begun.set()

    @asynccontextmanager
    async def _running(self) -> AsyncIterator[None]:
        try:
            async with open_plain_nursery() as nursery:
                nursery.start_soon(self._follow)
                await self._begun.wait()
                if not self._follower.started.is_set():
                    self._queue.raise_failure()
                yield
                if self._owned:
                    self._stop()
                else:
                    nursery.cancel_scope.cancel()
        except BaseException as error:
            if self._owned and self._follower.job and not (self._follower.finished or isinstance(error, ServerError)):
                with trio.move_on_after(STOP_ON_ERROR_SECONDS, shield=True), suppress(ServerError):
                    await stop_job(self._address, self._follower.job, 0)
            raise
        if self._owned:
            self._queue.raise_failure()

    async def _follow(self) -> None:
        """A failure waits behind the events that came before it, so that the script gets them all."""
        failure = None
        try:
            await self._follower.run(self._address, self._deliver)
        except ServerError as error:
            failure = error
        finally:
            self._queue.close(failure)
            self._begun.set()
