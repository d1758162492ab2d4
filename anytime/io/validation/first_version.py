"""The shape of a version 1 problem. The structs describe version 2, so this takes out what that added."""

from functools import cache
from typing import Any

from msgspec import NODEFAULT
from msgspec import inspect as types
from msgspec.structs import replace

from anytime.io.validation.shape import shape_of
from anytime.model.problem import Problem
from anytime.model.versions import ADDED_IN_3, NEW_FIELDS, OPTIONAL_SINCE_2


@cache
def first_shape() -> types.Type:
    return _narrowed(shape_of(Problem))


def _narrowed(kind: types.Type) -> types.Type:
    if isinstance(kind, types.ListType):
        return replace(kind, item_type=_narrowed(_without(types.StructType, kind.item_type)))
    if not isinstance(kind, types.StructType):
        return kind
    fields = []
    later = *NEW_FIELDS[kind.cls], *ADDED_IN_3.get(kind.cls, ())
    for field in (field for field in kind.fields if field.name not in later):
        if field.name in OPTIONAL_SINCE_2.get(kind.cls, ()):
            field = replace(field, type=_without(types.NoneType, field.type), required=True, default=NODEFAULT)
        fields.append(replace(field, type=_narrowed(_without(types.DictType, field.type))))
    return replace(kind, fields=tuple(fields))


def _without(choice: type[types.Type], kind: types.Type) -> types.Type:
    if not isinstance(kind, types.UnionType):
        return kind
    return types.UnionType(tuple(each for each in kind.types if not isinstance(each, choice)))


def needs_version_2(data: Any, kind: types.Type | None = None) -> bool:
    """As `uses_new_fields`, for a problem's data before it is checked."""
    kind = kind or first_shape()
    if isinstance(kind, types.ListType) and isinstance(data, list | tuple):
        return any(needs_version_2(item, kind.item_type) for item in data)
    if not (isinstance(kind, types.StructType) and isinstance(data, dict)):
        return False
    return (
        any(name in data for name in NEW_FIELDS[kind.cls])
        or any(data.get(name) is None for name in OPTIONAL_SINCE_2.get(kind.cls, ()))
        or any(needs_version_2(data.get(f.name), f.type) for f in kind.fields if isinstance(f.type, types.ListType))
    )
