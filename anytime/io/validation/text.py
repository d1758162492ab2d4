"""From the bytes of a JSON or TOML file to plain data, with exact decimals."""

import json
import re
import sys
import tomllib
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from itertools import accumulate
from typing import Any

from anytime.errors import Fault, InputError

_USUAL_DEPTH = 1000
_TEXT = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Ambiguous(dict[str, Any]):
    """An object in which some fields stand twice."""

    repeated: list[str]


def parse_json(content: bytes, source: str) -> Any:
    """Parse JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    The standard parser is used because it reads NaN and repeated fields, which can then be reported in place.
    """
    return _parse(content, source, _json)


def parse_json_or_toml(content: bytes, source: str) -> Any:
    """As `parse_json`, or else TOML. It is JSON if its name says so, or if it begins with a brace."""
    named = source.lower().endswith(".json")
    return _parse(content, source, lambda text: _json(text) if named or text.lstrip()[:1] == "{" else _toml(text))


def _json(text: str) -> Any:
    return json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_object)


def _toml(text: str) -> Any:
    return tomllib.loads("\n".join(re.split(r"\r\n?", text)), parse_float=Decimal)


def check_nesting(content: bytes) -> None:
    """The parsers count on Python's recursion limit. Where a caller has raised it, they would overflow the stack."""
    if sys.getrecursionlimit() > _USUAL_DEPTH:
        brackets = _TEXT.sub(b"", content).translate(None, _NO_BRACKETS)
        if max(accumulate(1 if each in b"[{" else -1 for each in brackets), default=0) > _USUAL_DEPTH:
            raise RecursionError


def _parse(content: bytes, source: str, loads: Callable[[str], Any]) -> Any:
    encoding = json.detect_encoding(content)
    try:
        check_nesting(content)
        text = content.decode(encoding).lstrip("\ufeff")
        return loads(text)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        name = encoding.removesuffix("-sig").upper()
        fault = Fault(f"line {line}", f"this is not {name} text; save the file in UTF-8")
    except json.JSONDecodeError as error:
        fault = Fault(f"line {error.lineno}, column {error.colno}", _advice(error))
    except tomllib.TOMLDecodeError as error:
        fault = _toml_fault(str(error), text)
    except RecursionError:
        fault = Fault("", "lists or objects are nested too deeply; check that this is the right file")
    except (ValueError, ArithmeticError):
        fault = Fault("", "a number is far too long to read; shorten it")
    raise InputError(source, [fault])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    ambiguous = Ambiguous(fields)
    ambiguous.repeated = [name for name, times in Counter(name for name, _ in pairs).items() if times > 1]
    return ambiguous


def _toml_fault(message: str, text: str) -> Fault:
    found = re.fullmatch(r"(.*) \(at (line (\d+), column \d+|end of document)\)", message, re.DOTALL)
    cause, place = (found[1], found[2]) if found else (message, "")
    line = re.split(r"\r\n?|\n", text)[int(found[3]) - 1 if found and found[3] else -1]
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        fix = 'use straight double quotes (")'
    elif re.search("[\xa0\u202f\u200b]", line):
        fix = "replace the non-breaking or invisible space with a plain one"
    elif "overwrite" in cause or "twice" in cause:
        fix = "this stands twice; begin each scenario with [[scenarios]], in double brackets"
    else:
        fix = f'{cause[0].lower()}{cause[1:]}; write each line like name = "text", with text in quotes'
    return Fault(place, f"not valid TOML: {fix}")


def _advice(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not before and not after:
        return "the file is empty; it should hold a JSON object"
    if not after or error.msg.startswith("Unterminated"):
        fix = "it ends too early; look for a missing quote or bracket, or a file cut short"
    elif after.startswith(("//", "/*", "#")):
        fix = "remove the comment"
    elif (before.endswith(",") and after[0] in "]}") or "trailing comma" in error.msg:
        fix = "remove the comma before the closing bracket"
    elif re.search(r"\d,$", before) and after[0].isdigit():
        fix = "write decimals with a point, not a comma"
    elif after[0] in "'\u2018\u2019\u201c\u201d":
        fix = 'use straight double quotes (")'
    elif after[0] in "\xa0\u202f\u200b" or error.doc[error.pos] in "\xa0\u202f":
        fix = "replace the non-breaking or invisible space with a plain one"
    elif after.startswith(("True", "False", "None")):
        fix = "write true, false and null in lower case"
    elif error.msg.startswith("Expecting ','"):
        fix = "a comma or a closing bracket is missing before this; add it"
    elif error.msg.startswith(("Expecting property name", "Expecting value")) and after[0].isalpha():
        fix = 'put names and text in double quotes (")'
    else:
        fix = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    return f"not valid JSON: {fix}"
