"""An .xls workbook, as Excel wrote them until 2003."""

from functools import partial
from io import StringIO
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from anytime.io.tables.grid import Cell, Log, Row, Unusable, error_cell
from anytime.io.tables.quoting import trimmed
from anytime.io.tables.stored.values import PASSWORD, Readers, fill_merged, number_cell, pattern_of

_EMPTY_TEXT = Unusable(
    "is an empty text, which in .xls may be a formula that was never calculated; clear it, or save the file as .xlsx"
)


def readers(content: bytes, log: Log) -> Readers:
    if "EncryptedPackage".encode("utf-16-le") in content:  # An .xlsx workbook with a password is in such a file.
        raise log.refusal(PASSWORD)
    _refuse_loops(CompDoc(content, logfile=StringIO()))
    try:
        book = xlrd.open_workbook(
            file_contents=content, logfile=StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise log.refusal(PASSWORD) from None
        raise
    return {
        name: (partial(_rows, book, name, log), bool(hidden))
        for name, hidden in zip(book.sheet_names(), book._sheet_visibility, strict=True)  # No sheet is loaded for it.
    }


def _refuse_loops(file: Any) -> None:
    """A small workbook is a chain of short sectors. xlrd would follow a damaged one until memory ran out."""
    for stream in file.dirlist:
        if stream.name.casefold() in ("workbook", "book") and stream.tot_size < file.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a loop")
                seen.add(sector)
                sector = file.SSAT[sector]


def _rows(book: Any, name: str, log: Log) -> list[Row]:
    sheet, rows = book.sheet_by_name(name), []
    for number, stored in enumerate(sheet.get_rows(), 1):
        if cells := {column: cell for column, each in enumerate(stored) if (cell := _cell(book, each)) is not None}:
            rows.append(Row(number, cells))
    return fill_merged(
        rows, ((left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells), log
    )


def _cell(book: Any, stored: Any) -> Cell | None:
    value = stored.value
    match stored.ctype:
        case xlrd.XL_CELL_TEXT:
            return (trimmed(value) or None) if value else _EMPTY_TEXT
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map[book.xf_list[stored.xf_index].format_key].format_str
            return number_cell(int(value) if float(value).is_integer() else value, pattern_of(shown or ""))
        case xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        case xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code[value])
        case xlrd.XL_CELL_DATE:
            return number_cell(value, None, bool(book.datemode))
    return None
