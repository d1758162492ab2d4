"""Replace a problem's file without losing what a planner has put into it by hand."""

import os
import shutil
from collections.abc import Sequence
from hashlib import sha256
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile, is_zipfile

from anytime.errors import InputError, bad_input
from anytime.io.disk import read_bytes, write_bytes, write_folder
from anytime.io.files import load_with_notes, save_problem
from anytime.io.sheets import is_part_of, names_folder, names_sheets
from anytime.model.problem import Problem
from anytime.phrases import some
from anytime.reading import Choice, Question
from anytime.whatif.settings import settings_lost
from anytime_client.cli.display.asking import ask


def rewrite(path: str, before: Problem, after: Problem) -> list[str]:
    """Save `after` in the place of `before`. Sheets may hold formulas, formats and columns that a problem does not.

    Unless they are just as we would write them, they are copied first, and a note says where.
    """
    if after == before:
        return []
    notes = []
    if names_sheets(path) and not _holds_just(path, before):
        lost = "formulas, formats, and the columns and sheets that are not read"
        notes.append(f"{path} is written anew; the original, with any {lost}, is now {set_aside(path)}")
    save_problem(after, path)
    return notes


def write_over(path: str, problem: Problem) -> list[str]:
    """Save `problem`. Anything else that is there is copied first, and a note says where."""
    notes = [_note_on_copy(path)] if _holds_anything(path) and not _holds_just(path, problem) else []
    save_problem(problem, path)
    return notes


def _note_on_copy(path: str) -> str:
    return f"{path} may have held work done by hand; what it held is now in {set_aside(path)}"


def _holds_anything(path: str) -> bool:
    return bool(_content(path) if os.path.isdir(path) else os.path.isfile(path) and os.path.getsize(path))


def _holds_just(path: str, problem: Problem) -> bool:
    """Whether it is just as we would write `problem`."""
    with TemporaryDirectory() as scratch:
        save_problem(problem, plain := os.path.join(scratch, "plain/" if names_folder(path) else Path(path).name))
        return _content(plain) == _content(path)


def set_aside(path: str) -> str:
    """Copy a problem's file or sheets to an unused name beside it, such as net.before.xlsx."""
    stem, suffix = (os.path.abspath(path), "") if os.path.isdir(path) else os.path.splitext(path)
    names = (f"{stem}.before{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    if os.path.isdir(path):
        write_folder(copy, _content(path))
    else:
        write_bytes(copy, read_bytes(path))
    shutil.copymode(path, copy)
    return copy if os.path.isabs(path) else os.path.relpath(copy)


def _content(path: str) -> dict[str, bytes]:
    """A folder's sheets, or a workbook's parts without the time at which it was written."""
    if os.path.isdir(path):
        return {file.name: read_bytes(file) for file in sorted(Path(path).iterdir()) if is_part_of(path, str(file))}
    if is_zipfile(path):
        with ZipFile(path) as book:
            return {name: book.read(name) for name in book.namelist() if not name.startswith("docProps/")}
    return {"": read_bytes(path)}


def fingerprint(path: str, kept: bool) -> str:
    """Of what an import has written. One that `kept` settings holds hand-made ones though nobody has edited it."""
    parts = _content(path).values() if os.path.isdir(path) else [read_bytes(path)]
    digest = sha256(b"\0".join(parts)).hexdigest()[:16]
    return f"{Path(os.path.abspath(path)).name}: {digest}{' with --keep' * kept}"


def check_replaceable(
    path: str, problem: Problem, custom: Sequence[str], *, written: str, kept: bool, asking: bool
) -> list[str]:
    """Refuse, or ask, if an import would lose hand-made settings. `written` is the last import's fingerprint.

    Where nothing tells an edit from a change in the export, the file is copied, and a note says where.
    """
    if not _holds_anything(path):
        return []
    now = fingerprint(path, kept=False)
    if written in (now, fingerprint(path, kept)):
        return []
    edited = written.rpartition(":")[0] == now.rpartition(":")[0] and not written.startswith(now)
    try:
        existing, unread = load_with_notes(path, custom)
    except InputError:
        found = "holds something other than an import's result"
    else:
        if lost := settings_lost(existing, problem):
            found = f"has settings that this import would lose ({some(lost, 8)})"
        elif unread or (edited and (existing != problem or names_sheets(path))):
            found = "has been edited since it was imported"
        elif existing != problem or (names_sheets(path) and not _holds_just(path, existing)):
            return [_note_on_copy(path)]
        else:
            return []
    choices = [Choice("no", "leave it as it is"), Choice("yes", "replace it")]
    question = Question(id="overwrite", wording=f"{path} {found}. Overwrite it?", choices=choices, default="no")
    if not asking or (ask(question) or "").casefold() not in ("y", "yes"):
        fix = "choose another --output, and give this one to --keep for its settings; or replace it with --overwrite"
        raise bad_input(path, f"{found}; {fix}")
    return []
