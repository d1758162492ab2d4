"""Numbers typed as text, in which a point or a comma may mark the decimals or the thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][+-]?\d{1,4})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
# Full-width signs and digits, the minus sign, and spaces that do not break.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF1A)} | str.maketrans("\u2212\xa0\u202f\u2009", "-   ")


class Marks:
    """What points and commas mean on one sheet."""

    def __init__(self, texts: Iterable[str], separator: str = "", declared: str | None = None) -> None:
        """Without a `declared` decimal mark, it goes by those of the sheet's numbers that have one meaning."""
        self._texts, self._separator, self._declared = texts, separator, declared

    @cached_property
    def _seen(self) -> tuple[set[str], set[str]]:
        """The decimal marks and the thousands marks. Most sheets have no number that makes it necessary to look."""
        found = {_marks_in(_plain(text)) or ("", "") for text in self._texts}
        decimal = {mark for mark, _ in found if mark} or ({"."} if self._separator == "," else set())
        return decimal, {mark for _, mark in found} & {".", ","}

    def meanings(self, text: str) -> list[Decimal]:
        """None if it is no number, and two if it could be either."""
        text = _plain(text)
        if either := _EITHER.fullmatch(text):
            mark = either[1]
            small, large = Decimal(text.replace(mark, ".")), Decimal(text.replace(mark, ""))
            if self._declared:
                return [small if mark == self._declared else large]
            decimal, thousands = self._seen
            if decimal == {mark} and mark not in thousands:
                return [small]
            return [large] if thousands == {mark} and mark not in decimal else [small, large]
        if (marks := _marks_in(text)) is None:
            return []
        return [Decimal(text.replace(marks[1], "").replace(",", "."))]


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def _marks_in(text: str) -> tuple[str, str] | None:
    """Its decimal mark and its thousands mark, each of which may be empty. None unless it has one meaning."""
    if _EITHER.fullmatch(text):
        return None
    if found := _DECIMAL.fullmatch(text):
        return found[1] or found[2] or "", ""
    if found := _GROUPED.fullmatch(text):
        return found[2] or "", found[1]
    return None
