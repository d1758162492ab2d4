"""The solver's end of an engine's process."""

import os
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress

import msgspec
import trio

from anytime.engines.messages import EngineReport, EngineSetup, SolverUpdate
from anytime.errors import AnytimeError
from anytime.posix.processes import fatal_signal, start_apart
from anytime.running.concurrency import open_plain_nursery


class EngineFailed(AnytimeError):
    """An engine's process could not start, or ended before its work did."""


def command(engine: str) -> list[str]:
    # A fresh interpreter, not `multiprocessing`, which would run the user's script again.
    return [sys.executable, "-P", "-m", "anytime.engines", engine]


class Worker:
    def __init__(self, engine: str, setup: EngineSetup, niceness: int = 0) -> None:
        self.engine = engine
        self.state = "starting"
        self._setup, self._niceness = setup, niceness
        self._update = SolverUpdate()
        self._fresh = trio.Event()
        self._stderr_tail = b""

    def tell(self, update: SolverUpdate) -> None:
        """Send this update when the engine next reads, unless there is a newer one by then."""
        if update != self._update:
            self._update = update
            self._fresh.set()

    async def run(self, receive: Callable[["Worker", EngineReport], Awaitable[None]]) -> None:
        """Run the engine until its work is done. However this ends, its process has ended too."""
        await trio.lowlevel.checkpoint()  # A run that has been stopped already starts no process.
        process = await self._spawn()
        try:
            await self._exchange_messages(process, receive)
        finally:
            await end_process(process)
        if status := process.returncode:
            lines = self._stderr_tail.decode(errors="replace").strip().splitlines()
            raise EngineFailed(fatal_signal(status) or (lines[-1] if lines else f"status {status}"))

    async def _spawn(self) -> trio.Process:
        try:
            return await start_process(command(self.engine), self._niceness)
        except OSError as error:
            raise EngineFailed(f"it could not start: {error.strerror}") from error

    async def _exchange_messages(
        self, process: trio.Process, receive: Callable[["Worker", EngineReport], Awaitable[None]]
    ) -> None:
        assert process.stdin and process.stdout and process.stderr  # noqa: PT018
        async with open_plain_nursery() as listening:
            listening.start_soon(self._read_stderr, process.stderr)
            async with open_plain_nursery() as telling:
                telling.start_soon(self._send, process.stdin)
                line = bytearray()
                async for chunk in process.stdout:
                    *ends, rest = chunk.split(b"\n")
                    for end in ends:
                        self.state = "running"
                        await receive(self, _decode(line + end))
                        line.clear()
                    line += rest
                await process.wait()
                telling.cancel_scope.cancel()

    async def _send(self, pipe: trio.abc.SendStream) -> None:
        with suppress(trio.BrokenResourceError):
            await pipe.send_all(msgspec.json.encode(self._setup) + b"\n")
            while True:
                await self._fresh.wait()
                self._fresh = trio.Event()
                await pipe.send_all(msgspec.json.encode(self._update) + b"\n")

    async def _read_stderr(self, pipe: trio.abc.ReceiveStream) -> None:
        async for chunk in pipe:
            self._stderr_tail = (self._stderr_tail + chunk)[-2000:]


def _decode(line: bytearray) -> EngineReport:
    try:
        return msgspec.json.decode(line, type=EngineReport)
    except msgspec.DecodeError as error:
        raise EngineFailed(f"its output cannot be read: {error}") from error


async def start_process(words: list[str], niceness: int) -> trio.Process:
    """A child that finds the same modules as this process."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
        "NUMBA_DISABLE_JIT": "0",  # The kernels do not run uncompiled.
    }
    with trio.CancelScope(shield=True):
        return await start_apart(words, environment, niceness)
    raise AssertionError("a shielded scope is never cancelled")


async def end_process(process: trio.Process) -> None:
    with trio.CancelScope(shield=True):
        process.kill()
        await process.wait()
        for pipe in (process.stdin, process.stdout, process.stderr):
            if pipe is not None:
                await pipe.aclose()
