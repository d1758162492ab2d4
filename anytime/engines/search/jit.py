"""What the search is written with: its decorators, and a few small extensions of numba.

The layout of an array is not public, so `pyproject.toml` caps numba's version.
"""

import operator
from collections.abc import Callable
from dataclasses import field, fields
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending

from anytime.engines.search.compiler import TYPES, Kernel, Subroutine, part

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound="Tables")

KERNELS: list[Kernel] = []
SUBROUTINES: list[Subroutine] = []
_WORD = ir.IntType(64)
_ENTRY = 4  # The words that describe a table: its address, and up to three lengths.


def kernel(function: F) -> F:
    """Compile a function that Python calls. Other threads run meanwhile."""
    KERNELS.append(Kernel(function))
    return cast(F, KERNELS[-1].dispatcher)


def inner(function: F, inline: bool = False) -> F:
    """Compile a function that only compiled code calls. It is cached at once, so a short run leaves less to do."""

    class Call(numba.core.typing.templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, _: Any) -> Any:
            return part(function, tuple(map(numba.types.unliteral, arguments)), inline)[0]

    def call(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        _, description, library = part(function, signature.args, inline)
        context.add_linking_libs([library])
        return context.call_internal(builder, description, signature, values)

    numba.core.typing.templates.infer_global(function, numba.types.Function(Call))
    extending.lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
    return function


def inlined(function: F) -> F:
    """As `inner`, for a function that is worth copying into its callers."""
    return inner(function, inline=True)


def separate(function: F) -> F:
    """As `inner`, for a large function of tables and numbers, which its callers then reach by its address.

    It is otherwise optimised again within each of them. Define it before any other separate function that calls it.
    """
    SUBROUTINES.append(subroutine := Subroutine(function))
    return cast(F, numba.types.ExternalFunction(subroutine.symbol, subroutine.signature))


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

    linked = 0

    def type_of(*_: Any) -> Any:
        nonlocal linked
        for subroutine in SUBROUTINES[linked:]:  # Numba asks this before a call loads or compiles any kernel.
            subroutine.prepare()
        linked = len(SUBROUTINES)
        return kind

    TYPES[tables] = kind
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
