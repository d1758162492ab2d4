"""The shape of a problem in each version. The structs describe the newest, so this takes out what came later."""

from functools import cache
from typing import Any

from msgspec import NODEFAULT
from msgspec import inspect as types
from msgspec.structs import replace

from anytime.io.validation.shape import shape_of
from anytime.model.problem import Problem
from anytime.model.versions import ADDED_IN_3, FORMATS, NEW_FIELDS, NEWEST_VERSION, OPTIONAL_SINCE_2


@cache
def shape_in(version: int) -> types.Type:
    shape = shape_of(FORMATS[version])
    return shape if version == NEWEST_VERSION else _narrowed(shape, version)


def _narrowed(kind: types.Type, version: int) -> types.Type:
    if isinstance(kind, types.ListType):  # The only object that is one choice among others is a level's.
        return replace(kind, item_type=_narrowed(_without(types.StructType, kind.item_type), version))
    if not isinstance(kind, types.StructType):
        return kind
    fields, record = [], Problem if issubclass(kind.cls, Problem) else kind.cls
    later = *ADDED_IN_3.get(record, ()), *(NEW_FIELDS[record] if version == 1 else ())
    for field in (field for field in kind.fields if field.name not in later):
        if version == 1:
            field = replace(field, type=_without(types.DictType, field.type))
            if field.name in OPTIONAL_SINCE_2.get(record, ()):
                field = replace(field, type=_without(types.NoneType, field.type), required=True, default=NODEFAULT)
        fields.append(replace(field, type=_narrowed(field.type, version)))
    return replace(kind, fields=tuple(fields))


def _without(choice: type[types.Type], kind: types.Type) -> types.Type:
    if not isinstance(kind, types.UnionType):
        return kind
    return types.UnionType(tuple(each for each in kind.types if not isinstance(each, choice)))


def version_of_fields(data: dict[str, Any]) -> int:
    """The first version that has the fields of a problem's data, which is not yet checked."""
    if _has_fields(data, shape_in(2), ADDED_IN_3, {}):
        return 3
    return 2 if _has_fields(data, shape_in(1), NEW_FIELDS, OPTIONAL_SINCE_2) else 1


def _has_fields(
    data: Any, kind: types.Type, added: dict[type, tuple[str, ...]], optional: dict[type, tuple[str, ...]]
) -> bool:
    """Whether any record has an `added` field, or lacks an `optional` one."""
    if isinstance(kind, types.ListType) and isinstance(data, list | tuple):
        return any(_has_fields(item, kind.item_type, added, optional) for item in data)
    if not (isinstance(kind, types.StructType) and isinstance(data, dict)):
        return False
    record = Problem if issubclass(kind.cls, Problem) else kind.cls
    tables = (field for field in kind.fields if isinstance(field.type, types.ListType))
    return (
        any(name in data for name in added.get(record, ()))
        or any(data.get(name) is None for name in optional.get(record, ()))
        or any(_has_fields(data.get(table.name), table.type, added, optional) for table in tables)
    )
