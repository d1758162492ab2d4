"""Problems, plans and the user's criteria on disk."""

import os
import runpy
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

import msgspec

from anytime.errors import Fault, InputError, bad_input, fault_in_code
from anytime.io.disk import FilePath, read_bytes, write_bytes
from anytime.io.sheets import names_sheets, read_sheets, refuse_other_spreadsheet, save_sheets
from anytime.io.tables import is_workbook
from anytime.io.validation import plain_data, read_options, read_plan, read_problem, stated_version
from anytime.io.validation.levels import criteria_named
from anytime.io.validation.older_shapes import version_of_fields
from anytime.io.validation.quick import read_quickly
from anytime.io.validation.text import parse_json
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked, names_of, packed
from anytime.model.plan import Plan
from anytime.model.priorities import free_names
from anytime.model.problem import Problem, ProblemV3
from anytime.model.versions import criteria_added_in, format_of, in_version, names_taken_by, oldest_version, version_of
from anytime.phrases import show, unreadable
from anytime.protocol import encode


@own_arithmetic
def load(source: FilePath | Mapping[str, Any] | Problem, *, criteria: Iterable[Criterion | str] = ()) -> Problem:
    """Read and validate a problem. It may rank these `criteria`.

    `source` is a JSON file, a workbook, a folder of CSV files, or data in the JSON file's layout. Data with pandas or
    polars frames for its tables is read as sheets are. What sheets hold that is not read is named in a UserWarning.
    """
    if isinstance(source, str | os.PathLike):
        return _after_warnings(*load_with_notes(source, names_of(criteria)))
    if _is_frame(source):
        example = '{"periods": 4, "sites": sites, "controllers": controllers, "transceivers": cells}'
        raise bad_input(
            "problem", f"is one table, and a problem has several; put the frames in a dict, as in {example}"
        )
    if isinstance(source, Mapping) and any(map(_is_frame, source.values())):
        from anytime.io.frames import read_frames

        return _after_warnings(*read_frames(source, names_of(criteria)))
    if isinstance(source, Problem):
        return _checked_copy(source, names_of(criteria))
    return read_problem(plain_data(source, "problem"), "problem", names_of(criteria))


def _checked_copy(problem: Problem, custom: Sequence[str]) -> Problem:
    """In the version that it needs, since a script may have given it a later one's fields or priorities."""
    levels = plain_data(problem.priorities, "problem")
    weighted = isinstance(levels, list | tuple) and any(isinstance(level, dict) for level in levels)
    if weighted and not isinstance(problem, ProblemV3) and free_names(custom, 3) != list(custom):
        # Version 3 would take a name from the user's own criteria, and a run's levels do not need it.
        unranked = _checked_copy(msgspec.structs.replace(problem, priorities=[]), custom)
        return read_options({"priorities": levels}, unranked, custom)[0]
    if weighted or criteria_added_in(3).intersection(criteria_named(levels)).difference(custom):
        problem = in_version(problem, 3)
    with suppress(TypeError, ValueError, AttributeError):  # It holds what JSON cannot, or what is no record.
        raised = in_version(problem, version_of(problem))
        if (copy := read_quickly(encode(raised), custom)) is not None and copy == raised:
            return copy
    data = plain_data(problem, "problem")
    data["format"] = format_of(max(stated_version(data), version_of_fields(data)))
    return read_problem(data, "problem", custom)


def load_with_notes(path: FilePath, custom: Sequence[str]) -> tuple[Problem, list[str]]:
    """The notes say what a spreadsheet holds that is not read."""
    source = os.fspath(path)
    content = None if source and os.path.isdir(source) else read_bytes(source)
    if content is None or is_workbook(content):
        return read_sheets(source, content, custom)
    refuse_other_spreadsheet(source, content)
    return read_json_problem(content, source, custom), []


def read_json_problem(content: bytes, source: str, custom: Sequence[str]) -> Problem:
    return read_quickly(content, custom) or read_problem(parse_json(content, source), source, custom)


@own_arithmetic
def load_plan(path: FilePath) -> Plan:
    """Read a plan. Only `check` can tell whether it is valid for a problem."""
    content, source = read_bytes(path), os.fspath(path)
    exported = Path(path).suffix.lower() in (".csv", ".html") and content.lstrip()[:1] != b"{"
    if exported or is_workbook(content):
        message = "is not a plan, and work orders and reports cannot be read back; name the plan's .json file"
        raise bad_input(source, message)
    return read_plan(parse_json(content, source), source)


def load_criteria(paths: Sequence[Path]) -> tuple[Criterion, ...]:
    """Run these Python files, and take each Criterion that they give a name at their top level."""
    criteria = checked([criterion for path in paths for criterion in _defined_in(path)], ", ".join(map(str, paths)))
    packed(criteria)
    return criteria


def save_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as JSON, one action a line. Readers see the old file or the new one, never a part."""
    save_record(plan, path)


@own_arithmetic
def save_problem(problem: Problem, path: FilePath) -> None:
    """As `save_plan`. An .xlsx name gets a workbook, and a folder, or a name that ends with a slash, CSV files.

    It is written in the oldest version that says all that it does, so that older releases can read it.
    """
    version = oldest_version(problem)
    if taken := sorted(names_taken_by(version, problem)):
        cause = (
            f"{show(taken[0])} is built into version {version}, which these priorities need, but not into this problem"
        )
        fix = (
            "rename your own criterion, or if you mean the built-in one, pass the problem through `anytime.load` first"
        )
        raise bad_input("problem", f"{cause}; {fix}", place="priorities")
    problem = in_version(problem, version)
    if names_sheets(path):
        save_sheets(problem, path)
    else:
        save_record(problem, path)


def save_record(record: msgspec.Struct, path: FilePath) -> None:
    write_bytes(path, record_bytes(record))


def record_bytes(record: msgspec.Struct) -> bytes:
    return b"".join([*_spread_out(encode(record), b""), b"\n"])


def _spread_out(record: bytes, indent: bytes) -> Iterator[bytes]:
    """A field on each line, and likewise each row of a table."""
    inner = indent + b" "
    yield b"{"
    for n, (name, value) in enumerate(msgspec.json.decode(record, type=dict[str, msgspec.Raw]).items()):
        yield b'%b\n%b"%b": ' % (b"," * bool(n), inner, name.encode())
        if (start := bytes(memoryview(value)[:2])) == b"[{":
            rows = map(_line, msgspec.json.decode(value, type=list[msgspec.Raw]))
            yield from (b"[\n%b " % inner, (b",\n%b " % inner).join(rows), b"\n%b]" % inner)
        else:
            yield from _spread_out(bytes(value), inner) if (name, start) == ("baseline", b'{"') else [_line(value)]
    yield b"\n%b}" % indent


def read_data(path: FilePath, parse: Callable[[bytes, str], Any] = parse_json) -> Any:
    return parse(read_bytes(path), os.fspath(path))


def _after_warnings(problem: Problem, notes: list[str]) -> Problem:
    for note in notes:
        warnings.warn(note, stacklevel=4)
    return problem


def _is_frame(value: object) -> bool:
    return hasattr(type(value), "columns")


def _line(value: msgspec.Raw) -> bytes:
    return msgspec.json.format(value, indent=0)


def _defined_in(path: Path) -> list[Criterion]:
    try:
        path.open("rb").close()
    except OSError as error:
        raise bad_input(str(path), unreadable(error)) from None
    try:
        with redirect_stdout(sys.stderr):
            found = [value for value in runpy.run_path(str(path)).values() if isinstance(value, Criterion)]
    except InputError as error:
        raise InputError(str(path), [Fault("", line) for line in error.lines()]) from None
    except (Exception, SystemExit) as error:
        raise InputError(str(path), [fault_in_code(error)]) from None
    if not found:
        raise bad_input(str(path), "defines no criterion; add `mine = anytime.Criterion(...)` to it")
    return found
