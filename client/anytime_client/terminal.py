"""Whether there is a terminal to draw on."""

import os
import sys

from anytime.posix.terminal import in_foreground


def has_screen() -> bool:
    """A pipe, a dumb terminal and a background job have none."""
    capable = sys.stdout.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return capable and in_foreground(sys.stdout.fileno())
