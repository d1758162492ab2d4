"""Problems as spreadsheets: a workbook, or a folder of CSV files. `docs/spreadsheets.md` gives the layout.

The parts are imported when they are needed, as most runs and every engine's process need none of them.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from anytime.errors import bad_input
from anytime.io.disk import FilePath, write_bytes
from anytime.io.tables import without_collecting
from anytime.model.problem import Problem

TO_IMPORT = ". For an inventory in your own layout, use `anytime import`"


def names_sheets(path: FilePath) -> bool:
    """Whether a problem that is saved here becomes a workbook or CSV files."""
    return names_folder(path) or Path(path).suffix.lower() == ".xlsx"


def names_folder(path: FilePath) -> bool:
    return os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path)


def is_part_of(problem: str, path: str) -> bool:
    """Whether writing this file would change a problem that is a folder."""
    file = Path(os.path.realpath(path))
    if not (os.path.isdir(problem) and file.parent == Path(os.path.realpath(problem))):
        return False
    from anytime.io.sheets.sources import holds_sheet

    return holds_sheet(file.parent, file.name)


def refuse_other_spreadsheet(source: str, content: bytes) -> None:
    """Refuse a spreadsheet in a format that is not read, for which the JSON reader's message would not help."""
    suffix = "" if b"{" in content[:16] else Path(source).suffix.lower()
    if suffix in (".csv", ".tsv"):
        message = f"is one sheet, and a problem has several; name the folder that holds its CSV files{TO_IMPORT}"
    elif suffix in (".xlsx", ".xls", ".ods"):
        message = f"is {'not a workbook' if content else 'empty'}; save it again from your spreadsheet, as .xlsx"
    else:
        return
    raise bad_input(source, message)


@without_collecting()
def read_sheets(source: str, workbook: bytes | None, custom: Sequence[str]) -> tuple[Problem, list[str]]:
    """The problem in a workbook, or else in the folder `source`, and notes on what was not read."""
    from anytime.io.sheets.assembly import assemble
    from anytime.io.sheets.sources import open_book, open_folder
    from anytime.io.tables.grid import Log

    log = Log(source)
    sheets = open_folder(Path(source), log) if workbook is None else open_book(workbook, log)
    return assemble(sheets, log, custom), log.notes


def save_sheets(problem: Problem, path: FilePath, commented: bool = False) -> None:
    from anytime.io.sheets.pages import pages_of
    from anytime.io.sheets.sources import save_folder
    from anytime.io.tables.writing import workbook_bytes

    pages = pages_of(problem, as_csv=names_folder(path))
    if names_folder(path):
        save_folder(pages, path, commented)
    else:
        write_bytes(path, workbook_bytes(pages, os.fspath(path), commented))
