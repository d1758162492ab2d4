"""Convert and check the text of an argument. Each function is an argparse `type`."""

import math
import os
import re
from argparse import ArgumentTypeError
from contextlib import suppress
from pathlib import Path


def seconds(text: str) -> float | None:
    try:
        return None if float(text) == math.inf else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number of seconds; write it like 60 or 0.5") from None


def vector(text: str) -> list[int]:
    try:
        return [int(entry) for entry in text.strip("[] ").replace(",", " ").split()]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a vector; write it like 0,0,0,6") from None


def amount(text: str) -> float:
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a number from 0 up; write it like 30 or 0.5")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def answer(text: str) -> tuple[str, str]:
    question, sign, given = text.partition("=")
    if not sign:
        raise ArgumentTypeError(f"{text!r} is not a question's id and its answer; write it like cells.site=SITE_ID")
    return question.strip(), given


def delivery(text: str) -> tuple[str, str]:
    name, _, order = (part.strip() for part in text.rpartition("="))
    if not (name and order):
        raise ArgumentTypeError(f"{text!r} is not a controller's name and its order's id; write it like BSC-9=new-1")
    return name, order


def job(text: str) -> str:
    if not (text.isascii() and text.strip()):
        raise ArgumentTypeError(f"{text!a} is not a job's id; `anytime jobs` lists them")
    return text.strip()


def path(text: str) -> Path:
    if not text:  # As from an unset variable. It must not quietly mean "none", or "here".
        raise ArgumentTypeError("is empty; give a path")
    return Path(text)


def file_or_folder(text: str) -> str:
    """A name without a suffix means a folder, and gets a trailing slash to show it."""
    return text if path(text).suffix else os.path.join(text, "")


def origin(text: str) -> str:
    """As a browser writes it: in lower case, without a path or a default port."""
    origin = text.lower().removesuffix("/")
    if not re.fullmatch(r"[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]+)?", origin):
        raise ArgumentTypeError(f"{text!r} is not one site's origin; write it like https://plans.example.com:8443")
    return origin.removesuffix({"http": ":80", "https": ":443"}.get(origin.partition(":")[0], ""))


def port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port; use 0 to 65535")
    return int(text)
