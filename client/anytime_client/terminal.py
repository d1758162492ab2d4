"""The keyboard and the signals."""

import os
import re
import signal
import sys
import termios
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import trio

_KEY = re.compile(r"\x1b[\[O][0-9;]*[~A-Za-z]|.", re.DOTALL)
_NAMES = {
    "A": "up",
    "B": "down",
    "C": "right",
    "D": "left",
    "H": "home",
    "F": "end",
    "Z": "left",
    "1;2A": "shift up",
    "1;2B": "shift down",
    "1~": "home",
    "4~": "end",
    "5~": "page up",
    "6~": "page down",
}


def stop_signals() -> list[signal.Signals]:
    """The signals that ask for a stop. A hang-up is none under `nohup`."""
    hang_up = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    return [signal.SIGINT, signal.SIGTERM, *hang_up]


def has_screen() -> bool:
    """Whether output goes to a terminal that can be drawn on, and that is ours rather than the shell's."""
    if not sys.stdout.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        return False
    try:
        return os.tcgetpgrp(sys.stdout.fileno()) == os.getpgrp()
    except OSError:
        return True  # Not the controlling terminal, so no shell competes for it.


@contextmanager
def single_keys() -> Iterator[None]:
    """Have keys arrive at once and unechoed. Ctrl-Z is off, as it would leave the terminal in that state."""
    if not os.isatty(0):
        yield
        return
    saved, mode = termios.tcgetattr(0), termios.tcgetattr(0)
    *_, local_modes, _, _, characters = mode
    mode[3] = local_modes & ~(termios.ECHO | termios.ICANON)
    characters[termios.VMIN], characters[termios.VTIME] = 1, 0
    characters[termios.VSUSP] = characters[termios.VQUIT] = os.fpathconf(0, "PC_VDISABLE")
    termios.tcsetattr(0, termios.TCSANOW, mode)
    try:
        yield
    finally:
        with suppress(termios.error):  # The terminal may be gone.
            termios.tcsetattr(0, termios.TCSANOW, saved)
            termios.tcflush(0, termios.TCIFLUSH)


async def read_keys(press: Callable[[str], None]) -> None:
    """Call `press` with each character typed, or with a name such as "up"."""
    with suppress(OSError):
        while os.isatty(0):
            await trio.lowlevel.wait_readable(0)
            if not (typed := os.read(0, 1024)):
                return
            for key in _KEY.findall(typed.decode("latin-1")):
                press(_NAMES.get(key[2:], key))
