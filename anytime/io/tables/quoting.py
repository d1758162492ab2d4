"""Text in a cell. Stray spaces do not count, so a text that needs them, or anything else unseen, is quoted."""

import json
import re
import unicodedata
from contextlib import suppress

ERRORS = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|VALEUR|NOMBRE)!|(NAME|NOM)\?)|Err:\d{3}")
ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")  # What a spreadsheet leaves of a long id that it took for a number.
LITERAL = re.compile(r'"(?:[^"\\]|\\.)*"')

_ITEM = re.compile(rf"\s*{LITERAL.pattern}\s*(?![^,;\n])|[^,;\n]+")
_UNSEEN = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\u200b\u200e\u200f\u2060\ufeff"
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_XML_ESCAPE = re.compile(r"x[0-9A-Fa-f]{4}_")


def trimmed(text: str) -> str:
    text = text.strip(_UNSEEN)
    return text if text.isascii() else unicodedata.normalize("NFC", re.sub("[\xa0\u202f]", " ", text))


def in_quotes(text: str) -> str | None:
    """What stands between straight double quotes, with JSON's escapes. None if it has none."""
    if text.startswith('"') and text.endswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return None


def quoted(text: str) -> str:
    literal = json.dumps(text, ensure_ascii=not text.isprintable() or trimmed(text) != text.strip(" "))
    return literal.replace("_", r"\u005f") if _XML_ESCAPE.search(literal) else literal


def spelled(text: str) -> str:
    """A cell's content that is read back as just this text."""
    intact = text.isprintable() and unguarded(trimmed(text)) == text and in_quotes(text) is None
    mistaken = ERRORS.fullmatch(text) or ROUNDED.fullmatch(text) or _XML_ESCAPE.search(text)
    return text if intact and not mistaken else quoted(text)


def items_of(text: str) -> list[str]:
    """Those of a list in one cell, each still in its quotes if it has any."""
    return [item for item in map(trimmed, _ITEM.findall(unguarded(text))) if item]


def guarded(text: str) -> str:
    """For a CSV file, where only an apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text
