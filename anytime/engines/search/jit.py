"""Numba's settings, in one place."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """A writable folder for this exact source, if there is one.

    Numba notices a change to a function's own file only, not to what it calls, hence the digest.
    """
    here = Path(__file__).parent
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(here.glob("*.py")))).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (
        os.environ.get("NUMBA_CACHE_DIR"),
        Path(user_cache, "anytime-planner"),
        here / "__pycache__",
    ):
        if root:
            with suppress(OSError):
                folder = Path(root, f"search-{digest}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


_CACHE = _cache_folder()
numba.config.LOOP_VECTORIZE = 0  # Loops run over a few periods: too short for vectors to pay.


def _compiled(function: F, **options: bool) -> F:
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
    try:
        # Kernels allocate nothing, so they can do without reference counts (_nrt), which cost most of the time.
        decorate = numba.njit(
            cache=_CACHE is not None, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
        )
        dispatcher = decorate(function)
    finally:
        numba.config.CACHE_DIR = users_choice
    # Left alone, numba compiles a function again for each literal and integer width that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(_widest, args)), keywords)
    return cast(F, dispatcher)


def _widest(argument: Any) -> Any:
    return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)


def _call_python(context: Any, address: Any, first: Any, second: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        word = ir.IntType(64)
        return builder.call(builder.inttoptr(values[0], ir.FunctionType(word, [word, word]).as_pointer()), values[1:])

    return numba.int64(numba.int64, numba.int64, numba.int64), generate


# Calls the ctypes callback at an address with two integers. Numba cannot cache a function that names a callback.
call_python: Callable[[int, int, int], int] = numba.extending.intrinsic(_call_python)


def kernel(function: F) -> F:
    """Compile a function that Python calls.

    Each function is cached as soon as it is compiled. Keep them small: a run that is stopped early then
    loses little, and the next one carries on from there. Other threads run meanwhile.
    """
    return _compiled(function, nogil=True)


def inner(function: F) -> F:
    """Compile a function that only other compiled functions may call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: F) -> F:
    """As `inner`, for a function that is worth copying into its callers."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)
