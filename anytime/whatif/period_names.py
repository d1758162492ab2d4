"""The name of the period that follows a horizon."""

import calendar
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial

Series = Callable[[int], str]  # The name that stands so many units after a given one.

_LONGEST_STEP = 366
_DATE_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%d %B %Y")
_NUMBERED_MONTH = r"^\d{4}[-/. M](\d\d?)$|^(\d\d?)[-/. ]\d{4}$"

# The parts of a year: a pattern whose group finds one in a name, and their labels in order.
_CYCLES: list[tuple[str, Sequence[str]]] = [
    (r"(?i)(?<![a-z])(?:Q|quarter )(\d)(?!\d)|^(\d)Q", "1234"),
    (r"(?i)(?<![a-z])(?:H|half )(\d)(?!\d)|^(\d)H", "12"),
    (_NUMBERED_MONTH, [f"{month:02}" for month in range(1, 13)]),
    (_NUMBERED_MONTH, [str(month) for month in range(1, 13)]),
    *(
        (f"(?<![A-Za-z])({'|'.join(labels)})(?![A-Za-z])", labels)
        for months in (calendar.month_abbr[1:], calendar.month_name[1:])
        for labels in ([case(month) for month in months] for case in (str.title, str.upper, str.lower))
    ),
]


def next_in_series(names: Sequence[str]) -> str | None:
    """None unless they are dates, parts of years or numbers, at even steps."""
    last = names[-1]
    dates = _dates(last) if len(names) > 1 else ()  # One date does not say how long a period is.
    for series in (*dates, *_parts_of_years(last), *_numbers(last)):
        for step in range(1, _LONGEST_STEP + 1):
            with suppress(ValueError, OverflowError):  # There is no such date.
                if all(series(-step * n) == name for n, name in enumerate(reversed(names))):
                    return None if (following := series(step)) in names[1:] else following
    return None


def stand_in(names: Sequence[str]) -> str:
    """Such as "Launch + 1", and then "Launch + 2"."""
    base = re.sub(r" \+ \d+$", "", names[-1])
    taken = (re.fullmatch(rf"{re.escape(base)} \+ (\d{{1,9}})", name) for name in names)
    return f"{base} + {max((int(found[1]) for found in taken if found), default=0) + 1}"


def _dates(name: str) -> Iterator[Series]:
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            day = datetime.strptime(name, form).date()
            yield partial(_months_later, day, form, False)
            yield partial(_months_later, day, form, True)
            yield partial(_days_later, day, form)


def _months_later(day: date, form: str, at_end: bool, months: int) -> str:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, calendar.monthrange(year, month + 1)[1] if at_end else day.day).strftime(form)


def _days_later(day: date, form: str, days: int) -> str:
    return (day + timedelta(days)).strftime(form)


def _parts_of_years(name: str) -> Iterator[Series]:
    for pattern, labels in _CYCLES:
        if (found := re.search(pattern, name)) and (label := found[group := found.lastindex or 0]) in labels:
            before, after = name[: found.start(group)], name[found.end(group) :]
            if not re.search(r"\d", before + after) or _counts_up(f"{before} {after}"):
                yield partial(_parts_later, before, labels, labels.index(label), after)


def _parts_later(before: str, labels: Sequence[str], part: int, after: str, parts: int) -> str:
    years, part = divmod(part + parts, len(labels))
    return _counted_on(before, years) + labels[part] + _counted_on(after, years)


def _numbers(name: str) -> Iterator[Series]:
    if _counts_up(name):
        yield partial(_counted_on, name)
        yield partial(_counted_on, name, padded=True)


def _counts_up(text: str) -> bool:
    """Whether it has one number, or a financial year such as 2027/28."""
    found = re.fullmatch(r"\D*(\d{1,9})(?:[-/](\d{2}|\d{4}))?\D*", text)
    return found is not None and (found[2] is None or (int(found[2]) - int(found[1])) % 100 == 1)


def _counted_on(text: str, more: int, *, padded: bool = False) -> str:
    """A number keeps its width if it is `padded`, or begins with a zero."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + more).zfill(len(n[0]) if padded or n[0][0] == "0" else 0), text)
