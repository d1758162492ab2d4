"""Months, quarters, halves, years and days, as planners write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

UNITS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}

_MONTHS = (
    "jan january janv janvier januar enero",
    "feb february fev fevr fevrier februar febrero",
    "mar march mars marz maerz mrz marzo",
    "apr april avr avril abril",
    "may mai mayo",
    "jun june juin juni junio",
    "jul july juil juillet juli julio",
    "aug august aout agosto",
    "sep sept september septembre septiembre",
    "oct october octobre okt oktober octubre",
    "nov november novembre noviembre",
    "dec december decembre dez dezember diciembre",
)
_MONTH = {name: n for n, names in enumerate(_MONTHS, 1) for name in names.split()}
_LETTERS = {"q": 3, "t": 3, "h": 6, "s": 6, "m": 1}
_GAP, _YEAR, _SHORT = r"[-\s_/.']*", r"(?P<year>(?:19|20)\d\d)", r"(?:fy)?(?P<year>(?:19|20)?\d\d)"
_PART, _NAME = r"(?P<letter>[qthsm])(?P<n>\d\d?)", rf"(?P<name>{'|'.join(_MONTH)})"
_TIME = r"(?:[ t]\d\d?:\d\d[\d:.z+]*)?"
_FORMS = [
    re.compile(rf"(?<![a-z0-9]){form}(?![a-z0-9])")
    for form in (
        rf"{_YEAR}(?P<gap>[-/.]?)(?P<month>\d\d)(?P=gap)(?P<day>\d\d){_TIME}",
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",
        rf"(?P<a>\d\d?)[-/.](?P<b>\d\d?)[-/.]{_SHORT}{_TIME}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?{_GAP}{_NAME}{_GAP}{_SHORT}",
        rf"{_NAME}\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
        rf"{_NAME}{_GAP}{_SHORT}",
        rf"{_YEAR}{_GAP}{_NAME}",
        rf"(?P<letter>[qthsm])(?P<n>\d\d??){_GAP}{_SHORT}",
        rf"{_SHORT}{_GAP}{_PART}",
        rf"(?P<n>\d)(?P<letter>[qths]){_GAP}{_SHORT}",
        rf"{_YEAR}[-_/.]?(?P<month>\d\d)",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"(?:fy)?{_YEAR}",
    )
]
_NUMBERED = re.compile(
    rf"(?<![a-z0-9])(?:(?P<word>[qhmpy]|t(?=[1-4])|period|periode|quarter|month|year)[ _+]?(?P<n>\d\d?)|{_NAME})(?!\w)"
)


class Span(NamedTuple):
    month: int  # Its first, counted from January of the year 0.
    length: int  # In months. A day has 0.

    def __str__(self) -> str:
        year, month = divmod(self.month, 12)
        if self.length in (3, 6) and month % self.length == 0:
            return f"{'Q' if self.length == 3 else 'H'}{month // self.length + 1} {year}"
        return str(year) if (self.length, month) == (12, 0) else f"{_MONTHS[month][:3].title()} {year}"

    def after(self, periods: int) -> "Span":
        return Span(self.month + periods * self.length, self.length)


class Dated(NamedTuple):
    spans: tuple[Span, ...]  # Two where the day and the month could be swapped, with the day first before the other.
    rest: str  # The text around it.
    day_first: bool | None = None  # If it shows the order.
    days: tuple[int, ...] = ()  # Of the month in each span, if it names a day.

    @property
    def ordinals(self) -> list[int]:
        """Near enough to tell hours and days from months."""
        return [span.month * 31 + day for span, day in zip(self.spans, self.days, strict=False)]


def span_of(day: date) -> Span:
    return Span(day.year * 12 + day.month - 1, 0)


def plain(text: str) -> str:
    """In lower case, without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def date_in(text: str) -> Dated | None:
    text = plain(text)
    for found in filter(None, (form.search(text) for form in _FORMS)):
        with suppress(ValueError):
            return _dated(found.groupdict(), f"{text[: found.start()]} {text[found.end() :]}".strip())
    return None


def _dated(parts: dict[str, str], rest: str) -> Dated:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)

    def span(n: int, length: int) -> Span:
        if not 1 <= n <= 12 // length:
            raise ValueError
        return Span(year * 12 + (n - 1) * length, length)

    if "a" in parts:
        a, b = int(parts["a"]), int(parts["b"])
        if max(a, b) > 12 or a == b:
            return Dated((span(min(a, b), 1),), rest, None if a == b else a > b, (max(a, b),))
        return Dated((span(b, 1), span(a, 1)), rest, None, (a, b))
    if "letter" in parts:
        return Dated((span(int(parts["n"]), _LETTERS[parts["letter"]]),), rest)
    if "name" in parts or "month" in parts:
        month = span(_MONTH.get(parts.get("name", "")) or int(parts["month"]), 1)
        return Dated((month,), rest, None, (int(parts["day"]),) if "day" in parts else ())
    return Dated((span(1, 12),), rest)


def numbered_in(text: str) -> tuple[str, str] | None:
    """A period without a year, such as Q1 or March, and the text around it."""
    text = plain(text).replace("_", " ")
    if found := _NUMBERED.search(text):
        return found[0].title(), f"{text[: found.start()]} {text[found.end() :]}"
    return None
