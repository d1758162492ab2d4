"""Run the dashboard on the terminal: draw its frames, and read its keys."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress

import trio
from rich.console import Console
from rich.control import Control
from rich.text import Text

from anytime.posix.pipes import write_all
from anytime.posix.terminal import read_keyboard, single_keys
from anytime.running.concurrency import open_plain_nursery
from anytime_client.cli.display.dashboard.view import View
from anytime_client.cli.display.watched_job import Controls, JobState

FRAME_SECONDS = 0.1
# A terminal that knows mode 2026 shows a frame only when it is whole. Without wrapping, no line can scroll the screen.
_BEGIN_FRAME, _END_FRAME = "\x1b[?2026h\x1b[?7l", "\x1b[?7h\x1b[?2026l"
_KEY = re.compile(r"\x1b[\[O][0-9;]*[~A-Za-z]|.", re.DOTALL)
_KEY_NAMES = {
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


async def show(state: JobState, controls: Controls) -> None:
    """Show the dashboard until cancelled, then put the terminal back as it was."""
    console = Console(force_terminal=True, highlight=False)
    view = View(state, controls, sys.stdout.encoding)
    pause = trio.CancelScope()

    def press(key: str) -> None:
        view.press(key)
        pause.cancel()

    with single_keys(), suppress(OSError), console.screen(hide_cursor=True):
        async with open_plain_nursery() as nursery:
            nursery.start_soon(_read_keys, press)
            while True:
                size = os.get_terminal_size()
                console.size = size.columns or 80, size.lines or 24
                with trio.CancelScope() as pause:
                    frame = view.draw(*console.size)
                    await trio.to_thread.run_sync(_paint, console, frame)  # A slow terminal must not stall the run.
                    await trio.sleep(FRAME_SECONDS)
    controls.quit()  # Only a terminal that has gone away leads here.


def _paint(console: Console, frame: list[Text]) -> None:
    """Each line goes over the one that was in its place, and all go in one write."""
    with console.capture() as painted:
        for row, line in enumerate(frame):
            console.control(Control.move_to(0, row))
            console.print(line, end="", no_wrap=True, overflow="crop")
    write_all(sys.stdout.fileno(), f"{_BEGIN_FRAME}{painted.get()}{_END_FRAME}".encode(sys.stdout.encoding))


async def _read_keys(press: Callable[[str], None]) -> None:
    """Call `press` with each character typed, or with a name such as "up"."""
    while typed := await read_keyboard():
        for key in _KEY.findall(typed.decode("latin-1")):
            press(_KEY_NAMES.get(key[2:], key))
