"""Write lines or JSON to standard output and standard error."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from anytime.phrases import printable
from anytime.posix.pipes import write_all
from anytime.protocol import encode


def write_lines(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    _write("".join(printable(line, stream.encoding) + "\n" for line in lines).encode(stream.encoding), stream)


def write_stderr(lines: Iterable[str]) -> None:
    """Write to standard error, if it is open and anybody still reads it."""
    if sys.stderr is not None:
        with suppress(OSError):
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
    write_all(stream.fileno(), data)
