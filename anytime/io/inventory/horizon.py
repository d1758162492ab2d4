"""The periods to plan, and the period in which a date falls."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from anytime.io.inventory.columns import Column, shown
from anytime.io.inventory.interview import Interview
from anytime.io.tables.cells import Refused
from anytime.io.tables.dates import UNITS, Span, date_in, numbered_in, span_of
from anytime.io.tables.grid import Cell, Unusable
from anytime.model.problem import MAX_PERIODS
from anytime.phrases import counted, show, some
from anytime.reading import Question

USUAL_PERIODS = 4
_LONGEST_DEFAULT = 12

When = Span | str | int  # A date, or a period by its name or its number.


@dataclass
class Horizon:
    names: list[str]
    first: Span | None  # None if the forecast's periods have no years.

    def __len__(self) -> int:
        return len(self.names)

    @property
    def unit(self) -> str:
        return next((name for name, months in UNITS.items() if self.first and months == self.first.length), "period")

    def period(self, when: When, at_end: bool = False) -> int | None:
        """From 1. It may lie outside the horizon. None where a date cannot be set against the periods."""
        if isinstance(when, Span) and self.first:
            month = when.month + (max(when.length - 1, 0) if at_end else 0)
            return (month - self.first.month) // self.first.length + 1
        if isinstance(when, str) and when in self.names:
            return self.names.index(when) + 1
        return when if isinstance(when, int) else None

    def periods_in(self, column: Column | None, rows: int, talk: Interview, at_end: bool = False) -> list[int | None]:
        periods: list[int | None] = [None] * rows
        for row, when in enumerate(dates_in(column, talk) if column else ()):
            if column and when is not None:
                periods[row] = self.period(when, at_end)
                if periods[row] is None:
                    fix = "give years in both the dates and the forecast's titles, or in neither"
                    column.fault(talk.log, row, f"is not one of the periods {some(self.names)}; {fix}")
        return periods


def _orders(column: Column) -> set[bool | None]:
    return {dated.day_first for text in column.distinct if (dated := date_in(text))} - {None}


def dates_in(column: Column, talk: Interview) -> list[When | None]:
    orders = _orders(column)

    def when(cell: Cell) -> When:
        if isinstance(cell, Unusable) and not cell.day:
            raise Refused(cell.fault)
        text = shown(cell)
        if text.isdecimal() and len(text) < 3:
            return int(text)
        if text.isdecimal() and len(text) == 5:  # A spreadsheet's count of days.
            return span_of(date.fromordinal(date(1899, 12, 30).toordinal() + int(text)))
        if (dated := date_in(text)) and not dated.rest:
            return dated.spans[0 if len(dated.spans) == 1 or _day_first(orders, text, talk) else 1]
        if (numbered := numbered_in(text)) and not numbered[1].strip():
            return numbered[0]
        if text.startswith("9999"):  # A database's "never".
            return Span(9999 * 12, 12)
        raise Refused(f"{show(text)} is not a date; write it like 2027-06-30, Jun 2027 or Q2 2027, or leave it empty")

    return column.read(talk.log, when)


def _day_first(orders: set[bool | None], example: str, talk: Interview) -> bool:
    if len(orders) == 1:
        return orders == {True}
    wording = f"What comes first in a date such as {example}?"
    elsewhere = ("day" if True in talk.date_orders else "month") if len(talk.date_orders) == 1 else None
    return talk.choose("dates", wording, ["day", "month"], elsewhere, sure=True) != "month"


def periods_of(columns: Sequence[Column], talk: Interview) -> list[Span | str]:
    """Those in the titles of a forecast's columns."""
    titles = [column.meaning.period or "" for column in columns]
    orders = {dated.day_first for column in columns if (dated := date_in(column.title))} - {None}
    return [
        title
        if isinstance(title, str)
        else title[0 if len(title) == 1 or _day_first(orders, column.title, talk) else 1]
        for title, column in zip(titles, columns, strict=True)
    ]


def find_horizon(
    forecast: Sequence[Column], dated: Sequence[Column], unit: str | None, today: date, talk: Interview
) -> Horizon:
    """From a forecast's titles, or else from the `dated` columns and the `unit` that growth is given in."""
    talk.date_orders = {order for column in dated for order in _orders(column)}
    periods = list(dict.fromkeys(periods_of(forecast, talk)))
    spans = sorted(period for period in periods if isinstance(period, Span))
    dates = [when for column in dated for when in dates_in(column, talk) if isinstance(when, Span)]
    talk.settle()
    if periods and not spans:
        count = _ask_count(len(periods), True, talk)
        names = [str(period) for period in periods] + [f"period {n + 1}" for n in range(len(periods), count)]
        horizon = Horizon(names[:count], None)
    else:
        length = _length(spans, dates, unit, talk)
        first = _ask_first(spans, length, today, talk)
        reach = [(span.month - first.month) // length + 1 for span in spans or dates]
        if spans and max(reach) > 0:
            count = _ask_count(max(reach), True, talk)
        else:
            count = _ask_count(max([USUAL_PERIODS, *(n for n in reach if n <= _LONGEST_DEFAULT)]), False, talk)
        horizon = Horizon([str(first.after(n)) for n in range(count)], first)
    talk.found(
        "periods", f"{counted(len(horizon), horizon.unit)}, {' to '.join(horizon.names[:: max(len(horizon) - 1, 1)])}"
    )
    return horizon


def _length(spans: list[Span], dates: list[Span], unit: str | None, talk: Interview) -> int:
    steps = {b.month - a.month for a, b in pairwise(spans)} or {span.length for span in spans}
    if steps and min(steps) in UNITS.values():
        return min(steps)
    written = {name for name, months in UNITS.items() if any(span.length == months > 1 for span in dates)}
    default = unit if unit and unit != "year" else written.pop() if len(written) == 1 else "quarter"
    answer = talk.choose("period", "How long is a period?", UNITS, default, sure=default == unit)
    talk.settle()
    return UNITS[answer or default]


def _ask_first(spans: list[Span], length: int, today: date, talk: Interview) -> Span:
    now = span_of(today).month
    starts = [Span(span.month - span.month % length, length) for span in spans]
    coming = [span for span in starts if span.month + length > now]
    default = coming[0] if coming else Span(now - now % length + length, length)

    def parse(answer: str) -> Span:
        if not (dated := date_in(answer)) or dated.rest or len(dated.spans) > 1:
            raise ValueError(f"is not a period; write it like {default}")
        return Span(dated.spans[0].month - dated.spans[0].month % length, length)

    past = f" The columns for {starts[0]} to {starts[-1]} are in the past." if starts and not coming else ""
    wording, hint = f"Which is the first period to plan?{past}", f"a period such as {default}"
    question = Question(id="start", wording=wording, hint=hint, default=None if past else str(default))
    first = talk.ask(question, parse, sure=bool(starts) and coming == starts)
    talk.settle()
    assert first is not None
    if first.month + length <= now:
        talk.warnings.append(f'the first period, {first}, is over; answer "start" anew to plan from today')
    return first


def _ask_count(default: int, sure: bool, talk: Interview) -> int:
    def parse(answer: str) -> int:
        if not (answer.isdecimal() and len(answer) < 9 and 1 <= int(answer) <= MAX_PERIODS):
            raise ValueError(f"is not a whole number from 1 to {MAX_PERIODS:,}")
        return int(answer)

    wording = "How many periods are to be planned?"
    question = Question(id="periods", wording=wording, hint="a number", default=str(min(default, MAX_PERIODS)))
    count = talk.ask(question, parse, sure)
    talk.settle()
    return count or default
