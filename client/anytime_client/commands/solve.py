"""`anytime solve` and `anytime demo`."""

import os
from argparse import Namespace
from contextlib import suppress

import trio

from anytime.files import load
from anytime_client.arguments import chosen_options
from anytime_client.autosave import choose_output
from anytime_client.lines import summary
from anytime_client.terminal import has_screen
from anytime_client.text import write_lines
from anytime_client.watcher import Display, Watcher


def main(arguments: Namespace) -> int:
    problem, options = chosen_options(arguments, load(arguments.problem))
    unsaved = arguments.output == os.devnull or (arguments.json and arguments.output is None)
    output = None if unsaved else choose_output(arguments.problem, arguments.output)
    display: Display = "json" if arguments.json else "dashboard" if has_screen() else "lines"
    watcher = Watcher(display, output)
    try:
        trio.run(watcher.solve, problem, options, arguments.server)
    finally:
        lines = summary(watcher.story, with_warnings=display == "dashboard")
        try:
            if watcher.autosave and watcher.story.best:
                watcher.autosave.close()
                lines.append(f"Saved in {output}")
        finally:
            with suppress(OSError):  # The reader or the terminal may be gone.
                write_lines([] if display == "json" else lines)
    return 0
