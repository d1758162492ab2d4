"""The saved answers, with which the next export of the same layout needs no questions."""

import json
import tomllib

from anytime.errors import bad_input
from anytime.io.disk import FilePath, read_bytes, write_bytes
from anytime.io.inventory.interview import EARLIER, READ_AS
from anytime.io.inventory.ranking import CLASSIC
from anytime.phrases import show
from anytime.reading import Answers

FORMAT, _FIRST_FORMAT = "anytime-mapping/2", "anytime-mapping/1"
_HEAD = f"""# How `anytime import` reads an inventory. Change an answer, or remove its line to be asked again.
format = "{FORMAT}"

[answers]
"""


def load_mapping(path: FilePath) -> Answers:
    return read_mapping(read_bytes(path), str(path))


def read_mapping(content: bytes, source: str) -> Answers:
    try:
        data = tomllib.loads(content.decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise bad_input(source, f"is not valid TOML in UTF-8: {error}; mend it, or remove the file") from None
    if data.get("format") not in (FORMAT, _FIRST_FORMAT):
        newer = str(data.get("format")).startswith("anytime-mapping/")
        fix = "the file is newer, so upgrade anytime-planner" if newer else "name a file that `anytime import` saved"
        raise bad_input(source, f'is {show(data.get("format"))}, where "{FORMAT}" is expected; {fix}', place="format")
    answers = data.get("answers", {})
    if not isinstance(answers, dict) or data.keys() - {"format", "answers"}:
        raise bad_input(source, "has answers in the wrong place; put them all under [answers]")
    for id, answer in answers.items():
        if isinstance(answer, bool) or not isinstance(answer, str | int | float):
            fix = 'put both the question and the answer in quotes, as in "cells.site" = "Site ID"'
            raise bad_input(source, f"is {show(answer)}; {fix}", place=f"answers.{id}")
    implied = {"priorities": CLASSIC, READ_AS: EARLIER} if data["format"] == _FIRST_FORMAT else {}
    return implied | {id: str(answer) for id, answer in answers.items()}


def save_mapping(answers: Answers, path: FilePath) -> None:
    write_bytes(path, mapping_text(answers).encode(errors="replace"))


def mapping_text(answers: Answers) -> str:
    return _HEAD + "".join(f"{_quoted(id)} = {_quoted(answer)}\n" for id, answer in answers.items())


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
