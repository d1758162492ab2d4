"""Compile the kernels, or load them from the cache.

Numba keeps its files in a scratch folder, which is filled from our cache and emptied into it. Run as a program, this
is the second compiler: it fills the cache from the last kernel back, until it meets the first.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import llvmlite
import numba
from llvmlite import binding

from anytime.engines.anneal import crossover, stages  # noqa: F401  These two define or import every kernel.
from anytime.engines.anneal.cache import Cache, roots
from anytime.engines.anneal.jit import KERNELS, Kernel
from anytime.engines.anneal.state import COUNTED


def _version() -> bytes:
    """All that compiled code depends on. Numba finds its files by the source's path and date, so those count too."""
    files = [file for file in sorted(Path(__file__).parent.glob("*.py")) if b"anneal.jit import" in file.read_bytes()]
    sources = [
        (str(file), file.stat().st_mtime, file.read_bytes()) for file in (*files, Path(__file__).with_name("jit.py"))
    ]
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    return repr((sources, COUNTED, tools)).encode()


CACHE = Cache(_version(), roots())


def key_of(kernel: Kernel) -> str:
    return f"{kernel.name} {binding.get_host_cpu_name()} {binding.get_host_cpu_features().flatten()}"


def warm_up() -> None:
    """Have every kernel ready."""
    for _ in warming(cores=2):
        pass


def warming(cores: int) -> Iterator[float]:
    """As `warm_up`. If there is compiling to do, it yields the share that is in the cache, at each step and the end."""

    def share() -> float:
        return sum(CACHE.load(key_of(kernel)) is not None for kernel in KERNELS) / len(KERNELS)

    waiting = [kernel for kernel in KERNELS if not kernel.is_ready]
    with ExitStack() as stack:
        compiling = bool(waiting) and share() < 1
        if compiling and cores > 1 and CACHE.writable:
            with suppress(OSError):  # This process compiles whatever the other does not.
                stack.callback(stack.enter_context(_second_compiler()).kill)
        for kernel in waiting:
            if compiling:
                yield share()
            _prepare(kernel)
    if compiling:
        yield share()


def _prepare(kernel: Kernel) -> None:
    # Loops run over a few periods or resources: too short for vectors or unrolling to pay.
    numba.config.LOOP_VECTORIZE = 0
    binding.set_option("", "--unroll-runtime=false")
    with suppress(OSError), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder, entry = Path(scratch), CACHE.load(key_of(kernel))
        known: dict[str, bytes] = pickle.loads(entry) if entry else {}
        for name, content in known.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
        numba.config.CACHE_DIR = scratch
        kernel.compile(cached=True)
        if (files := {str(file.relative_to(folder)): file.read_bytes() for file in folder.glob("*/*")}) != known:
            CACHE.save(key_of(kernel), pickle.dumps(files))
    if not kernel.is_ready:  # The disk is full, or there is no place for scratch files.
        kernel.compile(cached=False)


def _second_compiler() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _compile_backwards() -> None:
    for kernel in KERNELS:
        kernel.pretend()
    for kernel in reversed(KERNELS):
        if CACHE.load(key_of(kernel)) is None:
            _prepare(kernel)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _compile_backwards()
