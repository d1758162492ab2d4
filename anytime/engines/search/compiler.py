"""How numba is made to compile the search quickly: machine code for a few units, and none for their parts.

Left alone, numba optimises each function and makes machine code of it, then does both again within each caller.
Little of what this uses is public, so `pyproject.toml` caps numba's version.
"""

import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

import llvmlite
import numba
from llvmlite import binding
from numba.core import ccallback, codegen, compiler, registry, serialize

from anytime.engines.search.cache import Cache, roots
from anytime.model.priorities import CRITERIA

TYPES: dict[Any, Any] = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.void}
# Compiled code allocates nothing, so it can do without reference counts (_nrt), which cost most of the time.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_TARGET = registry.cpu_target

# These settings hold for the whole process. Only an engine's process imports this module.
# Loops run over a few periods or resources: too short for vectors or unrolling to pay.
numba.config.LOOP_VECTORIZE = 0
binding.set_option("", "--unroll-runtime=false")


def _version() -> bytes:
    """All that compiled code depends on, but for the processor."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))]
    compiled = [source for source in sources if b"search.jit import" in source or b"import numba" in source]
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    return b"".join([*compiled, repr((CRITERIA, tools)).encode()])


CACHE = Cache(_version(), roots())


def _key(function: Callable[..., Any], parameters: Any) -> str:
    processor = _TARGET.target_context.codegen().magic_tuple()
    return f"{function.__module__}.{function.__name__}({', '.join(map(str, parameters))}) {processor}"


def _type_of(hint: Any) -> Any:
    """A hint is one of `TYPES`, or a named tuple of them."""
    if hint in TYPES:
        return TYPES[hint]
    return numba.types.BaseTuple.from_types([TYPES[each] for each in get_type_hints(hint).values()], hint)


class Unit:
    """A function with machine code of its own, for the types of its hints. Numba takes it for that function's cache."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        *parameters, result = map(_type_of, get_type_hints(function).values())
        self.signature = result(*parameters)

    def prepare(self) -> None:
        """Load it, or compile it."""
        raise NotImplementedError

    def is_cached(self) -> bool:
        return CACHE.load(_key(self._function, self.signature.args)) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        entry = CACHE.load(_key(self._function, getattr(signature, "args", signature)))
        return entry and compiler.CompileResult._rebuild(context, *pickle.loads(entry))

    def save_overload(self, _: Any, result: Any) -> None:
        CACHE.save(_key(self._function, result.signature.args), serialize.dumps(result._reduce()))


class Kernel(Unit):
    """A unit that Python calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
        self.dispatcher._cache = self

    def prepare(self) -> None:
        self.dispatcher.compile(self.signature.args)


class Subroutine(Unit):
    """A unit that other units call by its address. Prepare it before them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.symbol = f"{function.__module__}.{function.__name__}"
        self._code = ccallback.CFunc(function, (self.signature.args, self.signature.return_type), {}, _OPTIONS)
        vars(self._code)["_cache"] = self

    def prepare(self) -> None:
        if self._code.address is None:
            self._code.compile()
            binding.add_symbol(self.symbol, self._code.address)

    def pretend(self) -> None:
        """Let its callers be compiled without it. They must not be run in this process."""
        binding.add_symbol(self.symbol, 1)


class _PartLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever copied into a unit."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def part(function: Callable[..., Any], parameters: tuple[Any, ...], inline: bool) -> tuple[Any, Any, Any]:
    """The signature, numba's description and the library of a function that units take a copy of."""
    library = _PartLibrary(_TARGET.target_context.codegen(), function.__name__)
    if entry := CACHE.load(key := _key(function, parameters)):
        signature, description, bitcode = pickle.loads(entry)
        library._shared_module, library._finalized = binding.parse_bitcode(bitcode), True
        return signature, description, library
    flags = compiler.Flags()
    _TARGET.options.parse_as_flags(flags, _OPTIONS | {"nopython": True, "forceinline": inline})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    contexts = _TARGET.typing_context, _TARGET.target_context
    result = compiler.compile_extra(*contexts, function, parameters, None, flags, {}, library)
    result.fndesc.typemap = result.fndesc.calltypes = None  # Callers need neither, and they cannot be pickled.
    bitcode = library._get_module_for_linking().as_bitcode()
    CACHE.save(key, serialize.dumps((result.signature, result.fndesc, bitcode)))
    return result.signature, result.fndesc, library
