"""The sheets of a problem, by name, in a workbook or a folder of CSV files."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from anytime.errors import bad_input
from anytime.io.disk import FilePath, write_folder
from anytime.io.sheets.headers import Source, header_score, table_named
from anytime.io.sheets.layout import SETTING_ROWS, Table
from anytime.io.tables.delimited import SUFFIXES, csv_files, read_csv
from anytime.io.tables.grid import Log, Row, Sheet
from anytime.io.tables.writing import Page, csv_bytes
from anytime.phrases import unreadable


def open_book(content: bytes, log: Log) -> Source:
    from anytime.io.tables.workbook import open_workbook  # Its libraries are slow to load.

    sheets = open_workbook(content, log)
    return Source("sheet", {name: name for name in sheets}, lambda name, *_: sheets[name]())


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
        sheet = _sheet_names(folder.iterdir()).get(name, Path(name).stem)
        return Path(name).suffix.lower() in SUFFIXES and table_named(sheet) is not None
    return False


def _sheet_names(paths: Iterable[Path]) -> dict[str, str]:
    """By file name. A workbook that is saved as CSV files gives each its own name and the sheet's: net-sites.csv."""
    files = csv_files(paths)
    prefixes = {re.sub(r"[^\W_]*$", "", file.stem) for file in files if file.stem.lower().endswith("transceivers")}
    prefix = prefixes.pop() if len(prefixes) == 1 else ""
    return {file.name: file.stem.removeprefix(prefix) for file in files}


def _read(file: Path, table: Table, log: Log) -> Sheet | None:
    try:
        return read_csv(file.name, file.read_bytes(), log, lambda rows: _fit(rows, table))
    except OSError as error:
        log.fault(file.name, unreadable(error))
    return None


def _fit(rows: list[Row], table: Table) -> int:
    """How well a separator has split a header into known names. A settings sheet may have only its rows' names."""
    best, settings = 0, {setting.name for setting in SETTING_ROWS}
    for row in rows:
        named = table.name == "settings" and not settings.isdisjoint(str(c).lower() for c in row.cells.values())
        best = max(best, header_score(table, row.cells.values()), named)
    return best
