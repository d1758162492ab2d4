"""A terminal's modes, its keyboard and its signals. Only the `anytime` command uses this."""

import os
import signal
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

import trio

from anytime.errors import bad_input

try:
    import termios
except ImportError:
    raise bad_input("anytime", "this command needs a POSIX system, such as Linux; on Windows, use WSL") from None

_STDIN = 0


def stop_signals() -> AbstractContextManager[AsyncIterator[int]]:
    """Receive the signals that ask for a stop. A hang-up is none under `nohup`."""
    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    return trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, *hang_up)


def has_screen() -> bool:
    """Whether there is a terminal to draw on. A pipe, a dumb terminal and a background job have none."""
    capable = sys.stdout.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return capable and _in_foreground(sys.stdout.fileno())


def _in_foreground(descriptor: int) -> bool:
    """Whether this terminal is ours rather than the shell's."""
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except OSError:
        return True  # Not the controlling terminal, so no shell competes for it.


@contextmanager
def single_keys() -> Iterator[None]:
    """Have keys arrive at once and unechoed. Ctrl-Z is off, as it would leave the terminal in that state."""
    if not os.isatty(_STDIN):
        yield
        return
    saved, mode = termios.tcgetattr(_STDIN), termios.tcgetattr(_STDIN)
    *_, local_modes, _, _, characters = mode
    mode[3] = local_modes & ~(termios.ECHO | termios.ICANON)
    characters[termios.VMIN], characters[termios.VTIME] = 1, 0
    characters[termios.VSUSP] = characters[termios.VQUIT] = os.fpathconf(_STDIN, "PC_VDISABLE")
    termios.tcsetattr(_STDIN, termios.TCSANOW, mode)
    try:
        yield
    finally:
        with suppress(termios.error):  # The terminal may be gone.
            termios.tcsetattr(_STDIN, termios.TCSANOW, saved)
            termios.tcflush(_STDIN, termios.TCIFLUSH)


async def read_keyboard() -> bytes:
    """Wait for what is typed next. It is empty if there is no keyboard, or no longer."""
    with suppress(OSError):
        if os.isatty(_STDIN):
            await trio.lowlevel.wait_readable(_STDIN)
            return os.read(_STDIN, 1024)
    return b""
