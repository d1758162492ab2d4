"""Which column of a table holds which field."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from anytime.io.inventory.columns import Column
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.tables import Table
from anytime.io.tables.words import folded
from anytime.reading import NONE, Choice

OWNERS = ("cell", "site", "controller")
_OWN = " ".join(OWNERS)
_ELEMENT = re.compile("(ne|node|(managed|network)element|mecontext|subnetwork)(name|id)?")


class Field(NamedTuple):
    noun: str
    ideas: str  # Its title says one of these,
    besides: str = ""  # and nothing else but these.


FIELDS = {
    "cell": Field("the cell's name", "cell", "id name"),
    "site": Field("the site", "site", "id name"),
    "controller": Field("the controller", "controller", "id name"),
    "model": Field("the model", "model", "controller id name"),
    "area": Field("the area", "area", f"id name {_OWN}"),
    "provider": Field("the vendor", "provider", f"name {_OWN}"),
    "release": Field("the software release", "release", _OWN),
    "status": Field("the status", "status", f"start {_OWN}"),
    "start": Field("the date of entry into service", "start", f"date quarter month year period neighbour {_OWN}"),
    "end": Field("the end of service", "end", f"date quarter month year period {_OWN}"),
    "technology": Field("the technology", "technology", f"model {_OWN}"),
    "lat": Field("the latitude", "lat", _OWN),
    "lon": Field("the longitude", "lon", _OWN),
    "margin": Field("the share of the capacity that may be used", "margin", "share load capacity"),
    "price": Field("the price", "price", "controller"),
    "running_cost": Field("the running cost", "running", "price period quarter month half-year year"),
    "lead_time": Field("the lead time", "lead", "period quarter month half-year year week day"),
    "handovers": Field("the number of handovers", "handover", "count day week month"),
}


def titled(table: Table, field: str, loosely: bool = False) -> list[Column]:
    """The columns whose titles name a field. `loosely` allows words that are not known."""
    ideas, allowed = FIELDS[field].ideas, {*FIELDS[field].ideas.split(), *FIELDS[field].besides.split()}
    columns = [c for c in table.saying(*ideas.split()) if c.meaning.ideas <= allowed and not c.meaning.period]
    if field in OWNERS:  # "Site No" is a name, and "No of cells" is not.
        numbered = [c for c in table.saying(field) if c.meaning.ideas == {field, "count"}]
        columns += [c for c in numbered if c.title.casefold().rstrip(".").endswith(("no", "nr", "number", "#"))]
        columns = [column for column in columns if not column.is_dates]
    return [c for c in columns if any(cell is not None for cell in c.cells) and (loosely or not c.meaning.unknown)]


def elements(table: Table) -> list[Column]:
    """A network element is often the controller, though it may be the site."""
    return [column for column in table.columns if _ELEMENT.fullmatch(folded(column.title)) and column.distinct]


def has_neighbours(table: Table) -> bool:
    """A "Target BSC" or a "Target date" is no neighbour."""
    return any(c.meaning.ideas <= {"neighbour", "cell", "site", "id", "name"} for c in table.saying("neighbour"))


class Fields:
    """Of one table. `role` begins the ids of its questions."""

    def __init__(self, role: str, table: Table, talk: Interview) -> None:
        self.role, self.table, self._talk = role, table, talk
        self.columns: dict[str, Column] = {}
        self.used: set[str] = set()
        self.dropped: list[tuple[str, Table]] = []  # Rows that are left out, with the reason.

    def pick(
        self,
        field: str,
        candidates: Sequence[Column] | None = None,
        *,
        needed: bool = False,
        sure: bool = True,
        otherwise: Sequence[Choice] = (Choice(NONE),),
        noun: str = "",
        doubt: Callable[[Column], str] = lambda _: "",
    ) -> Column | None:
        """One candidate is taken, and among several the planner chooses. With none, only a `needed` field is asked.

        `doubt` says what speaks against a column, which is then not taken unasked.
        """
        if candidates is None:
            candidates = self.free(titled(self.table, field))
            if not candidates:
                candidates, sure = self.free(titled(self.table, field, loosely=True)), False
        id = f"{self.role}.{field}"
        if not (candidates or needed or self._talk.was_given(id)):
            return None
        by_name = {column.name: column for column in self.table.columns}
        self._talk.follow(id, list(by_name))
        offered = [c for c in self.table.columns if not candidates or c in candidates or self._talk.names(id, c.name)]
        if field in OWNERS:
            offered = sorted((c for c in offered if not c.is_dates), key=lambda c: c.is_numeric and not candidates)
        labels = dict.fromkeys(column.joined_from or self.table.label for column in offered) or [self.table.label]
        doubts = [f"{column.name} {why}. " for column in candidates if (why := doubt(column))]
        wording = f"{''.join(doubts[:3])}Which column of {' or '.join(labels)} is {noun or FIELDS[field].noun}?"
        default = candidates[0].name if sure and len(candidates) == 1 and not doubts else None
        answer = self._talk.choose(id, wording, [*(c.choice() for c in offered), *otherwise], default, sure=True)
        if (column := by_name.get(answer or "")) is not None:
            self.columns[field] = column
            self.used.add(column.name)
            if why := doubt(column):
                self._talk.warnings.append(f"{column.name} is read as {noun or FIELDS[field].noun}, though it {why}")
        return column

    def free(self, columns: Sequence[Column] | None = None) -> list[Column]:
        return [c for c in (self.table.columns if columns is None else columns) if c.name not in self.used]

    def names(self, field: str) -> list[str | None]:
        if field not in self.columns:
            return [None] * len(self.table)
        if field != "release":
            return self.columns[field].names(self._talk.log)
        if self._talk.answers.get("cells.release", NONE) == NONE:  # Nothing then hangs on whether 2.1 was 2.10.
            return [text or None for text in self.columns[field].texts]
        return self.columns[field].names(self._talk.log, "release")

    def ids(self, field: str, made: Sequence[str | None] = ()) -> list[str]:
        """Every row has one, and no two the same."""
        column, names, seen = self.columns[field], made or self.names(field), set()
        for row, name in enumerate(names):
            if column.cells[row] is None:
                column.fault(self._talk.log, row, "is empty; name it, or remove the row")
            elif name and name.casefold() in seen:
                column.fault(self._talk.log, row, "repeats an earlier row's name; remove one, or rename it")
            seen.add((name or "").casefold())
        return [name or "" for name in names]

    def keep(self, rows: Sequence[int], why: str = "") -> None:
        """`why` says what the others are, for the closing totals."""
        if len(rows) < len(self.table):
            if why:
                self.dropped.append((why, self.table.picked(sorted(set(range(len(self.table))).difference(rows)))))
            self.table = self.table.picked(rows)
            by_name = {column.name: column for column in self.table.columns}
            self.columns = {field: by_name[column.name] for field, column in self.columns.items()}

    def positions(self) -> list[dict[str, float]]:
        """They only serve the map, so a column that is not in degrees goes along as the planner's own."""
        found: list[list[float | None]] = []
        for field, limit in (("lat", 90), ("lon", 180)):
            if (column := self.columns.get(field)) is None:
                return [{}] * len(self.table)
            found.append([None if value is None or abs(value) > limit else value for value in column.degrees])
            if bad := [row for row, text in enumerate(column.texts) if text and found[-1][row] is None]:
                label, number = column.spots[bad[0]] or (self.table.label, 0)
                place = self._talk.log.place(label, [(number, column.indexes.get(label, column.index))], column.name)
                more = f", nor are {len(bad) - 1:,} more in that column" * (len(bad) > 1)
                self._talk.warnings.append(f"{place}: {column.texts[bad[0]]} is not in decimal degrees{more}")
                self.used.discard(column.name)
        return [{} if a is None or b is None else {"lat": a, "lon": b} for a, b in zip(*found, strict=True)]

    def describe(self) -> None:
        read = ", ".join(
            f"{field.replace('_', ' ')} = {column.name}" + f" in {column.joined_from}" * bool(column.joined_from)
            for field, column in self.columns.items()
        )
        self._talk.found(f"{self.role} from", f"{self.table.label}: {read}")


def extras(columns: Sequence[Column], rows: int) -> list[dict[str, str | int | float]]:
    """For each row, what it has in these columns."""
    names, across = [c.name for c in columns], zip(*(c.own for c in columns), strict=True) if columns else [()] * rows
    pairs = ((zip(names, row, strict=True), None in row) for row in across)
    return [{name: value for name, value in each if value is not None} if gaps else dict(each) for each, gaps in pairs]
