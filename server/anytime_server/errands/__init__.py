"""Slow work for one request, done in another process: in a thread, it would hold the lock that every watcher needs.

A process stays for a while, and remembers what it read last, so a planner's next answer or question is quick.
"""

import math
import pickle
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import trio

from anytime.errors import AnytimeError
from anytime.posix.processes import Child, fatal_signal
from anytime.running.worker import start_process

AT_ONCE = 2  # Reading a problem takes many times its size in memory.
IDLE_SECONDS = 60.0
LENGTH_BYTES = 8  # Before each pickle. Only a server and its own child write these.

P = ParamSpec("P")
T = TypeVar("T")


class ErrandFailed(AnytimeError):
    """Its process met an error, or ended."""


class Errands:
    def __init__(self, nursery: trio.Nursery, niceness: int) -> None:
        self._nursery, self._niceness = nursery, niceness
        self._places = trio.Semaphore(AT_ONCE)
        self._idle: list[tuple[Child, trio.CancelScope]] = []

    async def run(self, function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
        """Raises the function's Refusal, or ErrandFailed. If it is cancelled, its process ends."""
        async with self._places:
            child, life = self._take_idle() or await self._nursery.start(self._keep_process)
            try:
                await _send(child, pickle.dumps((function, arguments, keywords)))
                outcome: T | AnytimeError = pickle.loads(await _receive(child))
            except BaseException:
                life.cancel()
                raise
            life.relative_deadline = IDLE_SECONDS
            self._idle.append((child, life))
        if isinstance(outcome, AnytimeError):
            raise outcome
        return outcome

    def _take_idle(self) -> tuple[Child, trio.CancelScope] | None:
        """The one that worked last."""
        while self._idle:
            child, life = self._idle.pop()
            if not life.cancel_called and child.process.returncode is None:
                life.deadline = math.inf
                return child, life
        return None

    async def _keep_process(self, task_status: trio.TaskStatus[tuple[Child, trio.CancelScope]]) -> None:
        child = await start_process([sys.executable, "-P", "-m", __name__], self._niceness)
        try:
            with trio.CancelScope() as life:
                task_status.started((child, life))
                await trio.sleep_forever()
        finally:
            await child.end()


async def _send(child: Child, message: bytes) -> None:
    await child.input.send_all(len(message).to_bytes(LENGTH_BYTES))
    await child.input.send_all(message)


async def _receive(child: Child) -> bytearray:
    async def exactly(count: int) -> bytearray:
        received = bytearray()
        while len(received) < count:
            if not (chunk := await child.output.receive_some(min(count - len(received), 2**16))):
                status = await child.process.wait()
                raise ErrandFailed(f"its process ended: {fatal_signal(status) or f'status {status}'}")
            received += chunk
        return received

    return await exactly(int.from_bytes(await exactly(LENGTH_BYTES)))
