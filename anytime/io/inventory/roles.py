"""Which table holds the cells, the controllers, the models, the neighbours and the growth."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from anytime.io.inventory.columns import Column, keys_of
from anytime.io.inventory.fields import Fields, elements, has_neighbours, titled
from anytime.io.inventory.interview import Interview, Unsettled
from anytime.io.inventory.naming import set_sites, stem
from anytime.io.inventory.tables import Table
from anytime.io.tables.words import RESOURCES, undated, understood
from anytime.phrases import counted, some
from anytime.reading import NONE, Choice

_MOST = 0.5  # Of a column's values, for it to refer to another.
_FROM_NAMES = "from names"
ROLES = ("cells", "controllers", "models", "neighbours", "growth rates", "budgets", "reach")


class Roles:
    """Each table is taken once."""

    def __init__(self, tables: list[Table], talk: Interview) -> None:
        self.left, self._talk = tables, talk
        for role in ROLES:
            talk.follow(role, [table.label for table in tables])

    def _is_claimed(self, table: Table, besides: str) -> bool:
        """An answer gives it another role."""
        return any(self._talk.names(role, table.label) for role in ROLES if role != besides)

    def take(self, role: str, candidates: Sequence[Table], needed: bool = False) -> Table | None:
        candidates = [table for table in candidates if not self._is_claimed(table, role)]
        if not (candidates or needed or self._talk.was_given(role)):
            return None
        offered = [t for t in self.left if not candidates or t in candidates or self._talk.names(role, t.label)]
        choices = [Choice(t.label, f"{counted(len(t), 'row')}: {some(c.name for c in t.columns)}") for t in offered]
        default = offered[0].label if len(offered) == 1 else candidates[0].label if len(candidates) == 1 else None
        wording = f"Which table lists the {role}?"
        answer = self._talk.choose(role, wording, choices + [Choice(NONE)] * (not needed), default, sure=True)
        self._talk.settle()
        table = next((table for table in self.left if table.label == answer), None)
        self.left = [other for other in self.left if other is not table]
        return table

    def cells(self) -> Fields:
        """With the columns of any tables that say more about the same cells or sites."""
        if not self.left:
            self._talk.log.fault("", "has no table; it needs a row of titles, and under it a row for each cell or site")
            raise Unsettled
        ranks = {table: _rank_as_cells(table) for table in self.left}
        best = [table for table, rank in ranks.items() if rank == max(ranks.values()) and rank[0]]
        table = self.take("cells", best, needed=True)
        assert table is not None
        cells = Fields("cells", table, self._talk)
        names, sites = _best_names(table, "cell"), _best_names(table, "site")
        bare = [c for c in table.columns if c.meaning.is_known and c.meaning.ideas <= {"id", "name"} and c.is_key]
        names = names or (_names_first(bare) if understood(table.label).says("cell", "trx") else [])
        homes = titled(table, "controller") + elements(table)
        if not names:
            names, sites = _stations_as_cells(table, homes) or (names, sites)
        is_flat = bool(sites) and all(len(set(keys_of([c, *homes]))) == len(table) for c in sites)  # A row for each.
        if names or not is_flat or self._talk.was_given("cells.cell"):
            cells.pick("cell", names or None, needed=True, otherwise=[Choice(NONE, "each row is a whole site")])
        otherwise = [
            Choice(_FROM_NAMES, "a cell's name without its last character"),
            Choice(NONE, "each row is a site"),
        ]
        cells.pick("site", sites or None, needed=True, otherwise=otherwise)
        self._talk.settle()
        if not cells.columns:
            self._talk.log.fault(table.label, "names neither cells nor sites; answer cells.cell or cells.site")
            raise Unsettled
        if self._talk.answers["cells.site"] == _FROM_NAMES:
            cell = cells.columns["cell"]
            stems = [text and stem(text) for text in cell.texts]
            set_sites(cells, cell, f"{cell.name} without its last character", stems)
        for other in self.left:
            if not self._is_claimed(other, "cells"):
                self._join(cells, other)
        return cells

    def _join(self, cells: Fields, other: Table) -> None:
        if has_neighbours(other) or len(_naming(other, cells, "cell")) > 1 > len(titled(other, "cell")):
            return
        for field in ("cell", "site"):
            pairs = [_scoped(*pair, other, cells.table, field) for pair in _naming(other, cells, field)]
            pairs = [(keys, owns) for keys, owns in pairs if len(set(_folded_keys(keys))) == len(other)]
            if not pairs or len({key for key, own in _naming(other, cells, field) if own is pairs[0][1][0]}) > 1:
                continue
            taken = {column.name for column in cells.table.columns}
            if field == "site" and "cell" in cells.columns and titled(other, "cell"):
                return  # Other cells of the same sites.
            if taken >= {column.name for column in other.columns}:
                return  # Another edition of the same table.
            keys, owns = pairs[0]
            key, own = keys[0], owns[0]
            wording = f"Does {other.label} say more about the same {field}s, by {key.name} = {own.name}?"
            if self._talk.choose(f"join.{undated(other.label)}", wording, ["yes", "no"], "yes", sure=True) != "yes":
                return
            rows = {name: row for row, name in enumerate(_folded_keys(keys))}
            order = [rows.get(name) for name in _folded_keys(owns)]
            for column in (column for column in other.columns if column not in keys):
                joined = replace(column.picked(order), of_sites=field == "site" and "cell" in cells.columns)
                joined.joined_from = other.label
                if not column.meaning.ideas and column.meaning.period:
                    joined.title = f"{_subject(other)} {column.title}"
                if column.name in taken:
                    if any(c.texts == joined.texts for c in cells.table.columns if c.name == column.name):
                        continue
                    joined.name = f"{column.name} ({other.label})"
                cells.table.columns.append(joined)
            self._talk.found("joined", f"{other.label}, by {key.name} = {own.name}")
            if strangers := [text for text in key.distinct if text.casefold() not in own.keys]:
                self._talk.warnings.append(f"{other.label}: not among the {field}s, so not read: {some(strangers)}")
                self._talk.left_out.append(f"{counted(len(strangers), 'row')} of {other.label}, not among the {field}s")
            self.left = [table for table in self.left if table is not other]
            return

    def catalog(self) -> Table | None:
        def is_catalog(table: Table) -> bool:
            priced = table.saying("price", "lead") or understood(table.label).says("catalog", "price", "model")
            return (
                bool(priced) and not titled(table, "controller") and bool(table.saying("model", "capacity", *RESOURCES))
            )

        return self.take("models", [table for table in self.left if is_catalog(table)])

    def controllers(self, cells: Fields) -> Fields | None:
        """Also finds the cells' controller. None if the controllers have no table of their own."""
        links = {table: _links(cells, table) for table in self.left}
        likely = [t for t in self.left if titled(t, "controller") or (links[t] and t.saying("capacity", *RESOURCES))]
        likely = likely or [t for t in self.left if any(not own.meaning.ideas for own, _ in links[t])]
        likely = [t for t in likely if not _is_growth(t) and not _best_names(t, "cell")]
        table = self.take("controllers", [t for t in likely if t.saying("capacity", *RESOURCES)] or likely)
        if table is None:
            likely_names = _best_names(cells.table, "controller") or _homes(cells)
            sure = not any("subnet" in column.title.casefold() for column in likely_names)  # It may be a region.
            cells.pick("controller", likely_names or None, needed=True, sure=sure, otherwise=[])
            return None
        controllers, found = Fields("controllers", table, self._talk), links[table]
        found = [(own, key) for own, key in found if key in titled(table, "controller")] or found
        keys = _names_first([key for _, key in found]) or _best_names(table, "controller")
        key = controllers.pick("controller", keys, needed=True, otherwise=[])
        self._talk.settle()
        owns = [own for own, other in found if other is key] or titled(cells.table, "controller")
        owns = [own for own in owns if not own.meaning.says("neighbour")] or owns  # Not a "Target BSC".
        owns = [own for own in owns if not any(own.texts == earlier.texts for earlier in owns[: owns.index(own)])]
        cells.pick("controller", owns, needed=True, noun="today's controller")
        return controllers

    def neighbours(self, cells: Fields) -> tuple[Fields, Column] | None:
        """And the column of the cells by which it names them."""
        ends: dict[Table, tuple[list[Column], Column]] = {}
        for table in self.left:
            pairs = _naming(table, cells, "cell" if "cell" in cells.columns else "site")
            for _, own in reversed(pairs):
                if len(columns := [key for key, other in pairs if other is own]) > 1 and 2 * len(own.keys) > len(
                    own.cells
                ):
                    ends[table] = columns, own
        if (chosen := self.take("neighbours", list(ends))) is None:
            return None
        columns, own = ends.get(chosen, ([], next(iter(cells.columns.values()))))
        neighbours = Fields("neighbours", chosen, self._talk)
        neighbours.pick(
            "source", columns[:1] if len(columns) == 2 else columns, needed=True, otherwise=[], noun="a cell"
        )
        neighbours.pick("target", neighbours.free(columns), needed=True, otherwise=[], noun="its neighbour")
        return neighbours, own

    def growth(self) -> Table | None:
        return self.take("growth rates", [table for table in self.left if _is_growth(table)])

    def pass_over_the_rest(self) -> None:
        for table in self.left:
            titles = some((column.name for column in table.columns), len(table.columns))
            if table.saying("load", "traffic", "capacity", "growth", "price", "handover", *RESOURCES):
                wording = f"{table.label} has figures that fit nowhere ({titles}). Plan without it?"
                self._talk.choose(f"without.{undated(table.label)}", wording, ["yes"])
            self._talk.warnings.append(f"{table.label} is not read: {titles}")
            self._talk.left_out.append(f"{table.label}, which fits nowhere")


def _stations_as_cells(table: Table, homes: list[Column]) -> tuple[list[Column], list[Column]] | None:
    """The names of the cells and of the sites, where a BTS is a cell, as it is to Nokia and ZTE."""
    stations = [column for column in titled(table, "site") if "bts" in column.title.casefold()]
    sites = _best_names(Table(table.label, [c for c in table.columns if c not in stations]), "site")
    if stations and sites and len(set(keys_of([sites[0], *homes]))) < len(set(keys_of([*stations, *homes]))):
        return _names_first([c for c in stations if c.is_key] or stations), sites
    return None


def _homes(cells: Fields) -> list[Column]:
    """The network elements that are controllers by their values: each has several sites."""
    things = cells.columns.get("site") or cells.columns["cell"]
    columns = [c for c in cells.free(elements(cells.table)) if len(c.keys) < len(set(keys_of([c, things])))]
    return _names_first([c for c in columns if len(c.keys) == max(len(other.keys) for other in columns)])


def _scoped(key: Column, own: Column, other: Table, cells: Table, field: str) -> tuple[list[Column], list[Column]]:
    """A name that repeats is told apart by its site and its controller, as far as both tables have them."""
    keys, owns = [key], [own]
    for parent in () if key.is_key else ("site", "controller") if field == "cell" else ("controller",):
        for a, b in product(titled(other, parent), titled(cells, parent)):
            if a.share_in(b) >= _MOST:
                keys, owns = [*keys, a], [*owns, b]
                break
    return keys, owns


def _folded_keys(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*([(text or "").casefold() for text in column.texts] for column in columns), strict=True))


def _is_growth(table: Table) -> bool:
    return bool(table.saying("growth") or understood(table.label).says("growth")) and not table.saying("capacity")


def _subject(table: Table) -> str:
    """What a table's name says of columns that have only a period for a title."""
    return " ".join(sorted(understood(table.label).ideas & {"growth", "traffic", *RESOURCES}))


def _rank_as_cells(table: Table) -> tuple[int, bool, bool]:
    if has_neighbours(table) and len(table.columns) < 8:
        return 0, False, False
    names = 2 if _best_names(table, "cell") else 1 if _best_names(table, "site") else 0
    is_list = any(not column.is_numeric and 2 * len(column.keys) > len(table) for column in table.columns)
    placed = bool(titled(table, "controller")), bool(titled(table, "site"))
    return (names if is_list or any(placed) else min(names, 1)), *placed


def _best_names(table: Table, field: str) -> list[Column]:
    """The column that tells the most apart. Among equals, a site goes by its id and the others by their names."""
    columns = [c for c in titled(table, field) if c.meaning.ideas != {field} or not _is_count(c)]
    worded = max((len(column.keys) for column in columns if not column.is_numeric), default=0)
    # An index is given out again, so names that mostly tell the rows apart make better ids.
    columns = [c for c in columns if not ("index" in c.title.casefold() and c.is_numeric and 2 * worded > len(c.keys))]
    finest = [column for column in columns if len(column.keys) == max(len(other.keys) for other in columns)]
    if field == "site" and (coarser := [column for column in columns if _groups(column, finest[0])]):
        return coarser + finest  # To some vendors, a BTS is a cell.
    columns = finest
    if any(len(set(zip(columns[0].texts, other.texts, strict=True))) > len(other.keys) + 1 for other in columns[1:]):
        return columns
    return sorted(columns, key=lambda c: not c.meaning.says("id"))[:1] if field == "site" else _names_first(columns)


def _groups(coarse: Column, fine: Column) -> bool:
    is_other_word = "bts" in fine.title.casefold() and "bts" not in coarse.title.casefold()
    return is_other_word and len(coarse.keys) < len(fine.keys)


def _is_count(column: Column) -> bool:
    return column.is_numeric and column.title.casefold().endswith(("cells", "sites", "cellules", "sectors", "zellen"))


def _names_first(columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda column: column.is_numeric)[:1]


def _links(cells: Fields, table: Table) -> list[tuple[Column, Column]]:
    """Columns of the cells whose values are mostly those of a column that could name this table's rows."""
    others = ("area", "district", "provider", "release", "model", "other", "capacity", "status", *RESOURCES)
    keys = [c for c in table.columns if not c.meaning.says(*others) and (c.is_key or c.meaning.says("controller"))]
    owns = [c for c in cells.free() if not c.is_numeric or not c.meaning.ideas - {"controller", "id", "name", "count"}]
    return [(own, key) for key in keys for own in owns if not own.is_dates and own.share_in(key) >= _MOST]


def _numbers_them(column: Column, table: Table, field: str) -> bool:
    """Figures match some ids by chance, so the title must call them ids, and not a count or a limit."""
    title = column.meaning
    if _is_count(column) or title.says("capacity", "load", "traffic", "share", "handover", *RESOURCES):
        return False
    return column in titled(table, field) if title.says("count") else title.says(field, "neighbour")


def _naming(table: Table, cells: Fields, field: str) -> list[tuple[Column, Column]]:
    """Its columns that name cells or sites, each with the column of the cells that it goes by."""
    if field not in cells.columns:
        return []
    owns = dict.fromkeys([cells.columns[field], *titled(cells.table, field)])
    owns = {own: None for own in owns if len(own.keys) == len(cells.columns[field].keys)}
    keys = [c for c in table.columns if not c.is_numeric or _numbers_them(c, table, field)]
    keys = [
        c
        for c in keys
        if not c.is_dates and not c.meaning.says("area", "provider", "controller", "model", "release", "status")
    ]
    return [(key, own) for own in owns for key in keys if key.share_in(own) >= _MOST]
