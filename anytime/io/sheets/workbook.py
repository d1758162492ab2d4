"""The cells of an .xlsx workbook.

openpyxl's public reader gives a formula that was never calculated as an empty cell, and skips merged cells. Either
would be misread in silence, so this extends its sheet parser, and the dependency is held to one minor version.
"""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache
from io import BytesIO
from math import isfinite
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from anytime.errors import InputError
from anytime.io.sheets.grid import Cell, Formatted, Log, Row, Sheet, Source, Unusable, error_cell
from anytime.io.sheets.layout import Table
from anytime.io.sheets.quoting import trimmed

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_MERGED_CELLS = 2_000_000

_NO_VALUE = Unusable("is a formula that was never calculated; recalculate the workbook in a spreadsheet, and save it")
_DATE = Unusable("is a date or a time; format the column as text or as a number, and type the value again")
_NOT_FINITE = Unusable("is not a finite number; put the real figure")
_DECORATION = re.compile(r";.*|[_*].|\[[^]]*\]|\\? ")  # What a number format holds besides the look of the digits.


def open_workbook(content: bytes, log: Log) -> Source:
    with _refusing_damage(log):
        stale = _inspect(ZipFile(BytesIO(content)), log)
        book = load_workbook(BytesIO(content), read_only=True, keep_links=False)

    def read(name: str, _: Table, log: Log) -> Sheet:
        with _refusing_damage(log):
            return Sheet(f"sheet {name}", _rows(book[name], stale, log))

    return Source("sheet", {sheet.title: sheet.title for sheet in book.worksheets}, read)


@contextmanager
def _refusing_damage(log: Log) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about features that would be lost on saving.
            yield
    except InputError:
        raise
    except Exception as error:  # Damage comes out of openpyxl as nearly any kind of error.
        cause = str(error).partition("\n")[0][:80]
        raise log.refusal(f"is damaged, or is no .xlsx workbook ({cause}); open it, and save it as .xlsx") from None


def _inspect(archive: ZipFile, log: Log) -> bool:
    """Refuse what would take too long or too much memory. True if its writer left the formulas to be calculated."""
    parts = archive.infolist()
    if (size := sum(part.file_size for part in parts)) > MAX_UNPACKED_BYTES:
        sizes = f"unpacks to {-(-size // 2**20):,} MiB, and the limit is {MAX_UNPACKED_BYTES >> 20} MiB"
        raise log.refusal(f"{sizes}; remove other sheets, pictures and unused formatting, or save it as CSV files")
    if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
        raise log.refusal("is an .ods or .xlsb workbook; save it as .xlsx")
    for part in parts:
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError("it is not packed as one")
        with archive.open(part) as file:  # Piece by piece, so that a part that understates its size fails its checksum.
            if re.search(rb"<!(DOCTYPE[^>]*\[|ENTITY)", file.read(2**20)) and part.filename.endswith(".xml"):
                raise ValueError("it defines XML entities")
            while file.read(2**20):
                pass
    main = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', main))


class _Parser(WorkSheetParser):  # type: ignore[misc]
    def __init__(self, sheet: Any, stale: bool) -> None:
        book = sheet.parent
        super().__init__(sheet._get_source(), sheet._shared_strings, True, book.epoch, book._date_formats)
        self._stale = stale
        self._pattern: Callable[[int], str] = cache(lambda style: _pattern(sheet, style))

    def parse_cell(self, element: Element) -> tuple[int, Cell | None]:
        found = super().parse_cell(element)
        value, kind, column = found["value"], found["data_type"], found["column"] - 1
        # Programs that write formulas without calculating them store nothing, or 0.
        if kind == "n" and (value is None or (self._stale and not value)) and element.find(FORMULA_TAG) is not None:
            return column, _NO_VALUE
        if value is None or kind == "b":
            return column, value
        if kind == "e":
            return column, error_cell(value)
        if isinstance(value, str):
            return column, trimmed(unescape(value)) or None
        if kind == "d":
            return column, _DATE._replace(day=value if isinstance(value, date) else None)
        if isinstance(value, float) and not isfinite(value):
            return column, _NOT_FINITE
        pattern = self._pattern(found["style_id"])
        return column, Formatted(value, pattern) if pattern else value


def _pattern(sheet: Any, style: int) -> str:
    pattern = _DECORATION.sub("", ReadOnlyCell(sheet, 0, 0, None, style_id=style).number_format) if style else ""
    return "" if pattern.casefold() in ("general", "@") else pattern


def _rows(sheet: Any, stale: bool, log: Log) -> list[Row]:
    parser, rows = _Parser(sheet, stale), []
    with parser.source:
        for number, found in parser.parse():
            if cells := {column: cell for column, cell in found if cell is not None}:
                rows.append(Row(number, cells))
    _fill_merged(rows, [merged.ref for merged in parser.merged_cells.mergeCell] if parser.merged_cells else [], log)
    return rows


def _fill_merged(rows: list[Row], ranges: list[str], log: Log) -> None:
    """Merged cells each have the value that they show."""
    numbers, filled = [row.number for row in rows], 0
    for left, top, right, bottom in map(range_boundaries, ranges):
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if (filled := filled + len(covered) * (right - left + 1)) > MAX_MERGED_CELLS:
            raise log.refusal(f"has a sheet with over {MAX_MERGED_CELLS:,} merged cells; unmerge them")
        if covered and covered[0].number == top and (cell := covered[0].cells.get(left - 1)) is not None:
            for row in covered:
                row.cells.update(dict.fromkeys(range(left - 1, right), cell))
