"""Follow one job: show it, keep its best plan, and stop it or leave it when the user says so."""

import math
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from typing import Literal

import trio

from anytime.errors import InputError, bad_input
from anytime.events import Event, Finished, Incumbent, Warned
from anytime.posix.terminal import stop_signals
from anytime.protocol import Solve, Watch
from anytime.running.concurrency import open_plain_nursery
from anytime.running.event_queue import EventQueue
from anytime_client.cli.display.lines import EventLines
from anytime_client.cli.display.streams import write_json, write_lines, write_stderr
from anytime_client.cli.display.watched_job import Controls, JobState
from anytime_client.cli.inputs import Inputs
from anytime_client.cli.outputs import PlanFile
from anytime_client.cli.watching.saving import Autosave
from anytime_client.remote.address import Address
from anytime_client.remote.connection import ServerError
from anytime_client.remote.follower import Follower

DisplayMode = Literal["dashboard", "lines", "json"]

REPEAT_SECONDS = 1.0  # A second request to end that comes sooner is a key held down, or an echoed signal.
REMOTE_STOP_SECONDS = 3.0
_COMPILING = "The search is starting. The first time, it takes about 10 s to compile."


class Watcher:
    def __init__(
        self,
        request: Solve | Watch,
        address: Address | None,
        reconnect: float,
        display: DisplayMode,
        output: PlanFile | None,
        inputs: Inputs | None,
    ) -> None:
        """Without an address, it starts a server of its own, for these inputs."""
        self.state = JobState()
        self.unwritten: InputError | None = None  # Why standard output took no more.
        self.autosave = Autosave(output, self._warn) if output else None
        self._follower = Follower(request, reconnect if address else 0, self._note_connection)
        leave = self._leave if address else None
        self.controls = Controls(self._stop, self._follower.reprioritize, leave, owner=isinstance(request, Solve))
        self._address, self._display, self._inputs = address, display, inputs
        self._request = request
        self._queue = EventQueue()
        self._leaving = trio.Event()
        self._asked_at = math.inf
        self._waiting = trio.CancelScope()

    @property
    def left(self) -> bool:
        """Whether the user left, and the job goes on."""
        return self._leaving.is_set() and self.state.finished is None

    async def run(self) -> None:
        failure = None
        with stop_signals() as signals, self._waiting:
            async with open_plain_nursery() as background:
                background.start_soon(self._quit_on_signals, signals)
                if self.autosave:
                    background.start_soon(self.autosave.run)
                async with open_plain_nursery() as showing:
                    showing.start_soon(self._show)
                    try:
                        await self._follow()
                    except ServerError as error:
                        failure = error
                    if self._display == "dashboard":
                        showing.cancel_scope.cancel()
                    self._queue.close()
                    self._waiting.deadline = math.inf  # A slow reader of our output may take its time.
                background.cancel_scope.cancel()
        if failure and failure.code == "criterion" and not self._address:  # The criteria are the user's own files.
            raise bad_input("anytime", failure.reason, place="--criteria")
        if self.state.finished is None and (failure or not self.left):
            who = self._address.url if self._address else "the solver"
            job = self._address and self._follower.job
            hint = f"; if job {job} goes on there, `anytime stop {job}` ends it" if job else ""
            raise failure or ServerError(f"{who}: gave up waiting for it to stop{hint}")

    def _stop(self) -> None:
        if self._is_first_request():
            self.controls.stopping = True
            self._follower.stop()

    def _leave(self) -> None:
        if self._is_first_request():
            self._leaving.set()

    def _is_first_request(self) -> bool:
        """Note a request to stop or leave. One repeated after `REPEAT_SECONDS` ends the wait for the server."""
        if first := self._asked_at == math.inf:
            self._asked_at = trio.current_time()
            self._waiting.deadline = self._asked_at + (REMOTE_STOP_SECONDS if self._address else math.inf)
        elif trio.current_time() > self._asked_at + REPEAT_SECONDS:
            self._waiting.cancel()
        return first

    async def _follow(self) -> None:
        server = nullcontext(self._address) if self._address else self._own_server()
        async with server as address, open_plain_nursery() as nursery:
            nursery.start_soon(self._cancel_on_leaving, nursery.cancel_scope)
            await self._follower.run(address, self._note)
            nursery.cancel_scope.cancel()

    @asynccontextmanager
    async def _own_server(self) -> AsyncIterator[Address]:
        """The server inside `anytime solve`, for a user who names no other. It takes a problem of any size."""
        from anytime_server.endpoint import open_server_for  # Only here, so that watching a remote job loads no server.

        assert self._inputs is not None
        assert isinstance(self._request, Solve)
        assert self._request.key is not None
        token = secrets.token_urlsafe()  # Other users of this machine can reach loopback too.
        async with open_server_for(*self._inputs, self._request.key, token) as url:
            yield Address(url, token)

    async def _cancel_on_leaving(self, scope: trio.CancelScope) -> None:
        await self._leaving.wait()
        if self.controls.owner:
            await self._follower.started.wait()  # The user needs the job's id to come back.
        scope.cancel()

    def _note(self, event: Event) -> None:
        self.state.add(event)
        if self._display != "dashboard":
            self._queue.put(event)
        if self.autosave and isinstance(event, Incumbent | Finished):
            self.autosave.offer(event.plan)

    def _note_connection(self, trouble: str | None) -> None:
        self.state.offline = trouble is not None
        if self._display != "dashboard":
            write_stderr([f"{trouble}; reconnecting" if trouble else "reconnected"])

    def _warn(self, message: str) -> None:
        if self.state.started and not self.state.finished:
            self._note(Warned(self.state.started.job, message=message))

    async def _quit_on_signals(self, signals: AsyncIterator[int]) -> None:
        async for _ in signals:
            self.controls.quit()

    async def _show(self) -> None:
        if self._display == "dashboard":
            from anytime_client.cli.display.dashboard.screen import show

            await show(self.state, self.controls)
            return
        try:
            await _print_events(self._queue, self.state, as_json=self._display == "json")
        except BrokenPipeError:
            self.controls.quit()  # Nobody is reading any more, as after `| head`.
        except InputError as error:
            self.unwritten = error
            self.controls.quit()


async def _print_events(queue: EventQueue, state: JobState, as_json: bool) -> None:
    """Until the queue closes. A thread writes, so that a reader that pauses holds up neither solving nor saving."""
    said_compiling = False
    wording = EventLines()
    async for first in queue:
        events = [first, *queue.drain()]
        if as_json:
            await trio.to_thread.run_sync(write_json, events, abandon_on_cancel=True)
            continue
        lines = [line for event in events for line in wording.of(event)]
        if state.compiling and not said_compiling:
            lines.append(_COMPILING)
            said_compiling = True
        await trio.to_thread.run_sync(write_lines, lines, abandon_on_cancel=True)
