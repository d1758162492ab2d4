"""Answer `import`: read uploaded files as a problem or as an inventory. None of them is written to a disk."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from pathlib import PurePosixPath

from msgspec.structs import replace

from anytime.analysis.warnings import problem_warnings
from anytime.errors import InputError, bad_input
from anytime.io import OPERATOR_DEMO
from anytime.io.files import read_json_problem
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.mapping import mapping_text, read_mapping
from anytime.io.inventory.sources import files_at, sheets_in
from anytime.io.inventory.summary import summarize
from anytime.io.sheets.assembly import assemble
from anytime.io.sheets.headers import table_named
from anytime.io.sheets.sources import open_book, open_files
from anytime.io.tables import is_workbook
from anytime.io.tables.delimited import SUFFIXES
from anytime.io.tables.grid import Log, Sheet
from anytime.model.problem import Problem
from anytime.phrases import some
from anytime.protocol import Import, Imported, encode
from anytime.reading import Answers, Flaw, Reading
from anytime_server.limits import Limits
from anytime_server.requests import FAULTS_LISTED, Refusal, check_shape, check_size

Files = dict[str, bytes]  # By name.


def answer_import(request: Import, opened: str | None, limits: Limits, custom: Sequence[str]) -> bytes:
    """`opened` is the file or folder that `anytime open` was given."""
    mapping = None
    try:
        files = _files(request, opened)
        answers = _saved_answers(files) | request.answers
        files = {name: content for name, content in files.items() if not _is_mapping(name)}
        if (reading := _as_problem(files, limits, custom)) is None:
            reading = _as_inventory(files, answers)
            mapping = mapping_text(reading.lasting(answers))
    except InputError as error:
        faults = [Flaw(place or error.source, message) for place, message in error.faults]
        reading = Reading(findings=[], warnings=[], questions=[], faults=faults, answers={}, problem=None)
    if (more := len(faults := reading.faults) - FAULTS_LISTED) > 0:
        faults = [*faults[:FAULTS_LISTED], Flaw("", f"... and {more:,} more; mend these first")]
    text = None
    if reading.problem is not None:
        check_size(encoded := encode(reading.problem), limits)
        text = encoded.decode()
    return encode(
        Imported(reading.findings, reading.warnings, reading.questions, faults, reading.answers, text, mapping)
    )


def _files(request: Import, opened: str | None) -> Files:
    if bool(request.files) + request.demo + request.opened != 1:
        raise Refusal("bad_message", 'message: give one of "files", "demo" and "opened"')
    if request.demo:
        return files_at(str(OPERATOR_DEMO))
    if request.opened:
        if opened is None:
            raise Refusal("bad_message", "message: opened: this server was not started by `anytime open FILE`")
        return {name.encode(errors="replace").decode(): content for name, content in files_at(opened).items()}
    files: Files = {}
    for upload in request.files:
        if (name := re.split(r"[/\\]", upload.name)[-1]) in files:
            raise bad_input(name, "is there twice; choose one of them")
        files[name] = upload.data
    return files


def _is_mapping(name: str) -> bool:
    return _suffix(name) == ".toml"


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _saved_answers(files: Files) -> Answers:
    names = list(filter(_is_mapping, files))
    if len(names) > 1:
        raise bad_input(some(names), "only one file of saved answers can be used; choose one")
    if len(names) == len(files):
        raise bad_input(names[0], "holds only answers; choose it together with its inventory")
    return read_mapping(files[names[0]], names[0]) if names else {}


def _as_problem(files: Files, limits: Limits, custom: Sequence[str]) -> Reading | None:
    """None if the files are not in a problem's own layout."""
    name, content = next(iter(files.items()))
    log = Log(some(files))
    if all(_suffix(name) in SUFFIXES and not is_workbook(content) for name, content in files.items()):
        source = open_files(files)
    elif len(files) > 1:
        raise log.refusal("cannot be read together; choose one workbook, one JSON file, or only CSV files")
    elif is_workbook(content):
        source = open_book(content, log)
    elif _suffix(name) == ".json" or b"{" in content[:16]:
        check_shape(content, limits)
        check_size(content, limits)
        return _understood(read_json_problem(content, name, custom), [])
    else:
        return None
    if {"settings", "transceivers"} <= set(map(table_named, source.names.values())):
        return _understood(assemble(source, log, custom), log.notes)
    return None


def _understood(problem: Problem, notes: list[str]) -> Reading:
    talk = Interview({}, accept_defaults=False)
    first, *later = problem.period_names or [""]
    talk.found("periods", f"{problem.periods}: {first} to {later[-1]}" if later else str(problem.periods))
    summarize(problem, talk)
    warnings = notes + problem_warnings(problem)
    return Reading(findings=talk.findings, warnings=warnings, questions=[], faults=[], answers={}, problem=problem)


def _as_inventory(files: Files, answers: Mapping[str, str]) -> Reading:
    sheets, notes = _sheets(tuple(files.items()))
    reading = interpret(sheets, answers, today=date.today(), name=PurePosixPath(next(iter(files))).stem)
    return replace(reading, warnings=notes + reading.warnings)


@lru_cache(maxsize=1)
def _sheets(files: tuple[tuple[str, bytes], ...]) -> tuple[list[Sheet], list[str]]:
    """The same files come again with each answer."""
    return sheets_in(dict(files), some(name for name, _ in files))
