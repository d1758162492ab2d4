"""An .xlsx workbook. Its strict form differs in its namespaces, so those are taken as they come."""

import posixpath
from collections.abc import Iterator
from functools import lru_cache, partial
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from anytime.io.tables.grid import Cell, Log, Row, error_cell
from anytime.io.tables.quoting import trimmed
from anytime.io.tables.stored.values import NO_VALUE, Readers, date_cell, fill_merged, number_cell, parsed, pattern_of


def readers(archive: ZipFile, log: Log) -> Readers:
    book = _Book(archive)
    return {name: (partial(book.rows, path, log), hidden) for name, (path, hidden) in book.sheets.items()}


class _Book:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._paths = {path.casefold(): path for path in archive.namelist()}  # Links to a part may differ in case.
        (main,) = self._linked("", "officeDocument").values()
        book, paths = fromstring(archive.read(main)), self._linked(main, "worksheet")
        if not book.tag.endswith("}workbook"):
            raise ValueError("it is another kind of document")
        self._space = space = book.tag.removesuffix("workbook")
        self._run, self._piece, self._formula, self._inline = (space + tag for tag in ("r", "t", "f", "is"))
        self.sheets = {
            sheet.attrib["name"]: (paths[link], sheet.get("state", "visible") != "visible")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in paths
        }
        self._stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        self._from_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
        strings = self._linked(main, "sharedStrings").values()
        self._strings = [self._text(item) for path in strings for item in self._elements(path, "si")]
        styles = (fromstring(archive.read(path)) for path in self._linked(main, "styles").values())
        self._patterns = [pattern for each in styles for pattern in _patterns(each)] or [""]
        self._stored = lru_cache(maxsize=2**16)(self._value)  # A large sheet repeats a few values very often.

    def rows(self, path: str, log: Log) -> list[Row]:
        rows, merged, number = [], [], 0
        for element in self._elements(path, "row", "mergeCell"):
            if element.tag.endswith("mergeCell"):
                merged.append(range_boundaries(element.attrib["ref"]))
                continue
            number = int(float(element.get("r", number + 1)))
            if cells := self._cells(element):
                rows.append(Row(number, cells))
        return fill_merged(rows, merged, log)

    def _cells(self, row: Element) -> dict[int, Cell]:
        cells, column, value_tag = {}, -1, self._space + "v"
        for element in row:
            place, kind = element.get("r"), element.get("t", "n")
            column = column_index_from_string(place.rstrip("0123456789")) - 1 if place else column + 1
            cell: Cell | None
            if kind == "inlineStr":
                item = element.find(self._inline)
                text = cell = None if item is None else self._text(item)
            else:
                text = element.findtext(value_tag)
                cell = self._stored(kind, element.get("s", "0"), text) if text else None
            if (not text or self._stale) and element.find(self._formula) is not None and self._is_unset(kind, text):
                cell = NO_VALUE
            if cell is not None:
                cells[column] = cell
        return cells

    def _is_unset(self, kind: str, text: str | None) -> bool:
        """Programs that write formulas without calculating them store nothing, or 0. An empty text may be a result."""
        if kind == "n":
            return not text or not float(text)
        return not text and (self._stale or (text is None and kind != "inlineStr"))

    def _value(self, kind: str, style: str, text: str) -> Cell | None:
        match kind:
            case "s":
                return self._strings[int(text)]
            case "n":
                return number_cell(parsed(text), self._patterns[int(style or 0)], self._from_1904)
            case "b":
                return bool(int(text))
            case "e":
                return error_cell(text)
            case "d":
                return date_cell(text)
        return _plain(text)

    def _text(self, item: Element) -> str | None:
        """Its runs in several fonts are joined. A guide to its pronunciation is left out."""
        text = item.findtext(self._piece, "")
        for run in item.findall(self._run):
            text += run.findtext(self._piece, "")
        return _plain(text)

    def _elements(self, path: str, *names: str) -> Iterator[Element]:
        """Each is emptied after its turn, so that a sheet is never whole in memory."""
        tags = {self._space + name for name in names}
        with self._archive.open(path) as file:
            for _, element in iterparse(file):
                if element.tag in tags:
                    yield element
                    element.clear()

    def _linked(self, part: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one kind that this part links to, by the link's id."""
        folder, name = posixpath.split(part)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        paths = {
            link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/").casefold()
            for link in links
            if link.attrib["Type"].endswith(f"/{kind}")
        }
        # A lost sheet is damage once it is read. Some programs link to strings or styles that they do not write.
        return {key: self._paths.get(to, to) for key, to in paths.items() if to in self._paths or kind == "worksheet"}


def _patterns(styles: Element) -> list[str | None]:
    own = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = BUILTIN_FORMATS | own
    return [pattern_of(formats.get(int(xf.get("numFmtId", 0)), "")) for xf in styles.iterfind("{*}cellXfs/{*}xf")]


def _plain(text: str) -> str | None:
    return trimmed(unescape(text) if "_x" in text else text) or None
