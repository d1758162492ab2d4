"""A sheet's raw cells, and the log of their faults."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from anytime.errors import Fault, InputError, bad_input
from anytime.phrases import some

HEADER_WITHIN = 50  # Rows that are not empty.
LISTED_ALIKE = 20  # Cells of one column with one fault are listed one by one, up to this many.


class Formatted(NamedTuple):
    """A number that its workbook shows by a pattern, such as 0% or 000."""

    number: int | float
    pattern: str


class Unusable(NamedTuple):
    """A date, an error or a formula without a value. That is a fault only in a column that is read."""

    fault: str
    day: date | None = None  # Of a date, which `anytime import` does read.
    time: str = ""  # As 18:00, unless it is midnight.


def error_cell(code: str) -> Unusable:
    return Unusable(f"holds the error {code}; mend its formula, or type the value")


Cell = str | int | float | bool | Formatted | Unusable


class Row(NamedTuple):
    number: int  # From 1, as a spreadsheet shows it.
    cells: dict[int, Cell]  # By column, from 0. Empty ones are left out.
    width: int = 0  # In a CSV file, with the empty ones.


class Sheet(NamedTuple):
    label: str  # Such as "sheet sites", or "sites.csv".
    rows: list[Row]  # Those that are not empty.
    separator: str = ""  # Of a CSV file.


def letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


class Log:
    def __init__(self, source: str) -> None:
        self.source = source
        self.notes: list[str] = []
        self.newer: dict[str, int] = {}  # What was passed over, with the later version that would read it.
        self.currencies: dict[str, str] = {}  # Those that titles and formats show, each with its first sheet.
        self._found: dict[str, dict[tuple[str, str], list[tuple[int, int]]]] = defaultdict(dict)

    @property
    def has_faults(self) -> bool:
        return bool(self._found)

    def fault(self, label: str, message: str, row: int = 0, column: int = -1, title: str = "") -> None:
        """Log a fault of a sheet, of one of its rows, or of a cell under this title."""
        self._found[label].setdefault((title, message), []).append((row, column))

    def note(self, label: str, message: str) -> None:
        note = f"{self.source}: {Fault(label, message)}"
        self.notes.append(note.encode(errors="backslashreplace").decode())  # A file's name may be no Unicode.

    def refusal(self, message: str) -> InputError:
        """For a source that cannot be read at all."""
        return bad_input(self.source, message)

    def raise_faults(self) -> None:
        """Sheet by sheet, from the top."""
        faults = []
        for label, found in self._found.items():
            listed = []
            for (title, message), spots in found.items():
                ordered = sorted(set(spots))
                for group in [ordered] if len(ordered) > LISTED_ALIKE else ([spot] for spot in ordered):
                    listed.append((group[0], Fault(self.place(label, group, title), message)))
            faults += [fault for _, fault in sorted(listed, key=lambda pair: pair[0])]
        if faults:
            raise InputError(self.source, faults)

    def place(self, label: str, spots: list[tuple[int, int]], title: str) -> str:
        row, column = spots[0]
        if not row:
            return label
        names = some((f"{letters(column) if column >= 0 else ''}{row}" for row, column in spots), 6)
        noun = ("cell" if column >= 0 else "row") + "s" * (len(spots) > 1)
        return f"{label}, {noun} {names}" + f" ({title})" * bool(title)
