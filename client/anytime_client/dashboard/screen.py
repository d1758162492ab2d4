"""Keep the view on the terminal."""

import os
import sys
from contextlib import suppress

import trio
from rich.console import Console
from rich.text import Text

from anytime.posix.terminal import single_keys
from anytime.running.nursery import open_plain_nursery
from anytime_client.controls import Controls
from anytime_client.dashboard.keys import read_keys
from anytime_client.dashboard.view import View
from anytime_client.state import JobState

FRAME_SECONDS = 0.1


async def show(state: JobState, controls: Controls) -> None:
    """Show the dashboard until cancelled, then put the terminal back as it was."""
    console = Console(force_terminal=True, highlight=False)
    view = View(state, controls, sys.stdout.encoding)
    pause = trio.CancelScope()

    def press(key: str) -> None:
        view.press(key)
        pause.cancel()

    with single_keys(), suppress(OSError), console.screen(hide_cursor=True) as screen:
        async with open_plain_nursery() as nursery:
            nursery.start_soon(read_keys, press)
            while True:
                size = os.get_terminal_size()
                console.size = size.columns or 80, size.lines or 24
                with trio.CancelScope() as pause:
                    frame = Text("\n", no_wrap=True, overflow="crop").join(view.draw(*console.size))
                    await trio.to_thread.run_sync(screen.update, frame)  # A slow terminal must not stall the run.
                    await trio.sleep(FRAME_SECONDS)
    controls.quit()  # Only a terminal that has gone away leads here.
