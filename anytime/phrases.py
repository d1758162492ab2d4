"""Small phrases that messages and reports share."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from difflib import get_close_matches
from itertools import groupby

_LONGEST_WORD = 1000  # Matching is slow, and a word may be as long as its file.
_PLAIN = re.compile(r"[\w .:/-]{1,58}")


def show(value: object) -> str:
    """A value as it would stand in the file, cut short."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list" if value else "an empty list"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool | None) else str(value)
    text = text.encode(errors="backslashreplace").decode()
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: str, known: Collection[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word[:_LONGEST_WORD].casefold().strip(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Collection[str], otherwise: str = "") -> str:
    """The likely fix for a word that is not among those known."""
    if (match := nearest(word, known)) is not None:
        return f"did you mean {show(match)}?"
    return otherwise or f"use one of {', '.join(known)}"


def unreadable(error: OSError) -> str:
    return f"cannot be read: {error.strerror}; check the path and its permissions"


def entry(place: str, index: int, item: object) -> str:
    """The place of a list's item, with its id or name if it has one: `sites[3] (S4)`."""
    name = item.get("id", item.get("name")) if isinstance(item, dict) else None
    if not (isinstance(name, str) and name):
        return f"{place}[{index}]"
    plain = _PLAIN.fullmatch(name)  # As most are, and `show` is slow.
    return f"{place}[{index}] ({name if plain else show(name)[1:].removesuffix(chr(34))})"


def printable(text: str, encoding: str) -> str:
    """Spell out control characters and whatever the encoding lacks, so that users' text stays text."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def measured(number: str, resource: str) -> str:
    """Such as "12 sites", or "1 unit of sites": the name is the user's, so its singular is not known."""
    return f"{number} {'unit of ' * (number == '1')}{resource}" if resource else number


def plain_number(number: Decimal) -> str:
    """With no exponent, and no zeros at the end of its decimals."""
    text = f"{number:f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def some(names: Iterable[str], most: int = 4) -> str:
    """Such as "a, b and c", or "a, b, c and 7 more"."""
    listed = list(names)
    *others, last = listed if len(listed) <= most else [*listed[: most - 1], f"{len(listed) - most + 1:,} more"]
    return f"{', '.join(others)} and {last}" if others else last


def all_of(names: Iterable[str]) -> str:
    """As `some`, where none may be left out."""
    listed = list(names)
    return some(listed, len(listed))


def in_periods(periods: Iterable[int], names: Sequence[str] = ()) -> str:
    """Such as "in period 2", "in periods 1 to 3 and 5", or with the problem's `names`, "in May to July"."""
    ordered = sorted(set(periods))
    spans = []
    for _, run in groupby(enumerate(ordered), key=lambda pair: pair[1] - pair[0]):
        span = [names[period - 1] if 0 < period <= len(names) else str(period) for _, period in run]
        spans += [f"{span[0]} to {span[-1]}"] if len(span) > 2 else span
    noun = "" if names else "periods " if len(ordered) > 1 else "period "
    return f"in {noun}{some(spans, 6)}"
