"""All that the search asks of numba beyond `njit`: its settings, its cache, and a few small extensions.

The option `_nrt` and the layout of an array are not public, so `pyproject.toml` caps numba's version.
"""

import hashlib
import operator
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import field, fields
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending

from anytime.model.priorities import CRITERIA

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound="Tables")

_WORD = ir.IntType(64)
_ENTRY = 4  # The words that describe a table: its address, and up to three lengths.
_TYPES: dict[Any, Any] = {int: numba.int64, float: numba.float64, type(None): numba.void}


def _cache_folder() -> Path | None:
    """A writable folder for this exact source, if there is one.

    Numba notices a change to a function's own file only, not to what it calls, hence the digest.
    """
    here = Path(__file__).parent
    sources = [file.read_bytes() for file in sorted(here.rglob("*.py"))]
    compiled = [source for source in sources if b"search.jit import" in source]
    digest = hashlib.sha256(b"".join([*compiled, repr(CRITERIA).encode()])).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), Path(user_cache, "anytime-planner"), here / "__pycache__"):
        if root:
            with suppress(OSError):
                folder = Path(root, f"search-{digest}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


# These settings hold for the whole process. Only an engine's process imports this module.
if _CACHE := _cache_folder():
    numba.config.CACHE_DIR = str(_CACHE)
# Loops run over a few periods or resources: too short for vectors or unrolling to pay.
numba.config.LOOP_VECTORIZE = 0
binding.set_option("", "--unroll-runtime=false")
# Compiled code allocates nothing, so it can do without reference counts (_nrt), which cost most of the time.
_OPTIONS = {"cache": _CACHE is not None, "error_model": "numpy", "_nrt": False}
_UNLINKED: list[Callable[[], None]] = []
_LINKED: list[Any] = []  # Their machine code lasts as long as these do.


def kernel(function: F) -> F:
    """Compile a function that Python calls. Other threads run meanwhile."""
    return cast(F, numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached at once, so a short run leaves less to do."""
    return cast(F, extending.register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """As `inner`, for a function that is worth copying into its callers."""
    return cast(F, extending.register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def separate(function: F) -> F:
    """As `inner`, for a large function of tables and numbers, which its callers then reach by its address.

    Numba otherwise optimises a function again within each of its callers, and theirs. Define it before any other
    separate function that calls it.
    """
    *parameters, result = (_TYPES[hint] for hint in get_type_hints(function).values())
    name = f"{function.__module__}.{function.__name__}"

    def link() -> None:
        _LINKED.append(numba.cfunc(result(*parameters), **_OPTIONS)(function))
        binding.add_symbol(name, _LINKED[-1].address)

    _UNLINKED.append(link)
    return cast(F, numba.types.ExternalFunction(name, result(*parameters)))


def _call_python(context: Any, address: Any, first: Any, second: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        return builder.call(builder.inttoptr(values[0], ir.FunctionType(_WORD, [_WORD] * 2).as_pointer()), values[1:])

    return numba.int64(numba.int64, numba.int64, numba.int64), generate


# Calls the ctypes callback at an address with two integers. Numba cannot cache a function that names a callback.
call_python: Callable[[int, int, int], int] = extending.intrinsic(_call_python)


def table(row: Any, dimensions: int = 1) -> Any:
    """Declare a field of `Tables`. Until it is given, it is empty."""
    return field(default_factory=lambda: np.zeros((0,) * dimensions, row), metadata={"layout": (row, dimensions)})


class Tables:
    """The base of a frozen dataclass of arrays, which compiled code gets as one pointer to a list of them.

    Numba would pass a tuple of arrays word by word, which makes every call slow to compile and to run.
    """

    _directory: Any
    _address: int

    def __post_init__(self) -> None:
        declared = fields(cast(Any, self))
        directory = np.zeros((len(declared), _ENTRY), np.int64)
        for entry, declaration in zip(directory, declared, strict=True):
            array = getattr(self, declaration.name)
            if (array.dtype, array.ndim) != declaration.metadata["layout"] or not array.flags.c_contiguous:
                raise TypeError(f"the table {declaration.name} is not laid out as it was declared")
            entry[: 1 + array.ndim] = array.ctypes.data, *array.shape
        vars(self).update(_directory=directory, _address=directory.ctypes.data)


class _TablesType(numba.types.Type):  # type: ignore[misc]
    """What numba calls an instance of `Tables`."""


@extending.register_model(_TablesType)
class _TablesModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


class _TableType(numba.types.Array):  # type: ignore[misc]
    """An array in which a negative index does not count from the end. Allowing that would cost at every access."""

    def __init__(self, dtype: Any, ndim: int, layout: str) -> None:
        super().__init__(dtype, ndim, layout, name=f"table({dtype}, {ndim})")


def _item(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    kind, position = signature.args
    given: Any = [(values[1], position)]
    if isinstance(position, numba.types.BaseTuple):
        given = zip(numba.core.cgutils.unpack_tuple(builder, values[1]), position, strict=True)
    indices = [context.cast(builder, index, its_type, numba.intp) for index, its_type in given]
    array = context.make_array(kind)(context, builder, values[0])
    pointer = numba.core.cgutils.get_item_pointer(context, builder, kind, array, indices, wraparound=False)
    return context.unpack_value(builder, kind.dtype, pointer)


extending.register_model(_TableType)(extending.models.ArrayModel)
extending.lower_builtin(operator.getitem, _TableType, numba.types.Integer)(_item)
extending.lower_builtin(operator.getitem, _TableType, numba.types.BaseTuple)(_item)


def _unbox(kind: Any, instance: Any, context: Any) -> Any:
    number = context.pyapi.object_getattr_string(instance, "_address")
    address = context.pyapi.long_as_longlong(number)
    context.pyapi.decref(number)
    return extending.NativeValue(context.builder.inttoptr(address, _WORD.as_pointer()))


extending.unbox(_TablesType)(_unbox)


def by_reference(tables: type[T]) -> type[T]:
    """Let compiled code take this subclass of `Tables`, and read its fields."""
    kind, declared = _TablesType(tables.__name__), fields(cast(Any, tables))
    layouts = {each.name: each.metadata["layout"] for each in declared}
    arrays = {name: _TableType(numba.from_dtype(np.dtype(row)), n, "C") for name, (row, n) in layouts.items()}

    class Attributes(numba.core.typing.templates.AttributeTemplate):  # type: ignore[misc]
        key = kind

        def generic_resolve(self, _: Any, name: str) -> Any:
            return arrays.get(name)

    def read(context: Any, builder: Any, _: Any, directory: Any, name: str) -> Any:
        return _array_at(
            context, builder, builder.gep(directory, [_WORD(_ENTRY * [*arrays].index(name))]), arrays[name]
        )

    def type_of(*_: Any) -> Any:
        while _UNLINKED:  # Numba asks this before it loads or compiles any kernel.
            _UNLINKED.pop(0)()
        return kind

    _TYPES[tables] = kind
    extending.typeof_impl.register(tables)(type_of)
    extending.infer_getattr(Attributes)
    extending.lower_getattr_generic(kind)(read)
    return tables


def _array_at(context: Any, builder: Any, entry: Any, kind: Any) -> Any:
    """The code that makes an array from its entry in a directory."""
    address, *shape = words = [builder.load(builder.gep(entry, [_WORD(n)])) for n in range(1 + kind.ndim)]
    for word in words:  # A directory never changes, so it need not be read again after each write to a table.
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
