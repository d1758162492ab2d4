"""Each site's location area, as its cluster."""

import re
from collections import Counter, defaultdict

from anytime.io.inventory.fields import Fields
from anytime.io.inventory.interview import Interview
from anytime.io.tables.words import folded
from anytime.io.validation.shape import Fields as Record
from anytime.phrases import counted, some
from anytime.reading import NONE, Choice

_LOCATION_AREA = re.compile(
    r"(gsm|umts|[23]g|[gu]?cell|site|bts|current|serving|code|codigode)*"
    r"(lac|lai|la(?=.)|loc(ation)?area|zonedelocali[sz]ation|areadelocalizacion|aufenthaltsbereich)"
    r"(code|id|identity|identifier|name|no|number|lac|lai|dec|decimal|hex|[23]g)*"
)
_UNSET = (None, "0", "65534", "65535")  # The codes that stand for no location area.


def location_areas(cells: Fields, talk: Interview) -> list[str]:
    """The names of their columns. These are set aside, so that none is taken for the planning area."""
    columns = [c for c in cells.free() if _LOCATION_AREA.fullmatch(folded(c.title)) and c.distinct]
    columns = [column for column in columns if not talk.names("cells.area", column.name)]
    if not columns or talk.holds_back("cells.cluster", f"read {columns[0].name} as the sites' clusters"):
        return []
    cells.used.update(column.name for column in columns)
    return [column.name for column in columns]


def add_clusters(
    titles: list[str], fields: Fields, cells: list[Record], sites: dict[str, Record], talk: Interview
) -> None:
    columns = [column for column in fields.table.columns if column.name in titles]
    if len({len(column.keys) for column in columns}) == 1:  # A code and its name.
        columns = columns[:1]
    column = fields.pick("cluster", columns, noun="the location area")
    fields.used.difference_update(titles)  # The work orders still show each cell's own.
    if column is None:
        return
    votes: dict[str, Counter[str | None]] = defaultdict(Counter)
    for cell, name in zip(cells, fields.names("cluster"), strict=True):
        if name not in _UNSET:
            votes[cell["site"]][name] += 1
    if mixed := [site for site, names in votes.items() if len(names) > 1]:
        fact = f"{column.name} differs among the cells of {counted(len(mixed), 'site')} ({some(mixed)})"
        choices = {"most": "that of most of its cells, or else of the first", NONE: "no cluster"}
        wording = f"{fact}. Which does such a site get?"
        answer = talk.choose("mixed sites", wording, map(Choice, choices, choices.values()), "most") or "most"
        talk.warnings.append(f"{fact}; such a site gets {choices[answer]}")
        for site in mixed if answer == NONE else ():
            del votes[site]
    for site, names in votes.items():
        sites[site]["cluster"] = max(names, key=names.__getitem__)
    count = len({sites[site]["cluster"] for site in votes})
    talk.found("clusters", f"{count:,}, from {column.name}, for {len(votes):,} of {counted(len(sites), 'site')}")
    on = {(sites[c["site"]].get("cluster"), c["provider"], c["controller"]) for c in cells if "controller" in c}
    if split := sorted({name for (name, _), n in Counter(each[:2] for each in on).items() if name and n > 1}):
        effect = f'the plan may move sites to join each; to prevent that, answer "cells.cluster" with "{NONE}"'
        talk.warnings.append(f"{column.name} {some(split)}: on several controllers today, so {effect}")
