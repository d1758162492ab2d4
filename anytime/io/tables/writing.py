"""Tables as a workbook or as CSV, in which text stays text."""

import csv
from collections.abc import Sequence
from decimal import Decimal
from io import BytesIO, StringIO
from typing import Any, Literal, NamedTuple

from anytime.errors import bad_input
from anytime.io.tables.cells import DIGITS_KEPT
from anytime.io.tables.quoting import guarded
from anytime.phrases import plain_number

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 2**20, 2**14, 2**15 - 1  # Of a sheet and of a cell, in Excel.

Content = str | int | Decimal | None


class Header(NamedTuple):
    title: str
    style: Literal["text", "number", "percent", "share", "flag"] = "text"
    comment: str = ""


class Page(NamedTuple):
    name: str
    headers: Sequence[Header]
    rows: Sequence[Sequence[Content]]
    comment: str = ""


def csv_bytes(page: Page, source: str, commented: bool = False) -> bytes:
    """UTF-8, with the mark that Excel needs if there is anything but ASCII. The comments go above the header."""
    _check_cells(page, source)
    above = [[page.comment], [header.comment for header in page.headers]] if commented else []
    text = StringIO()
    # A spreadsheet that expects another separator splits a text there, and could find a formula in its second half.
    plain, quoting = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_ALL)
    for row in (*above, [header.title for header in page.headers], *page.rows):
        fields = [plain_number(c) if isinstance(c, Decimal) else guarded(c) if isinstance(c, str) else c for c in row]
        (quoting if any(isinstance(c, str) and (";" in c or "\t" in c) for c in row) else plain).writerow(fields)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def workbook_bytes(pages: Sequence[Page], source: str, commented: bool = False) -> bytes:
    """The comments are notes on the header's cells, or if it is `commented`, rows above it."""
    from xlsxwriter import Workbook

    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for page in pages:
            _check_cells(page, source)
            if len(page.rows) + 3 > MAX_ROWS or len(page.headers) > MAX_COLUMNS:
                message = f"{page.name} would have more rows or columns than a sheet holds; write CSV instead"
                raise bad_input(source, message)
            _add_sheet(book, page, commented)
    return content.getvalue()


def _add_sheet(book: Any, page: Page, commented: bool) -> None:
    sheet, top = book.add_worksheet(page.name), 2 * commented
    heading = book.add_format({"bold": True, "bg_color": "#DDE5EE", "bottom": 1})
    remark = book.add_format({"text_wrap": True, "valign": "top", "italic": True, "font_color": "#555555"})
    # Columns of names have the text format, so that 007 or 2.10 stays as it is typed later.
    patterns = {"text": "@", "percent": "0%", "share": "0.00%"}
    for column, header in enumerate(page.headers):
        longest = max((len(str(row[column] or "")) for row in page.rows[:1000]), default=0)
        width = min(max(len(header.title) + 4, longest + 2, 20 * commented), 80)
        style = book.add_format({"align": "left", "num_format": patterns.get(header.style, "General")})
        sheet.set_column(column, column, width, style)
        sheet.write_string(top, column, header.title, heading)
        if commented:
            sheet.write_string(1, column, header.comment, remark)
        elif header.comment:
            sheet.write_comment(0, column, header.comment)
        if header.style == "flag":
            choices = {"validate": "list", "source": ["yes", "no"], "show_error": False}
            sheet.data_validation(top + 1, column, MAX_ROWS - 1, column, choices)
    if commented:
        sheet.write_string(0, 0, page.comment, book.add_format({"bold": True}))
        sheet.set_row(1, 80)
    for number, row in enumerate(page.rows, top + 1):
        for column, cell in enumerate(row):
            _write(sheet, number, column, cell)
    sheet.freeze_panes(top + 1, 1)
    sheet.autofilter(top, 0, top + len(page.rows), len(page.headers) - 1)
    sheet.set_header("&L&A&R&P of &N")  # The sheet's name, and the page.
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(top)


def _write(sheet: Any, row: int, column: int, cell: Content) -> None:
    if cell is None or cell == "":
        return
    if not isinstance(cell, str):
        text = plain_number(Decimal(cell))
        if len(text.replace(".", "").lstrip("0")) <= DIGITS_KEPT:
            sheet.write_number(row, column, float(cell))
        else:  # A number's cell would round it.
            sheet.write_string(row, column, text)
    elif cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for its own markup.
        sheet.write_rich_string(row, column, cell[0], cell[1:-1], cell[-1])
    else:
        sheet.write_string(row, column, cell)


def _check_cells(page: Page, source: str) -> None:
    for row in ([header.title for header in page.headers], *page.rows):
        for cell in row:
            if isinstance(cell, str) and len(cell) > MAX_CHARACTERS:
                message = f'"{cell[:30]}..." is longer than the {MAX_CHARACTERS:,} characters of a cell; shorten it'
                raise bad_input(source, message, place=page.name)
