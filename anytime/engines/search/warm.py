"""Compile the search, or load it from the cache.

Run as a program, this is the second compiler: it fills the cache from the last unit back, until it meets the first.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from anytime.engines.search.annealing import stages  # noqa: F401  These two define or import every unit.
from anytime.engines.search.compiler import CACHE
from anytime.engines.search.jit import KERNELS, SUBROUTINES
from anytime.engines.search.moves import kicks  # noqa: F401


def warm_up() -> None:
    """Have every kernel ready, so that none stops a search half-way to be compiled."""
    for _ in warming(cores=2):
        pass


def warming(cores: int) -> Iterator[float]:
    """As `warm_up`. If there is compiling to do, it yields the share that is in the cache, at each step and the end."""
    units = [*SUBROUTINES, *KERNELS]

    def share() -> float:
        return sum(unit.is_cached() for unit in units) / len(units)

    with ExitStack() as stack:
        compiling = share() < 1
        if compiling and cores > 1 and CACHE.writable:
            with suppress(OSError):  # This process compiles whatever the other does not.
                stack.callback(stack.enter_context(_second_compiler()).kill)
        for unit in units:
            if compiling:
                yield share()
            unit.prepare()
    if compiling:
        yield share()


def _second_compiler() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _compile_backwards() -> None:
    for subroutine in SUBROUTINES:
        subroutine.pretend()
    for unit in reversed([*SUBROUTINES, *KERNELS]):
        if not unit.is_cached():
            unit.prepare()


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _compile_backwards()
