"""Turn untrusted data into structs, or into one InputError that lists every fault."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from decimal import Decimal
from typing import Any, TypeVar

import msgspec
from msgspec.inspect import Type

from anytime.errors import Fault, InputError, bad_input
from anytime.io.validation.consistency import problem_faults
from anytime.io.validation.contradictions import contradictions
from anytime.io.validation.levels import criteria_named, level_faults, size_faults
from anytime.io.validation.older_shapes import shape_in
from anytime.io.validation.second_version import second_version_faults, with_rounding_advice
from anytime.io.validation.shape import Fields, ShapeChecker, came_with, shape_of
from anytime.io.validation.third_version import pasted_plan_faults, third_version_faults
from anytime.io.validation.totals import total_faults
from anytime.model.level import Priority
from anytime.model.plan import Plan
from anytime.model.presets import priorities_from
from anytime.model.priorities import levels_of
from anytime.model.problem import Problem
from anytime.model.versions import FORMATS, NEWEST_VERSION, criteria_added_in, under, version_to_rank
from anytime.options import Options
from anytime.phrases import show

S = TypeVar("S", bound=msgspec.Struct)

_LATER_PROBLEM = re.compile(r"anytime-problem/([2-9]|[1-9]\d{1,8})")


def read_problem(data: object, source: str, custom: Sequence[str] = ()) -> Problem:
    """Here and below, `custom` names the criteria that there are besides the built-in ones."""
    version = stated_version(data)

    def faults(fields: Fields) -> Iterable[Fault]:
        yield from problem_faults(fields, custom, version)
        if version >= 2:
            yield from second_version_faults(fields)
        if version >= 3 and isinstance(data, dict):
            yield from third_version_faults(fields)
            yield from pasted_plan_faults(data.get("baseline"), fields.get("period_names"))

    try:
        problem = read_record(FORMATS[version], data, source, faults, shape_in(version))
    except InputError as error:
        raise InputError(source, [_with_advice(fault, version) for fault in error.faults]) from None
    if version >= 2 and (found := faults_of_the_whole(problem, custom)):
        raise InputError(source, found)
    return problem


def faults_of_the_whole(problem: Problem, custom: Sequence[str]) -> list[Fault]:
    """Those that can be looked for only once every field is sound."""
    too_large = list(total_faults(problem)) or list(size_faults(problem.priorities, custom, problem))
    return [*too_large, *contradictions(problem)]


def _with_advice(fault: Fault, version: int) -> Fault:
    """The shape check does not know what a field means."""
    if version < 3 and re.fullmatch(r"priorities\[\d+\]", fault.place) and fault.message.endswith("found an object"):
        return Fault(fault.place, f"is a level with weights, a goal or a tolerance; {came_with(3)}")
    if fault.place == "baseline" and fault.message.startswith("expected an object"):
        return Fault(fault.place, f"{fault.message}; paste in the content of the approved plan's file")
    return with_rounding_advice(fault) if version >= 2 else fault


def stated_version(problem: object) -> int:
    """The version that a problem's data is read as. One with a faulty or newer format is then refused."""
    found = isinstance(problem, dict) and _LATER_PROBLEM.fullmatch(str(problem.get("format")))
    return min(int(found[1]), NEWEST_VERSION) if found else 1


def read_plan(data: object, source: str) -> Plan:
    return read_record(Plan, _without_foreign_fields(data), source, lambda _: ())


def _without_foreign_fields(plan: object) -> object:
    """Earlier releases ignored `priorities` and `period_names`, so another program may keep anything under them.

    Priorities with a level's `count` are meant as ours, and their faults are left to be reported.
    """
    if not isinstance(plan, dict):
        return plan
    own = copy(plan)
    for name, kind in (("priorities", list[Priority]), ("period_names", list[str])):
        value, checker = plan.get(name, []), ShapeChecker()
        checker.check(shape_of(kind), value)
        ours = isinstance(value, list) and any(isinstance(level, dict) and "count" in level for level in value)
        if checker.faults and not (name == "priorities" and ours):
            del own[name]
    return own


def read_options(data: object, problem: Problem, custom: Sequence[str] = ()) -> tuple[Problem, Options]:
    """The options of a run, and the problem under the priorities that they ask for."""
    if isinstance(data, dict) and isinstance(text := data.get("priorities"), str):
        data = data | {"priorities": plain_data(priorities_from(text, problem, custom), "options")}
    options = _read_options(data, problem, custom)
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


def read_priorities(
    data: object, custom: Sequence[str], version: int, problem: Problem | None = None
) -> list[Priority]:
    """A new order for a run. Without its `problem`, the weights must be small enough for any."""

    def faults(fields: Fields) -> Iterable[Fault]:
        levels = fields.get("priorities") or ()
        for index, level in enumerate(levels):
            for name in criteria_named([level]):
                if version < 3 and name in criteria_added_in(3) and name not in custom:
                    message = f"this run does not count {show(name)}; start a new one with these priorities"
                    return [Fault(f"priorities[{index}]", message)]
        return level_faults(levels, custom, version)

    priorities = read_record(Options, {"priorities": data}, "options", faults).priorities
    if priorities is None:
        raise bad_input("options", "is missing; give a list, most important first", place="priorities")
    if too_large := list(size_faults(priorities, custom, problem)):
        raise InputError("options", too_large)
    return priorities


def _read_options(data: object, problem: Problem, custom: Sequence[str]) -> Options:
    def faults(fields: Fields) -> Iterable[Fault]:
        levels = fields.get("priorities") or ()
        yield from level_faults(levels, custom, version_to_rank(problem, criteria_named(levels), custom))
        if isinstance(data, dict):
            yield from (Fault("start", str(fault)) for fault in _format_faults(Plan, data.get("start"), "start"))

    if isinstance(data, dict) and "start" in data:
        data = copy(data)
        data["start"] = _without_foreign_fields(data["start"])
    options = read_record(Options, data, "options", faults)
    if too_large := list(size_faults(options.priorities or (), custom, problem)):
        raise InputError("options", too_large)
    return options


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
