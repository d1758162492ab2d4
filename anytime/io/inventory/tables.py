"""Find the tables on a sheet: their headers under any titles, and their rows without totals and footnotes."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import median_high

from anytime.io.inventory.columns import Column, Spot, keys_of, shown
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.totals import check_totals
from anytime.io.tables.grid import HEADER_WITHIN, Cell, Row, Sheet, letters
from anytime.io.tables.numbers import Marks
from anytime.io.tables.words import RESOURCES, folded, undated, understood
from anytime.phrases import some

_TOTAL_WORD = r"(grand |sub-? ?|sous-)?(totals?|totaux|sum|somme|summe|gesamt(summe)?|zwischensumme|average|moyenne)"
_TOTAL = re.compile(rf"{_TOTAL_WORD}\b.*|.*\b{_TOTAL_WORD}:?", re.IGNORECASE)
_AVERAGE = re.compile("average|moyenne", re.IGNORECASE)
_BLANKS = {"-", "--", "n/a", "N/A", "n.a.", "NULL", "null", "NIL", "NaN", "nan", "None", "\u2013", "\u2014"}
_TOTAL_HINT = re.compile("tota|sum|somme|gesamt|average|moyenne", re.IGNORECASE)
_FIGURE = re.compile(r"[-+\d][\d\s.,:/%T+-]*")
_CODE = re.compile(r"[A-Za-z][\w.]*[\d_][\w.]*|\d{7,}|[(\[].*[)\]]")
_LETTER = re.compile(r"[^\W\d]")


@dataclass(eq=False)
class Table:
    label: str
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def picked(self, rows: Sequence[int]) -> "Table":
        return Table(self.label, [column.picked(rows) for column in self.columns])

    def saying(self, *ideas: str) -> list[Column]:
        return [column for column in self.columns if column.meaning.says(*ideas)]


@dataclass
class _Block:
    label: str
    titles: dict[int, str]
    rows: list[tuple[Spot, dict[int, Cell]]]
    separator: str
    totals: list[Row]


def header_score(row: Row) -> int:
    titles = {shown(cell) for cell in row.cells.values()}
    meanings = [understood(title) for title in titles]
    known = sum(
        2 if m.is_known else bool(m.ideas and not re.search(r"\d", "".join(m.unknown))) for m in meanings if m.ideas
    )
    return known and known + sum(m.is_known and not m.ideas for m in meanings)


def tables_in(sheets: Sequence[Sheet], talk: Interview) -> list[Table]:
    """Sheets that list the same kind of thing, such as one for each region, may be one table."""
    blocks: list[_Block] = []
    for sheet in sheets:
        found = [part for block in _blocks(sheet, talk) if block.rows for part in _side_by_side(block)]
        if sheet.rows and not found:
            talk.warnings.append(f"{sheet.label} is not read, as it has no table")
        blocks += found
    mark = None
    if talk.was_given("decimal_mark"):
        mark = talk.choose("decimal_mark", "What marks the decimals in numbers typed as text?", ["point", "comma"])
    decimal = {"point": ".", "comma": ","}.get(mark or "")
    groups: list[list[tuple[_Block, Table]]] = []
    for block in blocks:
        part = _table([block], decimal)
        check_totals(part.label, part.columns, block.totals, talk)
        fitting = (g for g in groups if _continues(*g[0], block, part) and not _is_apart((g[0][1], part), talk))
        if group := next(fitting, None):
            group.append((block, part))
        else:
            groups.append([(block, part)])
    return [group[0][1] if len(group) == 1 else _table([block for block, _ in group], decimal) for group in groups]


def _is_apart(tables: Sequence[Table], talk: Interview) -> bool:
    """Whether the answers plan without one of them. A table that has no figures is left out unasked."""
    chosen = any(talk.names(role, table.label) for role in ("cells", "controllers") for table in tables)
    is_bare = not all(table.saying("load", "traffic", "capacity", *RESOURCES) for table in tables)
    return (chosen and is_bare) or any(talk.was_given(f"without.{undated(table.label)}") for table in tables)


def _continues(first: _Block, a: Table, block: _Block, b: Table) -> bool:
    """Whether the second has more of the first's things, and not the same ones, as last month's sheet has."""
    if first.titles == block.titles:
        named = [(x, y) for x, y in zip(a.columns, b.columns, strict=False) if x.is_key and not x.is_numeric]
        return not (named and all(2 * len(x.keys & y.keys) >= min(len(a), len(b)) for x, y in named))
    ours, theirs = ({subject: c for c in t.columns if (subject := _subject(c.title))} for t in (a, b))
    names = [[subject for subject, column in each.items() if _is_name(column)] for each in (ours, theirs)]
    if not names[0] or set(names[0]) != set(names[1]) or 2 * len(ours.keys() & theirs) <= len(ours | theirs):
        return False
    finest = max(names[0], key=lambda subject: len(ours[subject].keys))
    keys = [finest] if ours[finest].is_key and not ours[finest].is_numeric else names[0]
    x, y = (set(keys_of([each[subject] for subject in keys])) for each in (ours, theirs))
    return 2 * len(x & y) < min(len(x), len(y))


def _is_name(column: Column) -> bool:
    kinds = column.meaning.ideas - {"id", "name", "neighbour"}
    return column.meaning.is_known and len(kinds) == 1 and kinds <= {"cell", "site", "controller"}


def _subject(title: str) -> Hashable:
    """What makes two sheets' columns one: "BSC" is "BSC_NAME", and "Erlang" is "Traffic (Erl)"."""
    meaning = understood(title)
    if not meaning.is_known or meaning.says("other", "district"):
        return folded(title)
    ideas = meaning.ideas - {"name"} - ({"traffic", "count"} if meaning.says("erlang", "trx") else set())
    return meaning._replace(ideas=ideas)


def _blocks(sheet: Sheet, talk: Interview) -> Iterator[_Block]:
    rows, label = sheet.rows, sheet.label
    while candidates := [n for n, row in enumerate(rows[:HEADER_WITHIN]) if _width(row) > 1]:
        top = _header_at(rows, candidates)
        titles, first = _titles(rows, top)
        end = next((n for n in range(first + 1, len(rows)) if _begins_table(rows, n, rows[top])), len(rows))
        body = [row for row in rows[first:end] if row.cells != rows[top].cells]
        if end < len(rows) and len(body) > 1 and _width(body[-1]) == 1 and body[-1].number > body[-2].number + 1:
            body.pop()  # The next table's title.
        for row in body:
            if sheet.separator and row.width > rows[top].width and max(row.cells) >= rows[top].width:
                fix = "put quotes around any value that holds the separator"
                talk.log.fault(sheet.label, f"has more values than the header has titles; {fix}", row.number)
        if body and _holds_codes(body):
            talk.warnings.append(f"{sheet.label}, row {body.pop(0).number}: passed over as the columns' codes or units")
        kept, totals = _records(body, sheet.label, talk)
        yield _Block(label, titles, [((sheet.label, row.number), row.cells) for row in kept], sheet.separator, totals)
        rows = rows[end:]
        label = f"{sheet.label} from row {rows[0].number}" if rows else ""


def _holds_codes(body: list[Row]) -> bool:
    """Whether the first row has counters' codes where the others have figures or dates, and is like none of them."""
    first, sample = {c: shown(cell) for c, cell in body[0].cells.items()}, body[1:21]
    below = {c: [shown(row.cells[c]) for row in sample if c in row.cells] for c in first}
    typed = [c for c, texts in below.items() if 2 * sum(bool(_FIGURE.fullmatch(t)) for t in texts) > len(texts)]
    coded = [c for c in typed if _CODE.fullmatch(first[c])]
    if not coded or any(c not in coded and _FIGURE.fullmatch(first[c]) for c in typed):
        return False
    if all(first[c].isdecimal() for c in coded) and (len(typed) < len(first) or len(first) == len(sample[0].cells)):
        return False  # Long numbers beside names may be ids.
    return not any(row.cells.get(c) == cell for c, cell in body[0].cells.items() for row in body[1:])


def _side_by_side(block: _Block) -> list[_Block]:
    """A table may stand to the right of another, after an empty column. It has its own number of rows."""
    for first in (column for column in list(block.titles)[1:] if column - 1 not in block.titles):
        sides = []
        for is_right, label in ((False, block.label), (True, f"{block.label} from column {letters(first)}")):
            titles = {c: title for c, title in block.titles.items() if (c >= first) == is_right}
            rows = [
                (spot, {c: cell for c, cell in row.items() if (c >= first) == is_right}) for spot, row in block.rows
            ]
            sides.append(
                _Block(label, titles, [(spot, row) for spot, row in rows if row], block.separator, block.totals)
            )
        left, right = sides
        is_named = understood(block.titles[first]).says("controller", "area", "model", "cell", "site")
        from_the_top = all(first in row for _, row in block.rows[: len(right.rows)])
        if is_named and from_the_top and left.rows and right.rows and len(left.rows) != len(right.rows):
            return [left, *_side_by_side(right)]
    return [block]


def _width(row: Row) -> int:
    """A merged title counts once."""
    return len(set(row.cells.values()))


def _header_at(rows: list[Row], candidates: list[int]) -> int:
    """The best among the first rows. One that comes after rows of figures heads a later table."""
    best = candidates[0]
    for n in candidates:
        if header_score(rows[best]) >= 4 and n > best + 1 and _begins_table(rows, n, rows[best]):
            # Two columns may be a preamble of labels and values, unless one of them is a limit or a rate.
            has_figures = any(understood(shown(cell)).says("capacity", "growth") for cell in rows[best].cells.values())
            above = [row for row in rows[best + 1 : n] if len(row.cells) > (1 if has_figures else 2)]
            if above and 2 * _width(rows[best]) > len(above[0].cells):
                break
        if header_score(rows[n]) > header_score(rows[best]):
            best = n
    widest = max(_width(rows[n]) for n in candidates)
    if header_score(rows[best]) < 3 and 2 * _width(rows[best]) <= widest:
        return next(n for n in candidates if 2 * _width(rows[n]) > widest)
    return best


def _begins_table(rows: list[Row], n: int, header: Row) -> bool:
    row, before = rows[n], rows[n - 1]
    if row.number == before.number + 1 and (len(set(islice(before.cells.values(), 3))) > 1 or _width(before) > 1):
        return False
    worded = all(isinstance(cell, str) and _LETTER.search(cell) for cell in row.cells.values())
    return worded and row.cells != header.cells and header_score(row) >= max(4, _width(row) + 1)


def _titles(rows: list[Row], top: int) -> tuple[dict[int, str], int]:
    """By column, and the first row of the body. A header may have two rows, such as "Traffic" over its quarters."""
    titles = {column: shown(cell) for column, cell in rows[top].cells.items()}
    if top + 1 < len(rows) and rows[top + 1].number == rows[top].number + 1:
        below = {c: shown(cell) for c, cell in rows[top + 1].cells.items() if shown(cell) != titles.get(c)}
        if below and all(understood(text).is_known for text in below.values()):
            return titles | {c: f"{_group(titles, c)} {text}".strip() for c, text in below.items()}, top + 2
    if (
        top
        and rows[top - 1].number == rows[top].number - 1
        and (_width(rows[top - 1]) > 1 or 0 not in rows[top - 1].cells)
    ):
        above, repeats = {c: shown(cell) for c, cell in rows[top - 1].cells.items()}, Counter(titles.values())
        for column, title in titles.items():
            group = _group(above, column)
            bare = not understood(title).ideas and understood(title).period
            if group != title and (bare or repeats[title] > 1 or understood(group).ideas == {"capacity"}):
                titles[column] = f"{group} {title}".strip()
        titles = {c: title for c, title in above.items() if understood(title).is_known} | titles
    return dict(sorted(titles.items())), top + 1


def _group(titles: dict[int, str], column: int) -> str:
    """In a CSV file, a merged title stands only over its first column."""
    return next((titles[left] for left in range(column, -1, -1) if left in titles), "")


def _records(body: list[Row], label: str, talk: Interview) -> tuple[list[Row], list[Row]]:
    """And the rows of totals."""

    def words(row: Row) -> set[str]:
        return {cell for cell in row.cells.values() if isinstance(cell, str) and _LETTER.search(cell)}

    usual, end = median_high([len(words(row)) for row in body[:500]] or [0]), len(body)
    while end and _width(body[end - 1]) == 1 and any(" " in text for text in words(body[end - 1])):
        end -= 1
    kept: list[Row] = []
    summing: list[Row] = []
    cells = set[Cell]().union(*(row.cells.values() for row in body))
    totals = {cell for cell in cells if isinstance(cell, str) and _TOTAL_HINT.search(cell) and _TOTAL.fullmatch(cell)}
    for row in body[:end]:
        is_total = totals and not totals.isdisjoint(row.cells.values()) and len(words(row)) < max(usual, 2)
        (summing if is_total else kept).append(row)
    if passed := summing + body[end:]:
        numbers = some(map(str, sorted(row.number for row in passed)), 12)
        talk.warnings.append(f"{label}, row{'s' * (len(passed) > 1)} {numbers}: passed over as totals or footnotes")
    return kept, [row for row in summing if not any(map(_AVERAGE.search, words(row)))]


def _table(blocks: list[_Block], decimal_mark: str | None) -> Table:
    """A column that some of the sheets lack is empty in their rows."""
    places: dict[Hashable, dict[int, int]] = {}  # For each column, where the blocks have it.
    for n, block in enumerate(blocks):
        subjects = Counter(map(_subject, block.titles.values()))
        titles = Counter(block.titles.values())
        for index in sorted(set(block.titles).union(*(cells for _, cells in block.rows))):
            title = block.titles.get(index, "")
            is_clear = title and subjects[_subject(title)] == 1
            places.setdefault(_subject(title) if is_clear else (title, titles[title] == 1 or index), {})[n] = index
    values = set[Cell]().union(*(cells.values() for block in blocks for _, cells in block.rows))
    marks = Marks((cell for cell in values if isinstance(cell, str)), blocks[0].separator, decimal_mark)
    spots = [spot for block in blocks for spot, _ in block.rows]
    firsts = [next(iter(each.items())) for each in places.values()]
    headings = [" ".join(blocks[n].titles.get(index, "").split()) for n, index in firsts]
    repeats, columns = Counter(headings), []
    rows = []  # Going through them once, and not once for each column, is several times quicker.
    for n, block in enumerate(blocks):
        wanted = [place.get(n, -1) for place in places.values()]
        rows += [[*map(row.get, wanted)] for _, row in block.rows]
    blanks = values & _BLANKS
    for title, (_, index), place, down in zip(headings, firsts, places.values(), zip(*rows, strict=True), strict=True):
        name = title if title and repeats[title] == 1 else f"{title} (column {letters(index)})".strip()
        cells = [None if cell in blanks else cell for cell in down] if blanks and blanks.intersection(down) else [*down]
        indexes = {block.rows[0][0][0]: place.get(n, -1) for n, block in enumerate(blocks)}
        columns.append(Column(name, title, index, cells, spots, marks, indexes=indexes))
    return Table(some((block.label for block in blocks), len(blocks)), columns)
