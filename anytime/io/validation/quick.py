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

from anytime.io.validation import faults_of_the_whole
from anytime.io.validation.consistency import problem_faults
from anytime.io.validation.older_shapes import shape_in
from anytime.io.validation.second_version import second_version_faults
from anytime.io.validation.text import check_nesting
from anytime.io.validation.third_version import pasted_plan_faults, third_version_faults
from anytime.model.plan import Plan
from anytime.model.problem import (
    DECIMAL_PLACES,
    WHOLE_DIGITS,
    AnyProblem,
    Baseline,
    Forecast,
    Problem,
    Site,
    Transceiver,
    areas_of,
)
from anytime.model.versions import FORMATS

T = TypeVar("T")

_LARGEST = 10 ** (WHOLE_DIGITS - 1)
_REST_OF_A_PLAN = [name for name in ("format", *Plan.__struct_fields__) if name not in Baseline.__struct_fields__]
_DIGITS_ALIKE = bytes.maketrans(b"123456789E", b"000000000e")
_EXPONENT = re.compile(rb"e[-+]?0+[\s,\]}]")


def read_quickly(content: bytes, custom: Sequence[str]) -> Problem | None:
    """From JSON in UTF-8. None means only that the full reader must look at it."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    try:
        check_nesting(content)
        problem: Problem = msgspec.json.decode(content, type=AnyProblem)
        version = next(version for version, kind in FORMATS.items() if type(problem) is kind)
        if not (_has_plain_numbers(content) and (given := _in_shape(content, version)) and _ids_hold(problem)):
            return None
    except (ValueError, ArithmeticError, RecursionError):
        return None
    sample = msgspec.to_builtins(_sample(problem), builtin_types=(Decimal,))
    faults = [*problem_faults(sample, custom, version)]
    if version >= 2:
        faults += second_version_faults(sample)
    if version >= 3:
        pasted = {"period_names": getattr(given.baseline, "period_names", None)}
        faults += [*third_version_faults(sample), *pasted_plan_faults(pasted, problem.period_names)]
    return None if faults or (version >= 2 and faults_of_the_whole(problem, custom)) else problem


def _has_plain_numbers(content: bytes) -> bool:
    """None has an exponent, or digits enough to be too precise."""
    digits = content.translate(_DIGITS_ALIKE)
    return b"0" * DECIMAL_PLACES not in digits and not _EXPONENT.search(digits)


def _in_shape(content: bytes, version: int) -> Any:
    """The fields as they are given, or None if one stands twice.

    msgspec keeps the last of those. Written out again, the text then has fewer quotes.
    """
    given = _strict_decoder(version).decode(content)
    same = msgspec.json.encode(given).count(b'"') == content.count(b'"') and rb"\u0022" not in content
    return given if same else None


@cache
def _strict_decoder(version: int) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(_strict(shape_in(version)))


def _strict(kind: types.Type) -> Any:
    """A type with the limits of `shape.py`. The structs themselves take any amount, even one in quotes."""
    match kind:
        case types.StructType():
            fields: list[Any] = [(f.name, _strict(f.type), *([] if f.required else [UNSET])) for f in kind.fields]
            fields += [(kind.tag_field, Literal[kind.tag])] if kind.tag_field else []
            fields += [(name, Any, UNSET) for name in _REST_OF_A_PLAN] if kind.cls is Baseline else []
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
            return Annotated[int, Meta(ge=-_LARGEST, le=_LARGEST)]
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
        and transceivers.issuperset([c.transceiver for c in (problem.baseline or Baseline()).connections])
        and sites.issuperset([site for rule in problem.rules for site in rule.sites or ()])
        and set(areas_of(problem)).issuperset(
            [area for site in problem.sites for areas in (site.reach or (), site.link_costs) for area in areas]
        )
    )


def _sample(problem: Problem) -> Problem:
    """With one of each kind of site and transceiver: those of a kind pass or fail the checks on a row together."""
    transceivers = _one_of_each(_kind_of_transceiver, problem.transceivers)
    kept = {t.site for t in transceivers} | {site.id for site in _one_of_each(_kind_of_site, problem.sites)}
    sites = [site for site in problem.sites if site.id in kept]
    rules = [replace(rule, sites=[sites[0].id]) if rule.sites else rule for rule in problem.rules]
    return replace(problem, sites=sites, transceivers=transceivers, neighbours=[], rules=rules, baseline=None)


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
