"""A column of an inventory, and its cells as names, numbers and dates."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice
from typing import TypeVar

from anytime.io.tables.cells import DIGITS_KEPT, Kind, Refused, value_of
from anytime.io.tables.dates import date_in
from anytime.io.tables.grid import Cell, Formatted, Log, Unusable
from anytime.io.tables.numbers import Marks
from anytime.io.tables.units import to_title
from anytime.io.tables.words import Title, understood
from anytime.phrases import some
from anytime.reading import Choice

T = TypeVar("T")
Spot = tuple[str, int]  # A sheet's label, and a row's number.
_NO_MARKS = Marks([])
_CLOCK = re.compile(r"\b\d\d?:\d\d\b")
_FULL_DATE = re.compile(r"(19|20)\d\d\D|\D(19|20)\d\d")


@dataclass(eq=False)
class Column:
    name: str  # Its title, made unique in its table.
    title: str
    index: int
    cells: list[Cell | None]
    spots: Sequence[Spot | None]
    marks: Marks
    of_sites: bool = False  # It comes from a table with a row for each site.
    joined_from: str = ""  # The label of its own table, if it was joined to another.
    indexes: Mapping[str, int] = field(default_factory=dict)  # By a sheet's label, where it stands elsewhere.

    @cached_property
    def meaning(self) -> Title:
        return understood(self.title)

    @cached_property
    def texts(self) -> list[str | None]:
        """As far as they are readable, for telling what the column is."""
        show = lru_cache(maxsize=None, typed=True)(shown)
        return [cell if cell is None or type(cell) is str else show(cell) for cell in self.cells]

    @cached_property
    def distinct(self) -> dict[str, None]:
        return dict.fromkeys(filter(None, self.texts))

    @cached_property
    def keys(self) -> set[str]:
        return {text.casefold() for text in self.distinct}

    @property
    def is_key(self) -> bool:
        return len(self.keys) == len(self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly, so that a slip in a column of figures is reported."""
        sample = self._sample(200)
        words = [cell for cell in sample if isinstance(cell, str) and not self.marks.meanings(cell.rstrip("% "))]
        days = [cell for cell in sample if isinstance(cell, Unusable) and (cell.day or cell.time)]
        return bool(sample) and 2 * len(words + days) <= len(sample)

    @cached_property
    def is_dates(self) -> bool:
        """Days, or times of day. An id such as 10-1-12 or 20120304 is one only under a title that says so."""
        is_titled = self.meaning.says("date", "day", "period", "start", "end") or "time" in self.title.casefold()

        def is_date(text: str) -> bool:
            dated = date_in(text)
            is_day = dated and dated.days and not dated.rest and (is_titled or _FULL_DATE.search(text))
            return bool(is_day or (_CLOCK.search(text) and (dated or len(text) < 16) and text[0].isdecimal()))

        sample = [text for cell in self._sample(20) if (text := shown(cell))]
        return 2 * sum(map(is_date, sample)) > len(sample)

    def _sample(self, size: int) -> list[Cell]:
        return list(islice((cell for cell in self.cells if cell is not None), size))

    def share_in(self, other: "Column") -> float:
        """Of its different values."""
        return len(self.keys & other.keys) / max(len(self.keys), 1)

    def choice(self) -> Choice:
        origin = f"in {self.joined_from}: " if self.joined_from else ""
        return Choice(self.name, f"{origin}{some(self.distinct, 4) if self.distinct else 'empty'}")

    def picked(self, rows: Iterable[int | None]) -> "Column":
        """With only these rows, in this order. None gives an empty cell."""
        rows = list(rows)
        cells = [None if row is None else self.cells[row] for row in rows]
        spots = [None if row is None else self.spots[row] for row in rows]
        return replace(self, cells=cells, spots=spots)

    def fault(self, log: Log, row: int, message: str) -> None:
        label, number = self.spots[row] or next(((spot[0], 0) for spot in self.spots if spot), ("", 0))
        log.fault(label, message, number, self.indexes.get(label, self.index), self.name)

    def read(self, log: Log, convert: Callable[[Cell], T]) -> list[T | None]:
        """None for an empty cell, and for one that is refused."""
        refusals: dict[Cell, str] = {}

        @lru_cache(maxsize=None, typed=True)
        def value(cell: Cell | None) -> T | None:
            try:
                return None if cell is None else convert(cell)
            except Refused as refusal:
                assert cell is not None
                refusals[cell] = str(refusal).replace(_OWN_LAYOUTS_FIX, 'answer decimal_mark with "point" or "comma"')
                return None

        values = list(map(value, self.cells))
        for row, cell in enumerate(self.cells if refusals else ()):
            if cell is not None and values[row] is None and cell in refusals:
                self.fault(log, row, refusals[cell])
        return values

    def names(self, log: Log, kind: Kind = "text") -> list[str | None]:
        if kind not in self._names or self._names[kind][0] is not log:
            self._names[kind] = log, self.read(log, lambda cell: str(value_of(_bare(cell), kind, self.marks)))
        return list(self._names[kind][1])

    @cached_property
    def _names(self) -> dict[Kind, tuple[Log, list[str | None]]]:
        """Many steps ask for the same names. Their faults are in this log already."""
        return {}

    def numbers(self, log: Log, kind: Kind = "amount") -> list[Decimal | None]:
        def number(cell: Cell) -> Decimal:
            value = Decimal(str(value_of(cell, kind, self.marks)))
            if value < 0 and kind != "degrees":
                raise Refused(f"{value} is negative; use 0 or more")
            return value * to_title(cell, self.meaning.multiple) if isinstance(cell, Formatted) else value

        return self.read(log, number)

    @cached_property
    def degrees(self) -> list[float | None]:
        meanings = {text: self.marks.meanings(text.removesuffix("°")) for text in self.distinct}
        numbers: dict[str | None, float] = {text: float(each[0]) for text, each in meanings.items() if each}
        return list(map(numbers.get, self.texts))

    @cached_property
    def own(self) -> list[str | int | float | None]:
        """For the work orders, where no rule reads them."""
        typed = bool in set(map(type, self.cells))  # Only a truth value is read otherwise than its equal.
        return [*map(lru_cache(maxsize=None, typed=typed)(self._as_own), self.cells)]

    def _as_own(self, cell: Cell | None) -> str | int | float | None:
        if cell is None:
            return None
        with suppress(Refused):
            value = value_of(cell, "own", self.marks)
            if isinstance(value, str) and len(value) > _LONGEST_CARRIED:
                return f"{value[:_LONGEST_CARRIED]}..."
            if isinstance(value, str) or (isinstance(value, int | float) and abs(value) < 10**DIGITS_KEPT):
                return value
        return shown(cell) or None


_LONGEST_CARRIED = 32_000  # A longer text would fit no cell of the work orders.
_OWN_LAYOUTS_FIX = 'add the setting decimal_mark with "point" or "comma"'


def keys_of(columns: Sequence[Column]) -> list[tuple[str | None, ...]]:
    """For each row, what these columns say."""
    return list(zip(*(column.texts for column in columns), strict=True))


def shown(cell: Cell) -> str:
    """Empty for a cell that has no value."""
    if isinstance(cell, Unusable):
        return f"{cell.day or ''} {cell.time}".strip()
    if isinstance(cell, str):
        return cell
    with suppress(Refused):
        return str(value_of(cell, "text", _NO_MARKS))
    return str(cell.number if isinstance(cell, Formatted) else cell)


def _bare(cell: Cell) -> Cell:
    """A whole number that is merely shown with decimals or thousands is still a name."""
    return cell.number if isinstance(cell, Formatted) and cell.pattern in ("0.00", "#,##0") else cell
