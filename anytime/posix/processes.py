"""What the system gives a process, and child processes."""

import math
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

import trio

from anytime.posix.channel import PIPE_BYTES, VARIABLE
from anytime.posix.quota import cpu_quota


def cores() -> int:
    """Those that this process may run on, or fewer if its quota would not keep them busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, math.ceil(cpu_quota() or allowed))


class Child(NamedTuple):
    """A process, and this end of the pipes that it gets from `open_channel`."""

    process: trio.Process
    input: trio.abc.SendStream
    output: trio.abc.ReceiveStream

    async def end(self) -> None:
        with trio.CancelScope(shield=True):
            self.process.kill()
            await self.process.wait()
            for pipe in (self.input, self.output, self.process.stderr):
                if pipe is not None:
                    await pipe.aclose()


async def start_apart(command: Sequence[str], environment: Mapping[str, str], niceness: int, errors: bool) -> Child:
    """Ctrl-C does not reach the child, and is left for its parent to handle.

    What it prints is dropped, but for its standard error if the caller will read those `errors`.
    """
    with ExitStack() as theirs, ExitStack() as ours:
        reading, sending = _pipe(theirs, ours)
        receiving, writing = _pipe(ours, theirs)
        process = await trio.lowlevel.open_process(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE if errors else subprocess.DEVNULL,
            pass_fds=(reading, writing),
            env={**environment, VARIABLE: f"{os.getpid()} {reading} {writing}"},
            cwd=None if working_folder() else "/",
            # Either keeps Ctrl-C away. On Linux, niceness counts only within a session.
            start_new_session=not niceness,
            process_group=0 if niceness else None,
        )
        ours.pop_all()
    if niceness:
        with suppress(OSError):  # It has no threads yet, so they will all inherit this.
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + niceness)
    return Child(process, trio.lowlevel.FdStream(sending), trio.lowlevel.FdStream(receiving))


def _pipe(reader: ExitStack, writer: ExitStack) -> list[int]:
    """Each end closes with its owner. Neither takes the number of a standard stream that the caller has closed."""
    import fcntl

    ends, first = [], os.pipe()
    try:
        for end, owner in zip(first, (reader, writer), strict=True):
            ends.append(fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 3))
            owner.callback(os.close, ends[-1])
    finally:
        for end in first:
            os.close(end)
    with suppress(AttributeError, OSError):  # Only Linux can widen a pipe, and only within the user's allowance.
        fcntl.fcntl(ends[0], fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    return ends


def working_folder() -> str | None:
    """None if it has been removed."""
    try:
        return os.getcwd()
    except OSError:
        return None


def fatal_signal(status: int) -> str | None:
    """The signal that ended a process with this status, in words, if one did."""
    return signal.strsignal(-status) if status < 0 else None


def allow_open_files(count: int) -> None:
    """Raise this process's limit to so many, or as near as it may go."""
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
