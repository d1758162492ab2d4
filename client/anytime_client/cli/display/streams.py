"""Write lines or JSON to standard output and standard error.

A reader or a terminal that has gone is a BrokenPipeError. Any other failure, such as a full disk, is an InputError.
"""

import errno
import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from anytime.errors import InputError, bad_input
from anytime.phrases import printable
from anytime.posix.pipes import write_all
from anytime.protocol import encode


def write_lines(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    _write("".join(printable(line, stream.encoding) + "\n" for line in lines).encode(stream.encoding), stream)


def write_summary(lines: Iterable[str]) -> None:
    """A command's last lines. Nobody may be reading, and a failure here must not hide the one that ends the command."""
    with suppress(BrokenPipeError, *[InputError] * (sys.exception() is not None)):
        write_lines(lines)


def write_stderr(lines: Iterable[str]) -> None:
    """Write to standard error, if it is open and anybody still reads it."""
    if sys.stderr is not None:
        with suppress(BrokenPipeError, InputError):
            write_lines(lines, sys.stderr)


def write_waiting_note(line: str) -> None:
    """Tell a person at a terminal what they are waiting for."""
    if sys.stderr is not None and sys.stderr.isatty():
        write_stderr([line])


def write_json(values: Iterable[object]) -> None:
    """One value on each line."""
    _write(b"".join(encode(value) + b"\n" for value in values), sys.stdout)


def _write(data: bytes, stream: TextIO) -> None:
    """Bypass Python's buffer. A thread stuck on a full pipe then holds no lock that exiting needs."""
    try:
        write_all(stream.fileno(), data)
    except OSError as error:
        hung_up = error.errno == errno.EIO and stat.S_ISCHR(os.fstat(stream.fileno()).st_mode)
        if hung_up or isinstance(error, ConnectionError):
            raise BrokenPipeError from None
        raise _unwritable(error.strerror) from None


def check_stdout() -> None:
    if sys.stdout is None:
        raise _unwritable("it is closed")


def _unwritable(reason: str | None) -> InputError:
    return bad_input("standard output", f"cannot be written: {reason}; send it elsewhere")
