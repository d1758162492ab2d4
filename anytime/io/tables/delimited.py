"""CSV files, in whatever encoding and with whatever separator they were saved."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import StringIO
from itertools import islice
from pathlib import Path

from anytime.io.tables.grid import HEADER_WITHIN, Log, Row, Sheet
from anytime.io.tables.quoting import trimmed

SUFFIXES = (".csv", ".tsv", ".txt")
SEPARATORS = ",;\t"

# Other code pages come out of Windows-1252 as runs of accents, or as signs that no name has; UTF-8 as "Ã©".
_NOT_WESTERN = re.compile(r"[¡-ª¬-ºÀ-ÿ¼-¿]{4}|[\ufffdƒ\u201a†‡\u02c6‰\u2039]|[ÂÃ][\x80-\xbf€\u2039\u203aœžŸ™]|â€")


class _Unreadable(Exception):
    """The line or the row, and the message."""


def csv_files(paths: Iterable[Path]) -> list[Path]:
    """Without hidden files, and those that a spreadsheet keeps beside one that is open."""
    return sorted(file for file in paths if file.suffix.lower() in SUFFIXES and file.name[0] not in ".~")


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
