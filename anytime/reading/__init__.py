"""Turn untrusted data into structs, or into one InputError that lists every fault."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import msgspec

from anytime.errors import Fault, InputError
from anytime.options import Options
from anytime.plan import Plan
from anytime.priorities import levels_of
from anytime.problem import Problem
from anytime.reading.consistency import priority_faults, problem_faults
from anytime.reading.hints import show
from anytime.reading.shape import Fields, Sifter

S = TypeVar("S", bound=msgspec.Struct)


def read_problem(data: object, source: str) -> Problem:
    return _read(Problem, data, source, problem_faults)


def read_plan(data: object, source: str) -> Plan:
    return _read(Plan, data, source, lambda _: ())


def read_options(data: object, problem: Problem, source: str = "options") -> tuple[Problem, Options]:
    """The options of a run, and the problem under the priorities that they ask for."""
    options = _read(Options, data, source, lambda fields: priority_faults(fields.get("priorities") or ()))
    if options.priorities is not None:
        problem = msgspec.structs.replace(problem, priorities=options.priorities)
    levels = len(levels_of(problem.priorities))
    if options.target and len(options.target) > levels:
        message = f"has {len(options.target)} entries; give at most {levels}, one for each level"
        raise InputError(source, [Fault("target", message)])
    return problem, options


def _read(kind: type[S], data: Any, source: str, cross_check: Callable[[Fields], Iterable[Fault]]) -> S:
    faults = _format_faults(kind, data, source)
    sifter = Sifter()
    fields = sifter.sift(kind, data)
    faults += sifter.faults + (list(cross_check(fields)) if fields is not None else [])
    if faults:
        raise InputError(source, faults)
    return msgspec.convert(fields, kind)


def _format_faults(kind: type[msgspec.Struct], data: object, source: str) -> list[Fault]:
    """Faults in the `format` field. Another of our formats is refused at once: its fields would be noise."""
    tag = kind.__struct_config__.tag
    if not isinstance(tag, str) or not isinstance(data, dict) or data.get("format") == tag:
        return []
    if "format" not in data:
        return [Fault("", f'"format" is missing; add "format": "{tag}"')]
    message = f'is {show(data["format"])}, where "{tag}" is expected'
    family, version = tag.split("/")
    found = re.fullmatch(r"(anytime-(?:problem|plan))/(\d{1,9})", str(data["format"]))
    if found and found[1] != family:
        raise InputError(source, [Fault("format", f"{message}; check the order of the files")])
    if found and int(found[2]) > int(version):
        raise InputError(source, [Fault("format", f"{message}; the file is newer, so upgrade anytime-planner")])
    return [Fault("format", f"{message}; correct it")]
