"""The table of cut-overs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import attrgetter

from anytime.analysis.cut_overs import CutOver, End
from anytime.io.exporting.columns import amount_in
from anytime.io.exporting.shares import share_of
from anytime.io.tables.writing import MAX_CHARACTERS, Content, Header, Page
from anytime.model.problem import period_name
from anytime.model.replay import Replay

_Column = tuple[Header, Callable[[CutOver], Content]]


def cut_over_page(replay: Replay, cut_overs: Sequence[CutOver]) -> Page:
    columns = [*_what_moves(replay), *_loads(replay, "from", "source"), *_loads(replay, "to", "target")]
    return Page("cut_overs", [header for header, _ in columns], [[cell(c) for _, cell in columns] for c in cut_overs])


def movers(replay: Replay, cut_over: CutOver) -> list[str]:
    """Those of a whole site go by its id."""
    return list(dict.fromkeys(t.site if t.site in replay.rules.whole else t.id for t in cut_over.transceivers))


def _what_moves(replay: Replay) -> Iterator[_Column]:
    yield Header("period", "number"), attrgetter("period")
    if replay.problem.period_names:
        yield Header("period_name"), lambda each: period_name(replay.problem, each.period)
    yield Header("cut_over", "number"), attrgetter("number")
    yield Header("from"), lambda each: each.source and each.source.controller
    yield Header("to"), lambda each: each.target and each.target.controller
    yield Header("cluster"), attrgetter("cluster")
    yield Header("moves", "number"), lambda each: len(movers(replay, each))
    yield Header("moved"), lambda each: _within_a_cell(movers(replay, each))
    yield Header("note"), attrgetter("note")


def _within_a_cell(names: list[str]) -> str:
    text = ", ".join(names)
    return text if len(text) <= MAX_CHARACTERS else "too many for a cell: see the connections of this cut-over"


def _loads(replay: Replay, title: str, side: str) -> Iterator[_Column]:
    def column(header: Header, cell: Callable[[End], Content]) -> _Column:
        return header, lambda each: cell(end) if (end := getattr(each, side)) else None

    def used(when: str, end: End) -> Content:
        return share_of(getattr(end, when), end.capacity, replay.controllers[end.controller].safety_margin)

    def amount(field: str, resource: str, end: End) -> Content:
        return amount_in(getattr(end, field), resource, None)

    for when in ("before", "after"):
        yield column(Header(f"{title}_used_{when}", "share"), partial(used, when))
    for resource in replay.problem.resources or [""]:
        for name, field in (("load_before", "before"), ("load_after", "after"), ("capacity", "capacity")):
            yield column(Header(f"{title}_{name} {resource}".strip(), "number"), partial(amount, field, resource))
