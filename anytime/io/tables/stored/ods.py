"""An .ods workbook, as LibreOffice writes them. One part holds all its sheets, and each cell's text as it is shown."""

import re
from functools import partial
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from anytime.io.tables.grid import Cell, Log, Row, error_cell
from anytime.io.tables.numbers import Marks
from anytime.io.tables.quoting import trimmed
from anytime.io.tables.stored.values import (
    MAX_FILLED_CELLS,
    NO_VALUE,
    PASSWORD,
    Merged,
    Readers,
    date_cell,
    fill_merged,
    number_cell,
    parsed,
)

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("office", "table", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_LINKED = re.compile(r"'.*'#.*", re.DOTALL)  # The name of a stored copy of another workbook's cells.
_LONGEST_GAP = 1000  # A run of spaces is stored as its length.


def readers(archive: ZipFile, log: Log) -> Readers:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise log.refusal(PASSWORD)
    found: Readers = {}
    hiding = set()
    sheet, row_tag, table_tag, style_tag = _Sheet(log, 0), f"{_TABLE}table-row", f"{_TABLE}table", f"{_STYLE}style"
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == row_tag:
                sheet.add(element)
                element.clear()
            elif element.tag == table_tag:
                if (name := element.get(f"{_TABLE}name")) and not _LINKED.fullmatch(name):
                    hidden = element.get(f"{_TABLE}style-name") in hiding
                    found[name] = partial(fill_merged, sheet.rows, sheet.merged, log), hidden
                sheet = _Sheet(log, sheet.repeats)
            elif element.tag == style_tag and any(each.get(f"{_TABLE}display") == "false" for each in element):
                hiding.add(element.get(f"{_STYLE}name"))
    return found


class _Sheet:
    """Equal cells side by side are stored once, and so are equal rows."""

    def __init__(self, log: Log, repeats: int) -> None:
        self.rows: list[Row] = []
        self.merged: list[Merged] = []
        self.repeats = repeats  # Of cells that are not empty, in the workbook so far.
        self._log, self._number = log, 1

    def add(self, row: Element) -> None:
        cells: dict[int, Cell] = {}
        column, top, height = 0, self._number, _count(row, "rows-repeated")
        for element in row:
            width = _count(element, "columns-repeated")
            if (cell := _cell(element)) is not None:
                self._repeat(width * height - 1)
                cells.update(dict.fromkeys(range(column, column + width), cell))
                across, down = _count(element, "columns-spanned"), _count(element, "rows-spanned")
                if across * down > 1:
                    self.merged.append((column + 1, top, column + across, top + down - 1))
            column += width
        if cells:
            self.rows += (Row(number, dict(cells)) for number in range(top, top + height))
        self._number += height

    def _repeat(self, cells: int) -> None:
        self.repeats += cells
        if self.repeats > MAX_FILLED_CELLS:
            raise self._log.refusal(f"has over {MAX_FILLED_CELLS:,} repeated cells; save it as .xlsx, or as CSV files")


def _count(element: Element, name: str) -> int:
    return 1 if (count := element.get(f"{_TABLE}number-{name}")) is None else max(int(count), 1)


def _cell(element: Element) -> Cell | None:
    kind, digits = element.get(f"{_OFFICE}value-type"), element.get(f"{_OFFICE}value", "")
    lines = element.findall(f"{_TEXT}p")
    shown = trimmed("\n".join(map(_text, lines)))
    if "error" in (kind, element.get(f"{_CALC}value-type")):
        return error_cell(shown)
    if not lines and element.get(f"{_TABLE}formula") and kind in (None, "float", "string") and not float(digits or 0):
        if kind == "string" and (stored := element.get(f"{_OFFICE}string-value")) is not None:
            return trimmed(stored) or None
        return NO_VALUE
    match kind:
        case "float" if shown in ("TRUE", "FALSE"):
            return shown == "TRUE"
        case "float" | "currency":
            return number_cell(parsed(digits), _pattern(digits, shown))
        case "percentage":
            return number_cell(parsed(digits), "0%")
        case "boolean":
            return element.get(f"{_OFFICE}boolean-value") in ("true", "1")
        case "date" | "time":
            return date_cell(element.get(f"{_OFFICE}date-value", ""))
    return trimmed(element.get(f"{_OFFICE}string-value", "")) or shown or None


def _pattern(digits: str, shown: str) -> str:
    """One that would show this number so. A percent sign here is only a word."""
    if not shown or shown.replace(",", ".") == digits.removesuffix(".0"):
        return ""
    figure = re.search(r"\d[\d.,' ]*(?<=\d)", shown)
    if figure and (size := abs(float(digits))) >= 500:
        # Only what is shown tells of a format in thousands or millions.
        seen = [float(meaning) for meaning in Marks(()).meanings(figure[0])]
        commas = next((n for n in range(3) for each in seen if abs(size / 1000**n - each) <= 0.5), 0)
        shown = shown.replace(figure[0], "0" + "," * commas) if commas else shown
    return "0" * len(shown) if shown == digits.zfill(len(shown)) else shown.replace("%", r"\%")


def _text(element: Element) -> str:
    if space := _SPACES.get(element.tag):
        return space * min(int(element.get(f"{_TEXT}c", 1)), _LONGEST_GAP)
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
