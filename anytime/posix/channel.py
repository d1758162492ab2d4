"""A child's end of the two pipes that its parent made for it.

They are not its standard streams, where a `sitecustomize`, a library or a criterion may print.
"""

import decimal
import os
import sys
import threading
import time
import warnings
from typing import BinaryIO

from anytime.model.arithmetic import decimal_context

VARIABLE = "ANYTIME_CHANNEL"  # The parent's process id, and the descriptors to read and to write.
# Each read or write may wait for another thread to release the interpreter, so a large problem must take few of them.
PIPE_BYTES = 2**20
_LOOK_SECONDS = 0.2


def open_channel() -> tuple[BinaryIO, BinaryIO]:
    """What to read, and where to write. From here on, this process ends when its parent does."""
    parent, reading, writing = map(int, os.environ.pop(VARIABLE).split())
    for descriptor in (reading, writing):
        os.set_inheritable(descriptor, False)
    _reset_interpreter()
    threading.Thread(target=_end_with, args=(parent, os.getppid()), daemon=True).start()
    return open(reading, "rb", PIPE_BYTES), open(writing, "wb")


def _reset_interpreter() -> None:
    """The process is ours alone, whatever a `sitecustomize` has set."""
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(1000)
    sys.set_int_max_str_digits(sys.int_info.default_max_str_digits)
    usual = decimal_context()
    for name in ("prec", "rounding", "Emin", "Emax", "capitals", "clamp", "traps"):
        setattr(decimal.DefaultContext, name, getattr(usual, name))  # For each new thread.
    decimal.setcontext(usual)


def _end_with(parent: int, launcher: int) -> None:
    """The end of the input is not enough: a fork of the parent keeps that open.

    The two differ if the interpreter was started through a wrapper, or if the parent is gone already.
    """
    try:
        while os.getppid() == launcher:
            os.kill(parent, 0)
            time.sleep(_LOOK_SECONDS)
    finally:
        os._exit(1)
