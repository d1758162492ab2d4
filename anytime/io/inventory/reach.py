"""The other areas whose controllers each site may use: from a column of the cells, or a table by site or by area."""

import re
from collections import defaultdict

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields, has_neighbours
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.roles import Roles
from anytime.io.tables.dates import plain
from anytime.io.tables.words import folded
from anytime.io.validation.shape import Fields as Record
from anytime.phrases import counted, show, suggest
from anytime.reading import NONE

_REACH = re.compile(
    r"reach|portee|joignable|erreichbar|alcan[cz]|(may|can).?(use|home|connect)|(zone|region)e?s?.(autoris|permit)"
    r"|(allowed|permitted|eligible|possible|candidate|alternat\w+|neighbou?ring|adjacent).?(area|region|zone|bsc|rnc|con)"
)
_DENIED = re.compile(
    r"(un|in|dis|(?<![a-z])(not|non|nicht).?)(reach|joign|erreich|alcan|allow|permit|eligible|possible)"
)


class Reach:
    """It is made before the cells' table is known, since its own would be joined to that as the sites' areas."""

    def __init__(self, roles: Roles, talk: Interview) -> None:
        narrow = [table for table in roles.left if 1 < len(table.columns) < 4]
        narrow = [table for table in narrow if not (has_neighbours(table) and table.saying("cell"))]
        tables = [t for t in narrow if _says_reach(t.label) or _titled(t.columns)]
        self._table = None if tables and talk.holds_back("reach", "read reach") else roles.take("reach", tables)
        self._titles: list[str] = []
        self._talk = talk

    def set_aside(self, cells: Fields) -> None:
        """So that no such column is taken for the area."""
        columns = [column for column in _titled(cells.free()) if not self._talk.names("cells.area", column.name)]
        if columns and not self._talk.holds_back("cells.reach", f"read {columns[0].name} as reach"):
            self._titles = [column.name for column in columns]
            cells.used.update(self._titles)

    def add(self, fields: Fields, cells: list[Record], sites: dict[str, Record], controllers: list[Record]) -> None:
        talk = self._talk
        areas = {folded(record["area"]): record["area"] for record in (*sites.values(), *controllers)}
        known = {folded(controller["id"]): controller["area"] for controller in controllers} | areas

        def naming_areas(columns: list[Column]) -> list[Column]:
            return [c for c in columns if any(folded(n) in known for text in c.distinct for n in _items(text, known))]

        fields.used.difference_update(self._titles)
        columns, owners = [c for c in fields.free() if c.name in self._titles], [[sites[c["site"]]] for c in cells]
        if table := self._table:
            fields, columns = Fields("reach", table, talk), _titled(table.columns) or table.columns[1:]
            owners = self._owners(next(c for c in table.columns if c not in columns or c is table.columns[-1]), sites)
        if (column := fields.pick("reach", naming_areas(columns), needed=bool(table), noun="the reach")) is None:
            return
        widened = False
        for row, (text, records) in enumerate(zip(column.texts, owners, strict=True)):
            names = [name for name in _items(text, known) if folded(name) != NONE] if text else []
            if folded(text or "") in ("all", "any", "tous", "toutes", "alle", "todas"):
                names = list(areas.values())
            for name in (name for name in names if folded(name) not in known):
                fix = suggest(name, list(areas.values()), "name areas, with commas between")
                column.fault(talk.log, row, f"{show(name)} is no area or controller; {fix}")
            widened |= any(folded(name) not in areas for name in names)
            reached = [known[folded(name)] for name in names if folded(name) in known]
            for site in records if text else ():
                site["reach"] = [a for a in dict.fromkeys(site.get("reach", []) + reached) if a != site["area"]]
        if widened:
            talk.warnings.append(f"{column.name} names controllers, and reach goes by area, so each stands for its own")
        free = sum("reach" not in site for site in sites.values())
        others = f"; the other {free:,} may use any area" * bool(free)
        talk.found("reach", f"from {column.name}, for {counted(len(sites) - free, 'site')}{others}")

    def _owners(self, key: Column, sites: dict[str, Record]) -> list[list[Record]]:
        """For each row, the site that it names, or those of the area."""
        by_area = defaultdict(list)
        for site in sites.values():
            by_area[folded(site["area"])].append(site)
        by_id = {id.casefold(): [site] for id, site in sites.items()} if not key.meaning.says("area") else {}
        owners = [by_id.get((text or "").casefold()) or by_area.get(folded(text or ""), []) for text in key.texts]
        if self._table and (lost := owners.count([])):
            self._talk.left_out.append(f"{counted(lost, 'row')} of {self._table.label}, for no site or area here")
        return owners


def _titled(columns: list[Column]) -> list[Column]:
    return [column for column in columns if _says_reach(column.title)]


def _says_reach(title: str) -> bool:
    return bool(_REACH.search(plain(title))) and not _DENIED.search(plain(title))


def _items(text: str, known: dict[str, str]) -> list[str]:
    """A name may itself hold a comma or a slash."""
    return [text] if folded(text) in known else [name.strip() for name in re.split(r"[,;|/+\n]", text) if name.strip()]
