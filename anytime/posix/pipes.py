"""Writing to a descriptor."""

import os
import select


def write_all(descriptor: int, data: bytes) -> None:
    """It waits for room, even in a pipe that another program has made non-blocking."""
    left = memoryview(data)
    while left:
        try:
            left = left[os.write(descriptor, left) :]
        except BlockingIOError:
            select.select([], [descriptor], [])
