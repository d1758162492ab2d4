"""Open a workbook of any kind, unless it is damaged or too large.

The general readers would misread in silence. openpyxl gives a formula that was never calculated as an empty cell, and
calamine does so with errors too, and drops number formats. So the two XML formats are read here, cell by cell.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from anytime.errors import InputError
from anytime.io.tables import COMPOUND_FILE
from anytime.io.tables.grid import Log, Sheet
from anytime.io.tables.stored import ods, xls, xlsx
from anytime.io.tables.stored.values import Readers

MAX_UNPACKED_BYTES = 200 * 2**20


def open_workbook(content: bytes, log: Log, with_hidden: bool = True) -> dict[str, Callable[[], Sheet]]:
    """By name, a function that reads each sheet."""
    with _refusing_damage(log):
        readers = _readers(content, log)

    def read(name: str) -> Sheet:
        with _refusing_damage(log):
            return Sheet(f"sheet {name}", readers[name][0]())

    passed = [name for name, (_, hidden) in readers.items() if hidden and not with_hidden]
    for name in passed:
        log.note(f"sheet {name}", "it is hidden, so it is not read; unhide it if it belongs to the network")
    return {name: partial(read, name) for name in readers if name not in passed}


def _readers(content: bytes, log: Log) -> Readers:
    if content.startswith(COMPOUND_FILE):
        _refuse_size(len(content), "takes", log)
        return xls.readers(content, log)
    archive = ZipFile(BytesIO(content))
    _inspect(archive, log)
    names = set(archive.namelist())
    if "xl/workbook.bin" in names:
        raise log.refusal("is an .xlsb workbook; save it as .xlsx")
    return ods.readers(archive, log) if "META-INF/manifest.xml" in names else xlsx.readers(archive, log)


@contextmanager
def _refusing_damage(log: Log) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage comes out as nearly any kind of error.
        cause = str(error).partition("\n")[0][:80]
        raise log.refusal(f"is damaged, or is no workbook ({cause}); open it, and save it as .xlsx") from None


def _refuse_size(size: int, verb: str, log: Log) -> None:
    if size > MAX_UNPACKED_BYTES:
        sizes = f"{verb} {-(-size // 2**20):,} MiB, and the limit is {MAX_UNPACKED_BYTES >> 20} MiB"
        raise log.refusal(f"{sizes}; remove other sheets, pictures and unused formatting, or save it as CSV files")


def _inspect(archive: ZipFile, log: Log) -> None:
    """Refuse what would take too long or too much memory."""
    parts = archive.infolist()
    _refuse_size(sum(part.file_size for part in parts), "unpacks to", log)
    for part in parts:
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError("it is not packed as one")
        with archive.open(part) as file:  # Piece by piece, so that a part that understates its size fails its checksum.
            if re.search(rb"<!(DOCTYPE[^>]*\[|ENTITY)", file.read(2**20)) and part.filename.endswith((".xml", ".rels")):
                raise ValueError("it defines XML entities")
            while file.read(2**20):
                pass
