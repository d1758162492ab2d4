"""Phrases for error messages."""

import json
import re
from collections.abc import Collection
from difflib import get_close_matches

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
