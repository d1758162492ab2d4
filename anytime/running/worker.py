"""The solver's end of an engine's process."""

import os
import sys
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec
import trio

from anytime.engines.messages import NO_PROBLEM, EngineReport, EngineSetup, SolverUpdate
from anytime.errors import AnytimeError
from anytime.posix.channel import PIPE_BYTES
from anytime.posix.processes import Child, fatal_signal, start_apart, working_folder
from anytime.running.concurrency import open_plain_nursery

_NOT_INHERITED = ("PYTHONWARNINGS", "PYTHONINSPECT", "PYTHONINTMAXSTRDIGITS")
_LARGE_FILE = 2**20  # Bytes. A smaller file is read before a process could start.

_started_early: dict[tuple[str, int], Child] = {}  # By program and niceness.


class EngineFailed(AnytimeError):
    """An engine's process could not start, or ended before its work did."""


def command(engine: str) -> list[str]:
    # A fresh interpreter, not `multiprocessing`, which would run the user's script again.
    return [sys.executable, "-P", "-m", "anytime.engines", engine]


@contextmanager
def head_start(path: str) -> Iterator[None]:
    """For a command that will solve this file: the `repair` engine starts to work on it while the command reads it."""
    key = "repair", 0
    with suppress(OSError):  # The reader or the run will report it.
        if os.path.isfile(path) and os.path.getsize(path) >= _LARGE_FILE:
            _started_early[key] = trio.run(start_process, [*command("repair"), path], 0, True)
    try:
        yield
    finally:
        if (unused := _started_early.pop(key, None)) is not None:
            trio.run(unused.end)


class Worker:
    def __init__(self, engine: str, setup: EngineSetup, niceness: int = 0, program: str | None = None) -> None:
        self.engine, self._program = engine, program or engine
        self.state = "starting"
        self._setup, self._niceness = setup, niceness
        self._update = SolverUpdate()
        self._fresh = trio.Event()
        self._stderr_tail = b""

    def tell(self, **changes: Any) -> None:
        """Change these fields of the SolverUpdate that the engine gets when it next reads."""
        if (update := msgspec.structs.replace(self._update, **changes)) != self._update:
            self._update = update
            self._fresh.set()

    async def run(self, receive: Callable[["Worker", EngineReport], Awaitable[None]]) -> None:
        """Run the engine until its work is done. However this ends, its process has ended too."""
        await trio.lowlevel.checkpoint()  # A run that has been stopped already starts no process.
        child = await self._spawn()
        try:
            done = await self._exchange_messages(child, receive)
        finally:
            await child.end()
        if done:
            return
        if self._update.ends_at is not None and time.monotonic() >= self._update.ends_at:
            await trio.sleep_forever()  # This process was suspended. The solver's clock is about to end the run.
        status, lines = child.process.returncode or 0, self._stderr_tail.decode(errors="replace").strip().splitlines()
        raise EngineFailed(fatal_signal(status) or (lines[-1] if lines else f"status {status or 'unknown'}"))

    async def _spawn(self) -> Child:
        if (child := _started_early.pop((self._program, self._niceness), None)) is not None:
            return child
        try:
            return await start_process(command(self._program), self._niceness, errors=True)
        except OSError as error:
            raise EngineFailed(f"it could not start: {error.strerror}") from error

    async def _exchange_messages(
        self, child: Child, receive: Callable[["Worker", EngineReport], Awaitable[None]]
    ) -> bool:
        """Whether the engine said that it was done. Its status cannot tell: a caller that ignores SIGCHLD gets none."""
        assert child.process.stderr
        done = False
        async with open_plain_nursery() as listening:
            listening.start_soon(self._read_stderr, child.process.stderr)
            async with open_plain_nursery() as telling:
                telling.start_soon(self._send, child.input)
                line = bytearray()
                while chunk := await child.output.receive_some(PIPE_BYTES):
                    *ends, rest = chunk.split(b"\n")
                    for end in ends:
                        if done := not (line or end):
                            listening.cancel_scope.cancel()
                        else:
                            report = _decode(line + end)
                            self.state = "running" if report.compiled is None else "starting"
                            await receive(self, report)
                        line.clear()
                    line += rest
                await child.process.wait()
                telling.cancel_scope.cancel()
        return done

    async def _send(self, pipe: trio.abc.SendStream) -> None:
        with suppress(trio.BrokenResourceError):
            for part in (self._setup.problem, msgspec.structs.replace(self._setup, problem=NO_PROBLEM)):
                await pipe.send_all(msgspec.json.encode(part) + b"\n")
            while True:
                self._fresh = trio.Event()
                await pipe.send_all(msgspec.json.encode(self._update) + b"\n")
                await self._fresh.wait()

    async def _read_stderr(self, pipe: trio.abc.ReceiveStream) -> None:
        async for chunk in pipe:
            self._stderr_tail = (self._stderr_tail + chunk)[-2000:]


def _decode(line: bytearray) -> EngineReport:
    try:
        return msgspec.json.decode(line, type=EngineReport)
    except msgspec.DecodeError as error:
        raise EngineFailed(f"its output cannot be read: {error}") from error


async def start_process(words: list[str], niceness: int, errors: bool = False) -> Child:
    """A child that finds the same modules as this process."""
    environment = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED} | {
        "PYTHONPATH": os.pathsep.join(_module_folders()),
        "PYTHONHASHSEED": "0",  # The order of a set of names must not differ between two repeatable runs.
        "OPENBLAS_NUM_THREADS": "1",
        "NUMBA_DISABLE_JIT": "0",  # The kernels do not run uncompiled.
    }
    with trio.CancelScope(shield=True):
        return await start_apart(words, environment, niceness, errors)
    raise AssertionError("a shielded scope is never cancelled")


def _module_folders() -> list[str]:
    """The working folder may have changed since the imports, so what depends on it comes last."""
    folders, here = [folder for folder in sys.path if isinstance(folder, str)], working_folder()
    fixed = [folder for folder in folders if os.path.isabs(folder)]
    moving = [os.path.join(here, folder) for folder in folders if here and folder not in fixed]
    home = str(Path(__file__).parents[2])
    return [*fixed, *moving] if home in fixed else [home, *fixed, *moving]
