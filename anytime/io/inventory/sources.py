"""The raw sheets of a workbook, of CSV files or of a folder."""

import os
from collections.abc import Mapping
from pathlib import Path

from anytime.io.disk import read_bytes
from anytime.io.inventory.tables import header_score
from anytime.io.sheets import refuse_other_spreadsheet
from anytime.io.tables import is_workbook, without_collecting
from anytime.io.tables.delimited import SUFFIXES, TooLarge, csv_files, read_csv
from anytime.io.tables.grid import Log, Row, Sheet
from anytime.phrases import unreadable

MAX_VALUES = 10_000_000  # Rows times columns, in all the CSV files. A workbook's own limit is lower.


def sheets_at(path: str) -> tuple[list[Sheet], list[str]]:
    """As `sheets_in`, for a file or a folder of CSV files."""
    return sheets_in(files_at(path), path)


def files_at(path: str) -> dict[str, bytes]:
    """The file, or the folder's CSV files, by name."""
    if not os.path.isdir(path):
        return {Path(path).name: read_bytes(path)}
    try:
        files = csv_files(Path(path).iterdir())
    except OSError as error:
        raise Log(path).refusal(unreadable(error)) from None
    if not files:
        raise Log(path).refusal("has no CSV files; name a workbook, a CSV file or a folder of them")
    return {file.name: read_bytes(file) for file in files}


@without_collecting()
def sheets_in(files: Mapping[str, bytes], source: str) -> tuple[list[Sheet], list[str]]:
    """The sheets of these files, given by name, and notes on how they were decoded. Raises an InputError."""
    log, room = Log(source), MAX_VALUES
    sheets: list[Sheet | None] = []
    for name, content in files.items():
        if is_workbook(content):
            from anytime.io.tables.workbook import open_workbook  # Its libraries are slow to load.

            sheets += [read() for read in open_workbook(content, log, with_hidden=False).values()]
        elif Path(name).suffix.lower() in SUFFIXES:
            try:
                sheets.append(sheet := read_csv(name, content, log, _fit, room))
            except TooLarge as size:
                fix = "remove columns that planning does not need, or import one region at a time"
                raise log.refusal(f"{size}, and an import takes {MAX_VALUES:,} values in all; {fix}") from None
            room -= sum(row.width for row in sheet.rows) if sheet else 0
        else:
            refuse_other_spreadsheet(source, content)
            raise log.refusal("is no workbook or CSV file; give a workbook (.xlsx), or CSV files")
    log.raise_faults()
    return [sheet for sheet in sheets if sheet], log.notes


def _fit(rows: list[Row]) -> int:
    """Known titles count first, and then the cells of the first row."""
    split = [row for row in rows if len(row.cells) > 1]
    return 1000 * max(map(header_score, split), default=0) + (len(rows[0].cells) if rows else 0)
