"""Problems, plans and the user's criteria on disk."""

import os
import runpy
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import msgspec

from anytime.errors import Fault, InputError, bad_input, fault_in_code
from anytime.io.disk import FilePath, read_bytes, write_bytes
from anytime.io.sheets import is_workbook, names_sheets, read_sheets, refuse_other_spreadsheet, save_sheets
from anytime.io.validation import plain_data, read_plan, read_problem
from anytime.io.validation.first_version import needs_version_2
from anytime.io.validation.quick import read_quickly
from anytime.io.validation.text import parse_json
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked, names_of, packed
from anytime.model.plan import Plan
from anytime.model.problem import Problem, ProblemV2
from anytime.model.versions import in_version, oldest_version
from anytime.phrases import unreadable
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
        with suppress(TypeError, ValueError):  # It holds what JSON cannot.
            if (copy := read_quickly(encode(source), names_of(criteria))) is not None and copy == source:
                return copy
    data = plain_data(source, "problem")
    if isinstance(source, Problem) and needs_version_2(data):  # A script has given it new fields.
        data["format"] = ProblemV2.__struct_config__.tag
    return read_problem(data, "problem", names_of(criteria))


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

    A problem that uses and ranks nothing of version 2 is written as version 1, which older releases read.
    """
    problem = in_version(problem, oldest_version(problem))
    if names_sheets(path):
        save_sheets(problem, path)
    else:
        save_record(problem, path)


def save_record(record: msgspec.Struct, path: FilePath) -> None:
    write_bytes(path, record_bytes(record))


def record_bytes(record: msgspec.Struct) -> bytes:
    fields = []
    for name, value in msgspec.to_builtins(record, builtin_types=(Decimal,)).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            fields.append(f' "{name}": [\n  {_lines(value)}\n ]')
        else:
            fields.append(f' "{name}": {_line(value)}')
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode()


def read_data(path: FilePath, parse: Callable[[bytes, str], Any] = parse_json) -> Any:
    return parse(read_bytes(path), os.fspath(path))


def _after_warnings(problem: Problem, notes: list[str]) -> Problem:
    for note in notes:
        warnings.warn(note, stacklevel=4)
    return problem


def _is_frame(value: object) -> bool:
    return hasattr(type(value), "columns")


def _line(value: object) -> str:
    return msgspec.json.format(encode(value), indent=0).decode()


def _lines(rows: list[object]) -> str:
    """One for each. They are encoded together, which is far quicker, if nothing within a row looks like its end."""
    pieces = _line(rows)[1:-1].split("}, {")
    return "},\n  {".join(pieces) if len(pieces) == len(rows) else ",\n  ".join(map(_line, rows))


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
