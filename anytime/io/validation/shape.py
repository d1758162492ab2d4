"""Check plain data against a struct's annotations.

msgspec stops at the first fault. This walks the same annotations and collects them all.
"""

import math
import re
from decimal import Decimal
from functools import cache
from typing import Any, TypeAlias

from msgspec import inspect as types

from anytime.errors import Fault
from anytime.io.validation.text import Ambiguous
from anytime.model.level import Level
from anytime.model.problem import DECIMAL_PLACES, WHOLE_DIGITS, Extra
from anytime.model.versions import ADDED_IN_3, format_of
from anytime.phrases import entry, nearest, show, suggest

Fields = dict[str, Any]
# The top, a field or key of a place, or a place's index and item. Only the place of a fault is ever put into words.
_Place: TypeAlias = "tuple[_Place, str] | tuple[_Place, int, object] | None"

_NUMBERS = (int, float, Decimal)
_REPEATING = frozenset((int, str, Decimal))  # A large file repeats a few such values very often.
_KINDS: dict[type[types.Type], tuple[str, tuple[type, ...]]] = {
    types.BoolType: ("true or false", (bool,)),
    types.IntType: ("a whole number", _NUMBERS),
    types.FloatType: ("a number", _NUMBERS),
    types.DecimalType: ("a number", _NUMBERS),
    types.StrType: ("text", (str,)),
    types.LiteralType: ("text", (str,)),
    types.NoneType: ("null", (type(None),)),
    types.ListType: ("a list", (list, tuple)),
    types.DictType: ("an object", (dict, Ambiguous)),
    types.StructType: ("an object", (dict, Ambiguous)),
}
_SURROGATE = re.compile("[\ud800-\udfff]")

shape_of = cache(types.type_info)
_OWN_COLUMNS = shape_of(Extra)


class _Refused(Exception):
    """A value does not fit its type."""


class ShapeChecker:
    """Copies data, putting None for each faulty value and a Fault in `faults`."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._passed: dict[object, Any] = {}
        self._names: dict[int, list[str]] = {}  # Of each kind of record's fields.

    def check(self, shape: types.Type, data: object) -> Fields | None:
        fields: Fields | None = self._value(shape, data, None)
        return fields

    def _report(self, place: _Place, message: str) -> None:
        self.faults.append(Fault(_in_words(place), message))

    def _value(self, expected: types.Type, value: Any, place: _Place) -> Any:
        given = type(value)
        key = (id(expected), given, str(value) if given is Decimal else value) if given in _REPEATING else None
        if key and (checked := self._passed.get(key)) is not None:
            return checked
        choices = expected.types if isinstance(expected, types.UnionType) else (expected,)
        try:
            for kind in choices:
                if given in _KINDS[type(kind)][1]:
                    checked = self._as(kind, value, place, choices)
                    if key:
                        self._passed[key] = checked
                    return checked
            raise _Refused(_wrong_kind(choices, value))
        except _Refused as refusal:
            self._report(place, str(refusal))
            return None

    def _as(self, kind: types.Type, value: Any, place: _Place, choices: tuple[types.Type, ...]) -> Any:
        if isinstance(kind, types.StrType):
            return _text(kind, value)
        if isinstance(kind, (types.IntType, types.FloatType, types.DecimalType)):
            return _number(kind, value, choices)
        if isinstance(kind, types.StructType):
            return self._record(kind, value, place)
        if isinstance(kind, types.ListType):
            if kind.min_length and not value:
                raise _Refused("is an empty list; fill it in or leave it out")
            if kind.max_length and len(value) > kind.max_length:
                raise _Refused(f"has {len(value):,} rows; give at most {kind.max_length:,}, those that matter most")
            return [self._value(kind.item_type, item, (place, n, item)) for n, item in enumerate(value)]
        if isinstance(kind, types.DictType):
            return self._mapping(kind, value, place)
        if isinstance(kind, types.LiteralType) and value not in kind.values:
            raise _Refused(f"{show(value)} is not known; {suggest(value, [str(v) for v in kind.values])}")
        return value

    def _mapping(self, kind: types.DictType, given: Fields, place: _Place) -> Fields:
        for name in getattr(given, "repeated", ()):
            self._report((place, name), "stands twice; keep one")
        named = {key: item for key, item in given.items() if self._value(kind.key_type, key, place) is not None}
        if kind == _OWN_COLUMNS:
            return {key: self._own_value(item, (place, key)) for key, item in named.items() if item is not None}
        return {key: self._value(kind.value_type, item, (place, key)) for key, item in named.items()}

    def _own_value(self, value: Any, place: _Place) -> Any:
        """No rule reads it, so the limits on other numbers do not apply."""
        if type(value) is str:
            return self._value(shape_of(str), value, place)
        if type(value) is int:
            return value
        if type(value) in _NUMBERS and Decimal(value).is_finite() and math.isfinite(value):
            return float(value)
        self._report(place, f"expected text or a finite number, found {show(value)}; give it as text")
        return None

    def _record(self, kind: types.StructType, given: Fields, place: _Place) -> Fields:
        if (names := self._names.get(id(kind))) is None:
            names = self._names[id(kind)] = [field.name for field in kind.fields]
        if kind.cls is Level and given and all(type(item) is int and name not in names for name, item in given.items()):
            raise _Refused('put weights under "count", as in {"count": {"handover": 1, "reconnection": 200}}')
        meant = set()
        for name in getattr(given, "repeated", ()):
            self._report((place, name), "stands twice; keep one")
        for name in given if kind.forbid_unknown_fields else ():
            if name in names or name == kind.tag_field:
                continue
            if name in kind.cls.__struct_fields__:  # The shape is that of an earlier version.
                version = 3 if any(name in added for added in ADDED_IN_3.values()) else 2
                self._report(place, f"unknown field {show(name)}; {came_with(version)}")
            else:
                meant.add(nearest(str(name), names))
                self._report(place, f"unknown field {show(name)}; {suggest(str(name), names)}")
        fields: Fields = {}
        for field in kind.fields:
            if field.name not in given:
                if field.required and field.name not in meant:
                    self._report(place, f'"{field.name}" is missing; add it')
            elif given[field.name] is not None or _keeps_null(field):
                fields[field.name] = self._value(field.type, given[field.name], (place, field.name))
        return fields


def came_with(version: int) -> str:
    return f'it came with version {version}, so set "format" to "{format_of(version)}"'


def _in_words(place: _Place) -> str:
    if place is None:
        return ""
    outer = _in_words(place[0])
    if len(place) == 3:
        return entry(outer, place[1], place[2])
    return f"{outer}.{place[1]}" if outer else place[1]


def _keeps_null(field: types.Field) -> bool:
    """Elsewhere, null is the same as leaving the field out."""
    takes_null = isinstance(field.type, types.UnionType) and field.type.includes_none
    return field.required or (takes_null and field.default is not None)


def _text(kind: types.StrType, value: str) -> str:
    if kind.min_length and not value:
        raise _Refused("is empty; fill it in")
    if kind.max_length and len(value) > kind.max_length:
        raise _Refused(f"is too long; use at most {kind.max_length} characters")
    if not value.isascii() and _SURROGATE.search(value):
        raise _Refused(f"{show(value)} holds half of a Unicode character; type it again")
    return value


def _number(
    kind: types.IntType | types.FloatType | types.DecimalType, value: Any, choices: tuple[types.Type, ...]
) -> int | float | Decimal:
    number = Decimal(repr(value) if isinstance(value, float) else value)
    if not number.is_finite():
        raise _Refused(f"{number} is not a finite number; put the real figure")
    least, most = (0, None) if isinstance(kind, types.DecimalType) else (kind.ge, kind.le)
    if least is not None and number < least:
        raise _Refused(f"{show(value)} is {'negative' if number < 0 <= least else 'too small'}; use {least} or more")
    if most is not None and number > most:
        raise _Refused(f"{show(value)} is too large; use at most {most}")
    if number.adjusted() >= WHOLE_DIGITS:
        raise _Refused(f"{show(value)} is too large; use at most {WHOLE_DIGITS} digits")
    if isinstance(kind, types.FloatType):
        return float(number)
    if isinstance(kind, types.DecimalType):
        if -int(number.as_tuple().exponent) > DECIMAL_PLACES:
            raise _Refused(f"{show(value)} is too precise; round it to {DECIMAL_PLACES} decimal places")
        return number
    if number != number.to_integral_value():
        raise _Refused(_wrong_kind(choices, value))
    return int(number)


def _wrong_kind(choices: tuple[types.Type, ...], value: object) -> str:
    wanted = [_KINDS[type(kind)][0] for kind in choices if not isinstance(kind, types.NoneType)]
    message = f"expected {' or '.join(wanted)}, found {show(value)}"
    if isinstance(value, float) and math.isnan(value):
        return f"{message}; leave an empty value out, or give the frame itself in place of its records"
    if "text" in wanted and type(value) in _NUMBERS:
        return f'{message}; put it in quotes: "{show(value)}"'
    if wanted == ["a list"] and value is not None:
        return f"{message}; put it in square brackets"
    if isinstance(value, str) and re.fullmatch(r"\s*(-?\d+(\.\d+)?|true|false)\s*", value):
        return f"{message}; remove the quotes"
    if isinstance(value, str) and re.fullmatch(r"\d+,\d+", value):
        return f"{message}; write it without quotes, and decimals with a point"
    return message
