"""CSV files, in whatever encoding and with whatever separator they were saved."""

import csv
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from io import BytesIO, TextIOWrapper
from itertools import compress, islice
from math import inf
from pathlib import Path
from threading import Lock

from anytime.io.tables.grid import HEADER_WITHIN, Cell, Log, Row, Sheet
from anytime.io.tables.quoting import trimmed

SUFFIXES = (".csv", ".tsv", ".txt")
_USUAL = ",;\t"
_SIGN = re.compile(r'[^\w"\r\n\0]')
_IN_TEXT = " .:-/'()[]%#&+*=@\xa0"  # Titles and values hold these, so they separate only where nothing else does.
_FIELD_LIMIT = Lock()

# Other code pages come out of Windows-1252 as runs of accents, or as signs that no name has; UTF-8 as "Ã©".
_NOT_WESTERN = re.compile(r"[¡-ª¬-ºÀ-ÿ¼-¿]{4}|[\ufffdƒ\u201a†‡\u02c6‰\u2039]|[ÂÃ][\x80-\xbf€\u2039\u203aœžŸ™]|â€")


class TooLarge(Exception):
    """It says how large."""


class _Unreadable(Exception):
    """The line or the row, and the message."""


def csv_files(paths: Iterable[Path]) -> list[Path]:
    """Without hidden files, and those that a spreadsheet keeps beside one that is open."""
    return sorted(file for file in paths if file.suffix.lower() in SUFFIXES and file.name[0] not in ".~")


def read_csv(name: str, content: bytes, log: Log, fit: Callable[[list[Row]], int], room: float = inf) -> Sheet | None:
    """`fit` says how well some first rows have been split into known titles. Raises TooLarge past `room` values."""
    try:
        lines = TextIOWrapper(BytesIO(_decoded(content, name, log).encode()), "utf-8", newline="").readlines()
        with _fields_up_to(len(content)):
            separator = _separator(lines, fit)
            width = max((row.width for row in _first_rows(lines, separator)), default=0)
            if len(lines) * width > room:
                raise TooLarge(f"{name} has {len(lines):,} rows of {width:,} columns")
            rows = list(_rows(lines, separator))
        if separator == " ":  # An empty value leaves no trace between spaces.
            header = max(rows[:HEADER_WITHIN], key=lambda row: fit([row]))
            for row in (r for r in rows if r.number > header.number and len(r.cells) != len(header.cells)):
                log.fault(name, "has not one value for each title; save the file with commas, not spaces", row.number)
        return Sheet(name, rows, separator)
    except _Unreadable as error:
        row, message = error.args
        log.fault(name, message, row)
    return None


@contextmanager
def _fields_up_to(size: int) -> Iterator[None]:
    """The csv module has one limit for the whole process, so the caller's is put back."""
    with _FIELD_LIMIT:
        before = csv.field_size_limit(max(csv.field_size_limit(), min(size, 2**31 - 1)))
        try:
            yield
        finally:
            csv.field_size_limit(before)


def _separator(lines: list[str], fit: Callable[[list[Row]], int]) -> str:
    """Any sign may be it, if it splits a header and most rows below alike. The usual ones win a tie."""
    signs: Counter[str] = Counter(sign for line in lines[:HEADER_WITHIN] for sign in set(_SIGN.findall(line[:2000])))
    tried: dict[str, list[Row]] = {
        sign: _first_rows(lines, sign) for sign in (*_USUAL, *(sign for sign, _ in signs.most_common(12)))
    }

    def is_even(rows: list[Row]) -> bool:
        top = max(range(len(rows)), key=lambda n: fit([rows[n]]), default=0)
        alike = sum(row.width == rows[top].width for row in rows[top:])
        return alike > 1 and len(rows[top].cells) > 1 and 2 * alike > len(rows) - top

    even = [sign for sign, rows in tried.items() if is_even(rows)]
    others = [sign for sign in even if sign not in _IN_TEXT] or [sign for sign in even if sign != " "] or even
    fits = {sign: fit(tried[sign]) for sign in (*_USUAL, *others)}
    return max(fits, key=fits.__getitem__)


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
    text_of: Callable[[str], Cell] = cache(trimmed)  # Equal values then share their memory.
    try:
        for fields in reader:
            if reader.line_num > begun + 1:  # A quote that is never closed would swallow the rows after it.
                next(csv.reader(lines[begun : reader.line_num], reader.dialect, strict=True))
            number, begun = number + 1, reader.line_num
            texts = [*map(text_of, fields)]
            if cells := dict(compress(enumerate(texts), texts)):
                yield Row(number, cells, len(fields))
    except csv.Error:
        raise _Unreadable(number + 1, 'a quote (") is opened and not closed; close it, or remove it') from None
