"""What the system gives a process, and child processes."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress

import trio


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


async def start_apart(command: Sequence[str], environment: Mapping[str, str], niceness: int) -> trio.Process:
    """Start a child with three pipes. Ctrl-C does not reach it, and is left for its parent to handle."""
    process = await trio.lowlevel.open_process(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
        # Either keeps Ctrl-C away. On Linux, niceness counts only within a session.
        start_new_session=not niceness,
        process_group=0 if niceness else None,
    )
    if niceness:
        with suppress(OSError):  # It has no threads yet, so they will all inherit this.
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + niceness)
    return process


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
