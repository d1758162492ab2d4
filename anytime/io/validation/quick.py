"""Read a problem that is plainly valid, at msgspec's speed. At the least doubt, the full reader has the word.

The full reader lists every fault with its place, which takes seconds on a national network. This accepts only what that
accepts, and reads it alike.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from functools import cache, reduce
from operator import or_
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import UNSET, Meta
from msgspec import inspect as types
from msgspec.structs import replace

from anytime.io.validation.consistency import problem_faults
from anytime.io.validation.first_version import first_shape
from anytime.io.validation.second_version import second_version_faults
from anytime.io.validation.shape import shape_of
from anytime.io.validation.text import check_nesting
from anytime.io.validation.totals import total_faults
from anytime.model.problem import (
    DECIMAL_PLACES,
    WHOLE_DIGITS,
    AnyProblem,
    Forecast,
    Problem,
    ProblemV2,
    ProblemV3,
    Site,
    Transceiver,
    areas_of,
)

T = TypeVar("T")

_LARGEST = 10 ** (WHOLE_DIGITS - 1)
_DIGITS_ALIKE = bytes.maketrans(b"123456789E", b"000000000e")
_EXPONENT = re.compile(rb"e[-+]?0+[\s,\]}]")


def read_quickly(content: bytes, custom: Sequence[str]) -> Problem | None:
    """From JSON in UTF-8. None means only that the full reader must look at it."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    try:
        check_nesting(content)
        problem: Problem = msgspec.json.decode(content, type=AnyProblem)
        if isinstance(problem, ProblemV3):
            return None
        version = 2 if isinstance(problem, ProblemV2) else 1
        if not (_has_plain_numbers(content) and _has_shape(content, version) and _ids_hold(problem)):
            return None
    except (ValueError, ArithmeticError, RecursionError):
        return None
    sample = msgspec.to_builtins(_sample(problem), builtin_types=(Decimal,))
    faults = [*problem_faults(sample, custom, version)]
    if version > 1:
        faults += [*second_version_faults(sample), *total_faults(problem)]
    return None if faults else problem


def _has_plain_numbers(content: bytes) -> bool:
    """None has an exponent, or digits enough to be too precise."""
    digits = content.translate(_DIGITS_ALIKE)
    return b"0" * DECIMAL_PLACES not in digits and not _EXPONENT.search(digits)


def _has_shape(content: bytes, version: int) -> bool:
    """msgspec keeps the last of a field that stands twice. Written out again, the text then has fewer quotes."""
    again = msgspec.json.encode(_strict_decoder(version).decode(content))
    return again.count(b'"') == content.count(b'"') and rb"\u0022" not in content


@cache
def _strict_decoder(version: int) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(_strict(first_shape() if version == 1 else shape_of(ProblemV2)))


def _strict(kind: types.Type) -> Any:
    """A type with the limits of `shape.py`. The structs themselves take any amount, even one in quotes."""
    match kind:
        case types.StructType():
            fields: list[Any] = [(f.name, _strict(f.type), *([] if f.required else [UNSET])) for f in kind.fields]
            fields += [(kind.tag_field, Literal[kind.tag])] if kind.tag_field else []
            return msgspec.defstruct(kind.cls.__name__, fields, kw_only=True, forbid_unknown_fields=True, gc=False)
        case types.UnionType():
            return reduce(or_, map(_strict, kind.types))
        case types.ListType():
            return list[_strict(kind.item_type)]  # type: ignore[misc]
        case types.DictType():
            return dict[str, _strict(kind.value_type)]  # type: ignore[misc]
        case types.LiteralType():
            return Literal[kind.values]
        case types.DecimalType():
            return Annotated[float, Meta(ge=0, le=_LARGEST)]
        case types.IntType():
            return Annotated[int, Meta(le=_LARGEST)]
    return {types.StrType: str, types.BoolType: bool, types.FloatType: float, types.NoneType: type(None)}[type(kind)]


def _ids_hold(problem: Problem) -> bool:
    """The checks that a sample cannot stand for: in the large tables, each id is unique, and each reference known."""
    sites, transceivers = {site.id for site in problem.sites}, {t.id for t in problem.transceivers}
    return (
        (len(sites), len(transceivers)) == (len(problem.sites), len(problem.transceivers))
        and sites.issuperset([t.site for t in problem.transceivers])
        and {None, *(c.id for c in problem.controllers)}.issuperset([t.controller for t in problem.transceivers])
        and transceivers.issuperset([row.a for row in problem.neighbours])
        and transceivers.issuperset([row.b for row in problem.neighbours])
        and set(areas_of(problem)).issuperset(
            [area for site in problem.sites for areas in (site.reach or (), site.link_costs) for area in areas]
        )
    )


def _sample(problem: Problem) -> Problem:
    """With one of each kind of site and transceiver: those of a kind pass or fail the checks on a row together."""
    transceivers = _one_of_each(_kind_of_transceiver, problem.transceivers)
    kept = {t.site for t in transceivers} | {site.id for site in _one_of_each(_kind_of_site, problem.sites)}
    sites = [site for site in problem.sites if site.id in kept]
    return replace(problem, sites=sites, transceivers=transceivers, neighbours=[])


def _one_of_each(kind_of: Callable[[T], Hashable], rows: Iterable[T]) -> list[T]:
    return list({kind_of(row): row for row in rows}.values())


def _kind_of_transceiver(t: Transceiver) -> Hashable:
    release = tuple(t.release) if isinstance(t.release, list) else t.release
    return t.provider, release, _layout(t.load), t.first_period, t.last_period


def _kind_of_site(site: Site) -> Hashable:
    return site.area, site.safe, site.whole, site.lat is None, site.lon is None, _layout(site.load)


def _layout(load: Forecast | None) -> Hashable:
    if isinstance(load, dict):
        return (*load, *[len(value) for value in load.values() if isinstance(value, list)])
    return len(load) if isinstance(load, list) else "none" if load is None else "number"
