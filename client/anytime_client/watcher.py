"""Follow one job to its end: show it, keep its best plan, and stop it when the user says so."""

import math
from collections.abc import AsyncIterator
from typing import Literal

import trio

from anytime.events import Event, Finished, Incumbent, Warned
from anytime.options import Options
from anytime.problem import Problem
from anytime.protocol import encode
from anytime.running.mailbox import Mailbox
from anytime.running.nursery import open_plain_nursery
from anytime_client.autosave import Autosave
from anytime_client.connection import Connection, ServerError, open_connection
from anytime_client.lines import event_lines
from anytime_client.story import Story
from anytime_client.terminal import stop_signals
from anytime_client.text import write, write_lines

Display = Literal["dashboard", "lines", "json"]

INSISTING_AFTER = 1.0  # A second request to stop that comes sooner is a key held down, or an echoed signal.
REMOTE_PATIENCE = 3.0


class Watcher:
    def __init__(self, display: Display, output: str | None) -> None:
        self.story = Story()
        self.autosave = Autosave(output, self._warn) if output else None
        self._display = display
        self._mailbox = Mailbox()
        self._started = trio.Event()
        self._stopping = trio.Event()
        self._stop_time = math.inf
        self._patience = math.inf
        self._waiting = trio.CancelScope()

    async def solve(self, problem: Problem, options: Options, server: str | None) -> None:
        self._patience = REMOTE_PATIENCE if server else math.inf
        failure = None
        with trio.open_signal_receiver(*stop_signals()) as signals, self._waiting:
            async with open_plain_nursery() as background:
                background.start_soon(self._hear, signals)
                if self.autosave:
                    background.start_soon(self.autosave.run)
                async with open_plain_nursery() as showing:
                    showing.start_soon(self._show)
                    try:
                        await self._follow(problem, options, server)
                    except ServerError as error:
                        failure = error
                    if self._display == "dashboard":
                        showing.cancel_scope.cancel()
                    self._mailbox.close()
                    self._waiting.deadline = math.inf  # A slow reader of our output may take its time.
                background.cancel_scope.cancel()
        if self.story.finished is None:
            raise failure or ServerError(f"{server or 'the solver'}: gave up waiting for it to stop")

    def stop(self) -> None:
        """Ask the job to stop. Asked again later, give up waiting for it."""
        if not self._stopping.is_set():
            self._stopping.set()
            self._stop_time = trio.current_time()
            self._waiting.deadline = self._stop_time + self._patience
        elif trio.current_time() > self._stop_time + INSISTING_AFTER:
            self._waiting.cancel()

    async def _follow(self, problem: Problem, options: Options, server: str | None) -> None:
        async with open_connection(server) as connection, open_plain_nursery() as nursery:
            nursery.start_soon(self._pass_on_stop, connection)
            await connection.solve(problem, options)
            while self.story.finished is None:
                self._note(await connection.next_event())
            nursery.cancel_scope.cancel()

    def _note(self, event: Event) -> None:
        self.story.add(event)
        self._started.set()
        if self._display != "dashboard":
            self._mailbox.put(event)
        if self.autosave and isinstance(event, Incumbent | Finished):
            self.autosave.offer(event.plan)

    def _warn(self, message: str) -> None:
        if self.story.started and not self.story.finished:
            self._note(Warned(self.story.started.job, message=message))

    async def _pass_on_stop(self, connection: Connection) -> None:
        await self._stopping.wait()
        await self._started.wait()
        if self.story.started:
            await connection.stop(self.story.started.job)

    async def _hear(self, signals: AsyncIterator[int]) -> None:
        async for _ in signals:
            self.stop()

    async def _show(self) -> None:
        if self._display == "dashboard":
            from anytime_client.dashboard.screen import show

            return await show(self.story, self.stop, self._stopping)
        try:
            async for event in self._mailbox:
                # In a thread, so that a reader that pauses holds up neither the solver nor the saving.
                await trio.to_thread.run_sync(self._print, [event, *self._mailbox.drain()], abandon_on_cancel=True)
        except OSError:
            self.stop()  # Nobody is reading any more, as after `| head`.

    def _print(self, events: list[Event]) -> None:
        if self._display == "json":
            write(b"".join(encode(event) + b"\n" for event in events))
        else:
            write_lines(line for event in events for line in event_lines(event))
