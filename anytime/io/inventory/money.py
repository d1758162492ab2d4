"""Bring an inventory's prices and running costs to whole units of one currency."""

import re
from collections.abc import Iterable
from decimal import Decimal

from anytime.io.inventory.columns import Column
from anytime.io.inventory.interview import Interview
from anytime.io.tables.grid import Formatted
from anytime.io.tables.numbers import Marks
from anytime.io.tables.units import currency_of, to_title
from anytime.reading import Question

_SIZES = {"ones": 1, "thousands": 1000, "millions": 1_000_000}


def ignore_formats(columns: Iterable[Column], talk: Interview) -> None:
    """For an earlier release's answers, under which a format's currency or thousands did not count."""
    for column in columns if talk.is_earlier else ():
        formatted = {cell for cell in column.cells if isinstance(cell, Formatted)}
        units = {cell for cell in formatted if currency_of(cell) or to_title(cell, column.meaning.multiple) != 1}
        if units and talk.holds_back("formats", f"read the unit in the format of {column.name}"):
            column.cells = [c.number if isinstance(c, Formatted) and c in units else c for c in column.cells]


class Money:
    """The first currency that it meets is the problem's. `columns` are all that may hold money."""

    def __init__(self, columns: Iterable[Column], talk: Interview) -> None:
        self._any_prefix = any(column.meaning.multiple > 1 for column in columns)
        self._currency, self._talk = "", talk

    def factor(self, role: str, column: Column) -> Decimal:
        title, id = column.meaning, f"{role}.money.{column.name}"
        multiple, currency = title.multiple, self._currency_in(column)
        is_bare = multiple == 1 and not currency
        if self._talk.was_given(id) or (is_bare and self._any_prefix):
            wording = f"What is {column.name} of the {role} counted in? Not all money here is in ones."
            multiple = _SIZES[self._talk.choose(id, wording, _SIZES) or "ones"]
        self._currency = self._currency or currency
        return multiple * (self._rate(column, currency) if currency not in ("", self._currency) else Decimal(1))

    def worded(self, amounts: Iterable[int]) -> str:
        """Their range."""
        ordered = sorted(amounts)
        return f"{' to '.join(f'{n:,}' for n in dict.fromkeys((ordered[0], ordered[-1])))} {self._currency}".strip()

    def _currency_in(self, column: Column) -> str:
        """That of its title, or else of its cells' formats."""
        shown = [currency_of(cell) for cell in column.cells]
        currency = column.meaning.currency or next(filter(None, shown), "")
        for row in (row for row, other in enumerate(shown) if other not in ("", currency)):
            column.fault(self._talk.log, row, f"is in {shown[row]}, and its column in {currency}; convert it")
        return currency

    def _rate(self, column: Column, other: str) -> Decimal:
        def parse(answer: str) -> Decimal:
            rates = [Decimal(answer)] if re.fullmatch(r"\d{1,9}\.\d{1,9}", answer) else Marks([]).meanings(answer)
            if len(rates) != 1 or not 0 < rates[0] < 10**9:
                raise ValueError("is not a rate; write it like 0.92")
            return rates[0]

        own = self._currency
        wording = f"{column.name} is in {other}, and other money in {own}. How many {own} is one {other}?"
        question = Question(id=f"{own} per {other}", wording=wording, hint="a number")
        return self._talk.ask(question, parse) or Decimal(1)
