"""Columns whose title holds a resource, an area or a name of the user's own: `load trx 2`, `link_costs North`."""

import re
from collections.abc import Iterator, Sequence

from anytime.io.sheets.layout import Column, Table
from anytime.io.tables.quoting import LITERAL, in_quotes, quoted, spelled

_WORD = re.compile(r"\w*[^\W\d_]\w*")
_BRACKETED = re.compile(r"\((.+)\)|\[(.+)\]", re.DOTALL)
_PREFIXES = {
    "area": re.compile(r"link[\W_]?costs?(?:[\s:._-]+|(?=[(\[]))(.+)", re.IGNORECASE | re.DOTALL),
    "name": re.compile(r"extra[\s:._-]+(.+)", re.IGNORECASE | re.DOTALL),
}


def keyed(table: Table, column: Column, key: str) -> Column:
    """The column for one resource, area or name. It is in quotes where it could be read as something else."""
    if column.by == "resource":
        plain = _WORD.fullmatch(key) and sum(other.casefold() == key.casefold() for other in table.resources) < 2
    else:
        plain = key[:1].isalnum()
    label = spelled(key) if plain else quoted(key)
    numbered = column.numbered
    if numbered:
        escaped = label.replace("{", "{{").replace("}", "}}")
        numbered = f"{numbered} {escaped}" if column.in_step else numbered.replace("{}", f"{escaped} {{}}")
    return column._replace(name=f"{column.name} {label}", numbered=numbered, required=False, of=column.name, key=key)


def after_prefix(table: Table, title: str) -> Column | None:
    """The column of an area's link costs, or of the user's own, that has this title."""
    for column in table.columns:
        if column.by in _PREFIXES and (found := _PREFIXES[column.by].fullmatch(title)):
            key = found[1][1:-1].strip() if column.by == "area" and _BRACKETED.fullmatch(found[1]) else found[1]
            literal = in_quotes(key)
            return keyed(table, column, key if literal is None else literal)
    return None


def is_own(title: str) -> bool:
    """Whether a title says that its column is the user's own, even on a sheet that keeps none."""
    return bool(_PREFIXES["name"].fullmatch(title))


def without_resource(title: str, resources: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each resource that stands in a title, the longest first, with the rest of the title."""
    if literal := LITERAL.search(title):
        if (resource := in_quotes(literal[0])) is not None and resource in resources:
            yield resource, title.replace(literal[0], " ")
        return
    for resource in sorted(resources, key=lambda resource: (-len(resource), resource not in title)):
        for found in re.finditer(rf"(?<![^\W_]){re.escape(resource)}(?![^\W_])", title, re.IGNORECASE):
            yield resource, f"{title[: found.start()]} {title[found.end() :]}"
