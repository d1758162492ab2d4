"""Turn untrusted data into structs, or into one InputError that lists every fault."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

import msgspec
from msgspec.inspect import Type

from anytime.errors import Fault, InputError, bad_input
from anytime.io.validation.consistency import problem_faults
from anytime.io.validation.first_version import first_shape
from anytime.io.validation.second_version import second_version_faults, with_rounding_advice
from anytime.io.validation.shape import Fields, ShapeChecker, shape_of
from anytime.io.validation.totals import total_faults
from anytime.model.level import Priority
from anytime.model.plan import Plan
from anytime.model.priorities import levels_of, priority_faults
from anytime.model.problem import Problem
from anytime.model.versions import FORMATS, NEWEST_VERSION, under, version_of
from anytime.options import Options
from anytime.phrases import show

S = TypeVar("S", bound=msgspec.Struct)

_LATER_PROBLEM = re.compile(r"anytime-problem/([2-9]|[1-9]\d{1,8})")


def read_problem(data: object, source: str, custom: Sequence[str] = ()) -> Problem:
    """Here and below, `custom` names the criteria that there are besides the built-in ones."""
    if (version := stated_version(data)) == 1:
        return read_record(Problem, data, source, lambda fields: problem_faults(fields, custom, 1), first_shape())

    def faults(fields: Fields) -> Iterable[Fault]:
        return [*problem_faults(fields, custom, version), *second_version_faults(fields)]

    try:
        problem = read_record(FORMATS[version], data, source, faults)
    except InputError as error:
        raise InputError(source, map(with_rounding_advice, error.faults)) from None
    if too_large := list(total_faults(problem)):
        raise InputError(source, too_large)
    return problem


def stated_version(problem: object) -> int:
    """The version that a problem's data is read as. One with a faulty or newer format is then refused."""
    found = isinstance(problem, dict) and _LATER_PROBLEM.fullmatch(str(problem.get("format")))
    return min(int(found[1]), NEWEST_VERSION) if found else 1


def read_plan(data: object, source: str) -> Plan:
    return read_record(Plan, data, source, lambda _: ())


def read_options(data: object, problem: Problem, custom: Sequence[str] = ()) -> tuple[Problem, Options]:
    """The options of a run, and the problem under the priorities that they ask for."""
    options = _read_options(data, custom, version_of(problem))
    if options.priorities is not None:
        problem = under(problem, options.priorities, custom)
    levels = len(levels_of(problem.priorities))
    if options.target and len(options.target) > levels:
        message = f"has {len(options.target)} entries; give at most {levels}, one for each level"
        raise bad_input("options", message, place="target")
    return problem, options if options.work_limit is None else _repeatable(options, data)


def _repeatable(options: Options, data: object) -> Options:
    """A limit on work takes the place of all that depends on the time."""
    timed = "cannot be used with a work limit, which takes the place of the time"
    clashes = {
        "time_limit": (options.time_limit is not None and isinstance(data, dict) and "time_limit" in data, timed),
        "stall": (options.stall is not None, timed),
        "iterations": (options.iterations is not None, "cannot be used with a work limit, which counts other work"),
        "workers": (options.workers not in (None, 1), "must be 1 with a work limit, or the run would not repeat"),
        "method": (
            options.method != "auto",
            "must be auto with a work limit; paper repeats with a limit on iterations",
        ),
    }
    if faults := [Fault(name, f"{why}; leave one of the two out") for name, (clash, why) in clashes.items() if clash]:
        raise InputError("options", faults)
    return msgspec.structs.replace(options, time_limit=None)


def read_priorities(data: object, custom: Sequence[str], version: int) -> list[Priority]:
    """A new order for a run."""
    priorities = _read_options({"priorities": data}, custom, version).priorities
    if priorities is None:
        raise bad_input("options", "is missing; give a list, most important first", place="priorities")
    return priorities


def _read_options(data: object, custom: Sequence[str], version: int) -> Options:
    def faults(fields: Fields) -> Iterable[Fault]:
        yield from priority_faults(fields.get("priorities") or (), custom, version)
        if isinstance(data, dict):
            yield from (Fault("start", str(fault)) for fault in _format_faults(Plan, data.get("start"), "start"))

    return read_record(Options, data, "options", faults)


def read_record(
    kind: type[S], data: Any, source: str, cross_check: Callable[[Fields], Iterable[Fault]], shape: Type | None = None
) -> S:
    """`shape` is for a format that allows less than its struct does."""
    faults = _format_faults(kind, data, source)
    checker = ShapeChecker()
    fields = checker.check(shape or shape_of(kind), data)
    faults += checker.faults + (list(cross_check(fields)) if fields is not None else [])
    if faults:
        raise InputError(source, faults)
    return msgspec.convert(fields, kind)


def _format_faults(kind: type[msgspec.Struct], data: object, source: str) -> list[Fault]:
    """Faults in the `format` field. Another of our formats is refused at once: each of its fields would be a fault."""
    tag = kind.__struct_config__.tag
    if not isinstance(tag, str) or not isinstance(data, dict) or data.get("format") == tag:
        return []
    if "format" not in data:
        return [Fault("", f'"format" is missing; add "format": "{tag}"')]
    message = f'is {show(data["format"])}, where "{tag}" is expected'
    family, version = tag.split("/")
    found = re.fullmatch(r"(anytime-(?:problem|plan|scenarios|result))/(\d{1,9})", str(data["format"]))
    if found and found[1] != family:
        raise bad_input(source, f"{message}; check the order of the files", place="format")
    if found and int(found[2]) > int(version):
        raise bad_input(source, f"{message}; the file is newer, so upgrade anytime-planner", place="format")
    return [Fault("format", f"{message}; correct it")]


def plain_data(value: object, source: str) -> Any:
    """A script's structs and containers, as the dicts and lists that the readers take."""
    try:
        return msgspec.to_builtins(value, builtin_types=(Decimal,), enc_hook=_unwrap)
    except TypeError as error:
        raise bad_input(source, str(error)) from None


def _unwrap(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    raise TypeError(f"cannot use a {type(value).__name__}; give text, numbers, lists and dicts")
