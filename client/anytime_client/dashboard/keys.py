"""From the bytes that a keyboard sends to the names of keys."""

import re
from collections.abc import Callable

from anytime.posix.terminal import read_keyboard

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


async def read_keys(press: Callable[[str], None]) -> None:
    """Call `press` with each character typed, or with a name such as "up"."""
    while typed := await read_keyboard():
        for key in _KEY.findall(typed.decode("latin-1")):
            press(_NAMES.get(key[2:], key))
