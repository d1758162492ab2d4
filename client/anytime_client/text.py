"""Text on its way to a terminal or a pipe."""

import os
import select
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from anytime.words import printable


def write_lines(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    write("".join(printable(line, stream.encoding) + "\n" for line in lines).encode(stream.encoding), stream)


def say_meanwhile(line: str) -> None:
    """Tell a person at a terminal what they are waiting for."""
    with suppress(OSError):
        if sys.stderr.isatty():
            write_lines([line], sys.stderr)


def write(data: bytes, stream: TextIO | None = None) -> None:
    """Write past Python's buffer. A thread stuck on a full pipe then holds no lock that exiting needs."""
    descriptor = (stream or sys.stdout).fileno()
    left = memoryview(data)
    while left:
        try:
            left = left[os.write(descriptor, left) :]
        except BlockingIOError:
            select.select([], [descriptor], [])


def level_name(level: list[str]) -> str:
    return "+".join(level)
