"""A folder of CSV files, in whatever encoding and with whatever separator they were saved."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from io import StringIO
from itertools import islice
from pathlib import Path

from anytime.errors import bad_input
from anytime.io.disk import FilePath, write_folder
from anytime.io.sheets.grid import Log, Row, Sheet, Source
from anytime.io.sheets.headers import HEADER_WITHIN, header_score, table_named
from anytime.io.sheets.layout import SETTING_ROWS, Table
from anytime.io.sheets.quoting import trimmed
from anytime.io.sheets.writing import Page, csv_bytes
from anytime.phrases import unreadable

SUFFIXES = (".csv", ".tsv", ".txt")
SEPARATORS = ",;\t"

# Other code pages come out of Windows-1252 as runs of accents, or as signs that no name has; UTF-8 as "Ã©".
_NOT_WESTERN = re.compile(r"[¡-ª¬-ºÀ-ÿ¼-¿]{4}|[\ufffdƒ\u201a†‡\u02c6‰\u2039]|[ÂÃ][\x80-\xbf€\u2039\u203aœžŸ™]|â€")


class _Unreadable(Exception):
    """The line or the row, and the message."""


def open_folder(folder: Path, log: Log) -> Source:
    try:
        names = _sheet_names(folder.iterdir())
    except OSError as error:
        raise log.refusal(unreadable(error)) from None
    return Source("CSV file", names, lambda name, table, log: _read(folder / name, table, log))


def open_files(files: Mapping[str, bytes]) -> Source:
    """As `open_folder`, for files that are given by name."""

    def read(name: str, table: Table, log: Log) -> Sheet | None:
        return read_csv(name, files[name], log, lambda rows: _fit(rows, table))

    return Source("CSV file", _sheet_names(map(Path, files)), read)


def save_folder(pages: Sequence[Page], path: FilePath, commented: bool) -> None:
    """A sheet that is there under another spelling of its name is replaced, or the folder would have it twice."""
    try:
        there = {table_named(name): file for file, name in _sheet_names(Path(path).iterdir()).items()}
    except (FileNotFoundError, NotADirectoryError):
        there = {}
    except OSError as error:
        raise bad_input(os.fspath(path), unreadable(error)) from None
    files = {there.get(page.name, f"{page.name}.csv"): csv_bytes(page, os.fspath(path), commented) for page in pages}
    write_folder(path, files)


def holds_sheet(folder: Path, name: str) -> bool:
    """Whether a file of this name in the folder is, or would be, one of its problem's sheets."""
    with suppress(OSError):
        return table_named(_sheet_names(folder.iterdir()).get(name, Path(name).stem)) is not None
    return False


def _sheet_names(paths: Iterable[Path]) -> dict[str, str]:
    """By file name. A workbook that is saved as CSV files gives each its own name and the sheet's: net-sites.csv."""
    files = sorted(file for file in paths if file.suffix.lower() in SUFFIXES and file.name[0] not in ".~")
    prefixes = {re.sub(r"[^\W_]*$", "", file.stem) for file in files if file.stem.lower().endswith("transceivers")}
    prefix = prefixes.pop() if len(prefixes) == 1 else ""
    return {file.name: file.stem.removeprefix(prefix) for file in files}


def _read(file: Path, table: Table, log: Log) -> Sheet | None:
    try:
        return read_csv(file.name, file.read_bytes(), log, lambda rows: _fit(rows, table))
    except OSError as error:
        log.fault(file.name, unreadable(error))
    return None


def read_csv(name: str, content: bytes, log: Log, fit: Callable[[list[Row]], int]) -> Sheet | None:
    """Its separator is the one that gives the first rows the best `fit`."""
    try:
        lines = StringIO(_decoded(content, name, log), newline="").readlines()
        separator = max(SEPARATORS, key=lambda separator: fit(_first_rows(lines, separator)))
        return Sheet(name, list(_rows(lines, separator)), separator)
    except _Unreadable as error:
        row, message = error.args
        log.fault(name, message, row)
    return None


def _first_rows(lines: list[str], separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(_Unreadable):
        rows.extend(islice(_rows(lines, separator), HEADER_WITHIN))
    return rows


def _decoded(content: bytes, label: str, log: Log) -> str:
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, "replace")
    if encoding == "utf-8":
        text = content.decode("cp1252", "replace")
        if not _NOT_WESTERN.search(text):
            log.note(label, "it is not UTF-8, so it is read as Windows-1252")
            return text
    message = "the file's encoding is mixed, or is none of UTF-8, UTF-16 and Windows-1252; save it as CSV UTF-8"
    raise _Unreadable(len(re.split(r"\r\n?|\n", before)), message)


def _fit(rows: list[Row], table: Table) -> int:
    """How well a separator has split a header into known names. A settings sheet may have only its rows' names."""
    best, settings = 0, {setting.name for setting in SETTING_ROWS}
    for row in rows:
        named = table.name == "settings" and not settings.isdisjoint(str(c).lower() for c in row.cells.values())
        best = max(best, header_score(table, row.cells.values()), named)
    return best


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    reader, number, begun = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0, 0
    try:
        for fields in reader:
            if reader.line_num > begun + 1:  # A quote that is never closed would swallow the rows after it.
                next(csv.reader(lines[begun : reader.line_num], reader.dialect, strict=True))
            number, begun = number + 1, reader.line_num
            row = Row(number, {column: text for column, text in enumerate(map(trimmed, fields)) if text}, len(fields))
            if row.cells:
                yield row
    except csv.Error:
        raise _Unreadable(number + 1, 'a quote (") is opened and not closed; close it, or remove it') from None
