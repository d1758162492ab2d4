"""Follow one job across as many connections as it takes, and deliver each event once."""

import math
import random
import secrets
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import trio
from msgspec import Raw
from msgspec.structs import replace

from anytime.events import Event, Finished, Started, Warned, priorities_in
from anytime.model.level import Priority, is_plain
from anytime.model.objective import Objective
from anytime.model.problem import Problem
from anytime.model.versions import in_version, version_of
from anytime.options import Options
from anytime.protocol import Reprioritize, Solve, Stop, Watch, encode
from anytime.running.concurrency import open_plain_nursery
from anytime_client.remote.address import Address
from anytime_client.remote.connection import UNREACHABLE, ServerError, ServerSocket, open_connection
from anytime_client.remote.older_server import explained, in_version_1, refuses_format, with_new_counts

FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0

_REFUSED_PRIORITIES = ("finished", "bad_options", "bad_message")  # The last is from a server that lacks the request.


def solve_request(problem: Problem, options: Options, plans: bool = True, notes: Sequence[str] = ()) -> Solve:
    """Its key makes it safe to send again, when it is unknown whether it arrived."""
    problem = in_version(problem, version := version_of(problem))
    if version < 3 and not is_plain(problem.priorities):  # Options may have such levels, but this format may not.
        problem, options = replace(problem, priorities=[]), replace(options, priorities=problem.priorities)
    return Solve(Raw(encode(problem)), Raw(encode(options)), plans, key=secrets.token_hex(16), notes=list(notes))


def pauses() -> Iterator[float]:
    """Twice as long each time, and uneven, so that a restarted server does not get all its clients at once."""
    pause, chance = FIRST_PAUSE, random.Random()
    while True:
        yield pause * chance.uniform(0.5, 1)
        pause = min(pause * 2, LONGEST_PAUSE)


def _confirms(started: Started, sent: list[Priority] | str | None) -> bool:
    """Only the server knows a preset's levels, so any change counts for one."""
    if isinstance(sent, list):
        return Objective.of(priorities_in(started)) == Objective.of(sent)
    return started.revision > 0


class Follower:
    def __init__(
        self, request: Solve | Watch, reconnect: float, on_connection: Callable[[str | None], None] | None = None
    ):
        """`on_connection` is told why the connection is down, and then None when it is back."""
        self.job = request.job if isinstance(request, Watch) else None
        self.finished: Finished | None = None
        self.started = trio.Event()
        self._request, self._reconnect, self._on_connection = request, reconnect, on_connection
        self._stopping = False
        self._sent_as_version_1 = False
        self._unsent: deque[list[Priority] | str] = deque()
        self._unconfirmed: list[Priority] | str | None = None  # The last sent, until the job is seen to have them.
        self._asked = trio.Event()
        self._unnumbered: Event | None = None
        self._connected = False
        self._loss: ServerError | None = None  # What took the connection down, until it is back.
        self._give_up_at, self._pauses = math.inf, pauses()

    def stop(self) -> None:
        """Ask the job to stop, now or as soon as it can be reached."""
        self._stopping = True
        self._asked.set()

    def reprioritize(self, priorities: list[Priority] | str) -> None:
        """Ask the job to take these, or a preset, as soon as it can be reached. A refusal comes as a warning."""
        if not self._stopping:
            self._unsent.append(priorities)
            self._asked.set()

    async def run(self, address: Address, deliver: Callable[[Event], None]) -> Finished:
        """Raises ServerError: at once if there was no first connection, as the URL is then likely wrong."""
        while self.finished is None:
            try:
                async with open_connection(address) as connection:
                    await self._listen(connection, deliver)
            except ServerError as error:
                if isinstance(self._request, Solve) and refuses_format(error) and not self._sent_as_version_1:
                    self._request, self._sent_as_version_1 = in_version_1(self._request, address.url, error), True
                    continue
                if error.code == "unknown_job" and self.started.is_set():
                    hint = "It was removed, or the server restarted without `--state`."
                    raise ServerError(f"{address.url}: job {self.job} is gone. {hint}", error.code) from None
                if error.code != UNREACHABLE or not self._connected:
                    raise explained(error, address.url) from None
                await self._back_off(error)
        return self.finished

    async def until_started(self, address: Address) -> Event:
        """Return the first event, and leave the job to itself."""
        events: list[Event] = []
        async with open_plain_nursery() as nursery:
            nursery.start_soon(self.run, address, events.append)
            await self.started.wait()
            nursery.cancel_scope.cancel()
        return events[0]

    async def _listen(self, connection: ServerSocket, deliver: Callable[[Event], None]) -> None:
        self._connected, self._reprioritized = True, False
        await connection.send(self._request)
        async with open_plain_nursery() as nursery:
            nursery.start_soon(self._pass_on_requests, connection)
            if self.started.is_set():  # A queued job may have nothing new to say for hours.
                nursery.start_soon(self._recover_if_steady)
            while self.finished is None:
                if isinstance(event := await self._receive(connection), Event):
                    self._recover()
                    if self._is_new(event):
                        deliver(event)
                        self.started.set()
            nursery.cancel_scope.cancel()

    async def _receive(self, connection: ServerSocket) -> object:
        try:
            reply = await connection.receive()
        except ServerError as error:
            if self.job is None or not self._reprioritized or error.code not in _REFUSED_PRIORITIES:
                raise
            self._unconfirmed = None
            return Warned(self.job, message=f"the priorities are unchanged: {explained(error, connection.url)}")
        if isinstance(reply, Started) and _confirms(reply, self._unconfirmed):
            self._unconfirmed = None
        return with_new_counts(reply) if self._sent_as_version_1 and isinstance(reply, Event) else reply

    def _is_new(self, event: Event) -> bool:
        """Note the event as the place to go on from."""
        if event == self._unnumbered:
            return False
        self.job, self._unnumbered = event.job, None if event.serial else event
        if event.serial or not self.started.is_set():
            self._request = Watch(event.job, self._request.plans, after=event.serial)
        if isinstance(event, Finished):
            self.finished = event
        return True

    async def _pass_on_requests(self, connection: ServerSocket) -> None:
        await self.started.wait()
        assert self.job is not None
        if self._unconfirmed is not None and not self._unsent:  # It may have been lost with the last connection.
            self._unsent.append(self._unconfirmed)
        while self._unsent or not self._stopping:
            if self._unsent:
                self._unconfirmed, self._reprioritized = self._unsent.popleft(), True
                await connection.send(Reprioritize(self.job, self._unconfirmed))
            else:
                self._asked = trio.Event()
                await self._asked.wait()
        await connection.send(Stop(self.job))

    async def _recover_if_steady(self) -> None:
        await trio.sleep(LONGEST_PAUSE)
        self._recover()

    def _recover(self) -> None:
        if self._loss is not None:
            self._loss, self._pauses = None, pauses()
            if self._on_connection:
                self._on_connection(None)

    async def _back_off(self, error: ServerError) -> None:
        if self._loss is None:
            self._loss, self._give_up_at = error, trio.current_time() + self._reconnect
            if self._on_connection and self._reconnect:
                self._on_connection(str(error))
        if trio.current_time() >= self._give_up_at:
            tried = f", and {self._reconnect:g} s of trying did not bring it back" if self._reconnect else ""
            later = f"; job {self.job} may go on there, so watch it again later" if self.job else ""
            raise ServerError(f"{self._loss}{tried}{later}") from None
        await trio.sleep_until(min(trio.current_time() + next(self._pauses), self._give_up_at))
