"""What the compiled code is written with: two decorators, and tables that it reaches through one pointer.

Numba would pass a tuple of arrays word by word and count references to each, which makes every call slow. So the
arrays of a `Tables` are listed in a directory, and compiled code gets the directory's address. This uses numba's
public extension interface only.
"""

import ctypes
import operator
from collections.abc import Callable
from dataclasses import field, fields
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending, types

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound="Tables")

Table = Any  # Compiled code reads a record's columns as attributes, which NumPy's annotations do not allow.

KERNELS: list["Kernel"] = []  # Each comes after those that it calls.

_WORD = ir.IntType(64)
_ENTRY = 4  # The words that describe a table: its address, and up to three lengths.
_OPTIONS = {"error_model": "numpy"}  # No test for a division by zero.


class _Directory(types.Type):  # type: ignore[misc]
    """What numba calls an instance of `Tables`."""


class _Entry(types.Type):  # type: ignore[misc]
    """What numba calls one table. An index is not checked, and a negative one does not count from the end."""

    def __init__(self, row: np.dtype[Any], dimensions: int) -> None:
        self.stored, self.size, self.dimensions = numba.from_dtype(row), row.itemsize, dimensions
        self.read = types.int64 if row.kind in "iub" else self.stored  # With one width, each function compiles once.
        super().__init__(f"table({self.stored}, {dimensions})")


extending.register_model(_Directory)(extending.models.OpaqueModel)
extending.register_model(_Entry)(extending.models.OpaqueModel)
_DIRECTORY = _Directory("directory")
_TYPES: dict[Any, tuple[Any, Any]] = {
    int: (types.int64, ctypes.c_int64),
    float: (types.float64, ctypes.c_double),
    bool: (types.int64, ctypes.c_int64),  # Numba misreads a boolean that an external function returns.
    type(None): (types.void, None),
}


class Kernel:
    """A function with machine code of its own. Python calls it, and so does other compiled code, by its address."""

    def __init__(self, function: Callable[..., Any], lengthy: bool) -> None:
        self.function, self.name = function, f"{function.__module__}.{function.__name__}"
        *parameters, result = (_TYPES[hint] for hint in get_type_hints(function).values())
        self.signature = result[0](*(kind for kind, _ in parameters))
        prototype = ctypes.CFUNCTYPE if lengthy else ctypes.PYFUNCTYPE
        self._prototype = prototype(result[1], *(kind for _, kind in parameters))
        self._call: Callable[..., Any] | None = None
        KERNELS.append(self)

    @property
    def is_ready(self) -> bool:
        return self._call is not None

    def compile(self, cached: bool) -> None:
        self._code = numba.cfunc(self.signature, cache=cached, **_OPTIONS)(self.function)
        binding.add_symbol(self.name, self._code.address)
        self._call = self._prototype(self._code.address)

    def pretend(self) -> None:
        """Let its callers be compiled without it. They must not be run in this process."""
        binding.add_symbol(self.name, 1)

    def __call__(self, *arguments: Any) -> Any:
        assert self._call is not None, "compiling.warm_up comes first"
        return self._call(*arguments)


extending.typeof_impl.register(Kernel)(lambda kernel, _: types.ExternalFunction(kernel.name, kernel.signature))


def kernel(function: F) -> F:
    """Compile a function of tables and numbers, for the types of its hints."""
    return cast(F, Kernel(function, lengthy=False))


def lengthy_kernel(function: F) -> F:
    """As `kernel`, but other threads run meanwhile. For a short one, getting the interpreter back would take longer."""
    return cast(F, Kernel(function, lengthy=True))


def inlined(function: F) -> F:
    """Compile a function that only compiled code calls, and copy it into its callers."""
    return cast(F, extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def _call_python(_: Any, address: Any, first: Any, second: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        return builder.call(builder.inttoptr(values[0], ir.FunctionType(_WORD, [_WORD] * 2).as_pointer()), values[1:])

    return types.int64(types.int64, types.int64, types.int64), generate


# Calls the ctypes callback at an address with two integers. Numba cannot cache a function that names a callback.
call_python: Callable[[int, int, int], int] = extending.intrinsic(_call_python)


def record(**columns: type) -> np.dtype[Any]:
    return np.dtype(list(columns.items()), align=True)


def table(row: Any, dimensions: int = 1) -> Any:
    """Declare a field of `Tables`. Until it is given, it is empty. One of no dimensions is a single record."""
    shape = (0,) * dimensions
    return field(default_factory=lambda: np.zeros(shape, row), metadata={"layout": (np.dtype(row), dimensions)})


class Tables:
    """The base of a frozen dataclass of arrays that kernels take."""

    def __post_init__(self) -> None:
        words: list[int] = []
        for declared in fields(cast(Any, self)):
            array = getattr(self, declared.name)
            if (array.dtype, array.ndim) != declared.metadata["layout"] or not array.flags.c_contiguous:
                raise TypeError(f"the table {declared.name} is not laid out as it was declared")
            words += (array.__array_interface__["data"][0], *array.shape, 0, 0, 0)[:_ENTRY]
        vars(self)["_as_parameter_"] = (ctypes.c_int64 * len(words))(*words)


def by_reference(tables: type[T]) -> type[T]:
    """Let kernels take this subclass of `Tables`, and read its fields. There can be only one."""
    _TYPES[tables] = _DIRECTORY, ctypes.c_void_p
    for position, declared in enumerate(fields(cast(Any, tables))):
        _declare(declared.name, position, _Entry(*declared.metadata["layout"]))
    return tables


def _declare(name: str, position: int, kind: _Entry) -> None:
    def generate(context: Any, builder: Any, _: Any, values: list[Any]) -> Any:
        entry = builder.gep(values[0], [_WORD(8 * _ENTRY * position)])
        return entry if kind.dimensions else _place(context, builder, kind, entry, [])

    find = extending.intrinsic(lambda _, directory: ((kind if kind.dimensions else kind.stored)(directory), generate))
    extending.overload_attribute(_Directory, name, jit_options={"forceinline": True})(lambda s: lambda s: find(s))


def _word(builder: Any, entry: Any, n: int, kind: Any = _WORD) -> Any:
    word = builder.load(builder.bitcast(builder.gep(entry, [_WORD(8 * n)]), kind.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))  # So it is not read again after each write.
    return word


def _place(context: Any, builder: Any, kind: _Entry, entry: Any, indices: list[Any]) -> Any:
    """The code that gives a pointer to an element."""
    flat = _WORD(0)
    for n, index in enumerate(indices):
        flat = builder.add(builder.mul(flat, _word(builder, entry, 1 + n)), index)
    place = builder.gep(_word(builder, entry, 0, ir.IntType(8).as_pointer()), [builder.mul(flat, _WORD(kind.size))])
    return builder.bitcast(place, context.get_data_type(kind.stored).as_pointer())


def _element(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    kind, position = signature.args[:2]
    given = [(values[1], position)]
    if isinstance(position, types.BaseTuple):
        given = [(builder.extract_value(values[1], n), each) for n, each in enumerate(position)]
    indices = [context.cast(builder, index, its_type, types.int64) for index, its_type in given]
    if len(indices) != kind.dimensions:
        raise TypeError(f"{kind} has {len(indices)} indices")
    return _place(context, builder, kind, values[0], indices)


def _get(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    kind, place = signature.args[0], _element(context, builder, signature, values)
    if isinstance(kind.stored, types.Record):
        return place
    return context.cast(builder, builder.load(place), kind.stored, kind.read)


def _set(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].stored)
    builder.store(value, _element(context, builder, signature, values))
    return context.get_dummy_value()


def _for_tables(result: Any, table: Any) -> Any:
    return (result or table.read) if isinstance(table, _Entry) else None


extending.type_callable(operator.getitem)(lambda _: lambda table, index: _for_tables(None, table))
extending.type_callable(operator.setitem)(lambda _: lambda table, index, value: _for_tables(types.none, table))
extending.type_callable(len)(lambda _: lambda table: _for_tables(types.int64, table))
extending.lower_builtin(operator.getitem, _Entry, types.Any)(_get)
extending.lower_builtin(operator.setitem, _Entry, types.Any, types.Any)(_set)
extending.lower_builtin(len, _Entry)(lambda _, builder, __, values: _word(builder, values[0], 1))
