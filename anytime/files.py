"""Problems and plans on disk."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import msgspec

from anytime.criteria import Criterion, names_of
from anytime.errors import Fault, InputError
from anytime.plan import Plan
from anytime.problem import Problem
from anytime.protocol import encode
from anytime.reading import read_plan, read_problem
from anytime.reading.hints import suggest, unreadable
from anytime.reading.text import parse_json

FilePath = str | os.PathLike[str]


def load(source: FilePath | Mapping[str, Any] | Problem, *, criteria: Iterable[Criterion | str] = ()) -> Problem:
    """Read and validate a problem, from a file or from data in the file's layout. It may rank these `criteria`."""
    if isinstance(source, str | os.PathLike):
        return read_problem(read_data(source), os.fspath(source), names_of(criteria))
    return read_problem(plain_data(source, "problem"), "problem", names_of(criteria))


def load_plan(path: FilePath) -> Plan:
    """Read a plan. Only `check` can tell whether it is valid for a problem."""
    return read_plan(read_data(path), os.fspath(path))


def save_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan, one action a line. Readers see the old file or the new one, never a part."""
    save_record(plan, path)


def save_problem(problem: Problem, path: FilePath) -> None:
    """As `save_plan`, for a problem."""
    save_record(problem, path)


def save_record(record: msgspec.Struct, path: FilePath) -> None:
    fields = []
    for name, value in msgspec.to_builtins(record, builtin_types=(Decimal,)).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            fields.append(f' "{name}": [\n' + ",\n".join(f"  {_line(item)}" for item in value) + "\n ]")
        else:
            fields.append(f' "{name}": {_line(value)}')
    with _scratch_beside(path) as (scratch, target):
        with scratch.open("x", encoding="utf-8") as file:
            file.write("{\n" + ",\n".join(fields) + "\n}\n")
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def check_writable(path: FilePath) -> None:
    """Raise the InputError that `save_plan` would, and leave the file as it is."""
    with _scratch_beside(path) as (scratch, _), scratch.open("xb") as file:
        file.write(b"{}")


def plain_data(value: object, source: str) -> Any:
    """Structs and containers as the dicts and lists that the readers take."""
    try:
        return msgspec.to_builtins(value, builtin_types=(Decimal,), enc_hook=_unwrap)
    except TypeError as error:
        raise InputError(source, [Fault("", str(error))]) from None


def _unwrap(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    raise TypeError(f"cannot use a {type(value).__name__}; give text, numbers, lists and dicts")


def _line(value: object) -> str:
    return msgspec.json.format(encode(value), indent=0).decode()


def read_data(path: FilePath, parse: Callable[[bytes, str], Any] = parse_json) -> Any:
    file = Path(path)
    try:
        return parse(file.read_bytes(), os.fspath(path))
    except FileNotFoundError:
        neighbours = [other.name for other in file.parent.glob("*") if other.suffix in (".json", ".toml")]
        message = f"no such file; {suggest(file.name, neighbours, otherwise='check the path')}"
    except IsADirectoryError:
        message = "is a folder; name a file"
    except OSError as error:
        message = unreadable(error)
    raise InputError(os.fspath(path), [Fault("", message)])


@contextmanager
def _scratch_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """A temporary name in the folder of the file that `path` leads to, and that file."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".anytime-{secrets.token_hex(6)}.tmp"
    try:
        if os.fspath(path).endswith(os.sep) or (target.exists() and not target.is_file()):
            raise OSError(errno.EINVAL, "it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        try:
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)
    except FileNotFoundError:
        message = f"cannot be written: there is no folder {target.parent}; create it, or choose another path"
        raise InputError(os.fspath(path), [Fault("", message)]) from None
    except OSError as error:
        message = f"cannot be written: {error.strerror}; choose another path"
        raise InputError(os.fspath(path), [Fault("", message)]) from None
