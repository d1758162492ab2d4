"""What our own sheets and an inventory have in common: files, cells, numbers, formulas, and titles with their units.

The parts are imported when they are needed, as most runs and every engine's process need none of them.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ZIP, COMPOUND_FILE = b"PK", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, COMPOUND_FILE))


@contextmanager
def without_collecting() -> Iterator[None]:
    """The cells form no cycles, and searching them for any takes a quarter of a large workbook's time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
