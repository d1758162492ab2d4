"""The pairs of cells that hand over to each other: as a table lists them, or as their sites' distances suggest."""

import re
from collections import Counter
from dataclasses import replace

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.resources import ask_amount
from anytime.io.tables.dates import plain
from anytime.io.validation.shape import Fields as Record
from anytime.model.problem import ESTIMATED
from anytime.phrases import counted, some
from anytime.reading import Choice

_NEAREST, _RANGE_KM = 6, 35  # The sites around one in a hexagonal grid, and the range of a GSM cell.
_BY_DISTANCE = "neighbours by distance"
_FAILED = re.compile("fail|drop|unsucc|echec|fehl|fall[oi]")


def listed_pairs(fields: Fields, by: Column, cell_fields: Fields, cells: list[Record], talk: Interview) -> list[Record]:
    figures = [c for c in fields.free() if c.is_numeric or (c.meaning.ideas == {"handover"} and not talk.is_earlier)]
    likely = [column for column in figures if column.meaning.says("handover") and not column.meaning.says("share")]
    sure = not all(_FAILED.search(plain(column.title)) for column in likely)
    counts = fields.pick("handovers", [c for c in likely if c.is_numeric] or likely or figures, sure=sure)
    talk.settle()
    by = next(column for column in cell_fields.table.columns if column.name == by.name)
    ids = {(text or "").casefold(): cell["id"] for text, cell in zip(by.texts, cells, strict=True)}
    for name, times in Counter((text or "").casefold() for text in by.texts).items():
        if times > 1:  # Nothing says which of its cells is meant.
            del ids[name]
    handovers = _figures_in(counts, talk) if counts else [1] * len(fields.table)
    pairs, strangers = [], []
    for a, b, count in zip(fields.names("source"), fields.names("target"), handovers, strict=True):
        if unknown := [end or "an empty cell" for end in (a, b) if not end or end.casefold() not in ids]:
            strangers.append(unknown[0])
        elif a and b:
            pairs.append({"a": ids[a.casefold()], "b": ids[b.casefold()], "handovers": count})
    if strangers:
        rows, names = counted(len(strangers), "row"), some(dict.fromkeys(strangers))
        why = "with cells that are not planned here or share a name"
        talk.warnings.append(f"{fields.table.label}: {rows} left out, {why}: {names}")
        talk.left_out.append(f"{rows} of {fields.table.label}, {why}")
    if counts:
        _fill_the_missing(counts, pairs, talk)
    fields.describe()
    return pairs


def _figures_in(column: Column, talk: Interview) -> list[int | None]:
    """Text without a digit, such as "no data" or "#N/A", says that the figure is missing."""
    words = {text for text in column.distinct if not any(map(str.isdigit, text))}
    cells = [None if text in words or text == "" else c for c, text in zip(column.cells, column.texts, strict=True)]
    return [None if value is None else round(value) for value in replace(column, cells=cells).numbers(talk.log)]


def _fill_the_missing(column: Column, pairs: list[Record], talk: Interview) -> None:
    if not (empty := [pair for pair in pairs if pair["handovers"] is None]):
        return
    given = [pair["handovers"] for pair in pairs if pair["handovers"] is not None]
    average = round(sum(given) / len(given)) if given else 1
    names = some(f"{pair['a']} to {pair['b']}" for pair in empty)
    wording = f"{column.name} has no figure for {names}. How many have such pairs?"
    filling = 0
    if not talk.holds_back("empty.handovers", f"ask about the missing figures in {column.name}"):
        answer = ask_amount(talk, "empty.handovers", wording, Choice("average", str(average)))
        filling = average if answer is None else round(answer)
    if "empty.handovers" in talk.answers:
        talk.warnings.append(f"{column.name} has no figure for {counted(len(empty), 'pair')}, taken as {filling:,}")
    for pair in empty:
        pair["handovers"] = filling


def estimated_pairs(sites: dict[str, Record], cells: list[Record], talk: Interview) -> list[Record]:
    """Each counts 1, so that no figure looks measured. A position of 0, 0 stands for an unknown one."""
    placed = [site for site in sites.values() if site.get("lat") or site.get("lon")]
    if len(placed) < 2 or (talk.is_earlier and not talk.was_given(_BY_DISTANCE)):
        return []
    method = f"the {_NEAREST} nearest sites within {_RANGE_KM} km"
    choices = [Choice("yes", f"{method}, marked as estimated"), Choice("no", "handovers do not count")]
    wording = "There is no table of handovers. Estimate the neighbours from the sites' positions?"
    if talk.choose(_BY_DISTANCE, wording, choices, "no") != "yes":
        talk.found("neighbours", f'none; to estimate them from the positions, answer "{_BY_DISTANCE}" with "yes"')
        return []
    from anytime.analysis.nearness import nearest_pairs  # It loads numpy, for which no other import should wait.

    # A site's pairs hang on the cell that serves it longest.
    lasting = sorted(cells, key=lambda c: ("last_period" not in c, c.get("last_period", 0), -c.get("first_period", 0)))
    cell_of = {cell["site"]: cell["id"] for cell in lasting}
    near = nearest_pairs([(site["lat"], site["lon"]) for site in placed], _NEAREST, _RANGE_KM)
    paired = {n for pair in near for n in pair}
    for n in paired:
        placed[n]["extra"] = placed[n]["extra"] | ESTIMATED
    alone = len(sites) - len(paired)
    lacking = f"; none for {counted(alone, 'site')} too far away or without a position" * bool(alone)
    talk.found("estimated", f"neighbours are {method}, and each pair counts 1{lacking}")
    return [{"a": cell_of[placed[a]["id"]], "b": cell_of[placed[b]["id"]]} for a, b in near]
