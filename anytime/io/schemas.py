"""JSON Schemas of the files and messages, made from their structs. `make schemas` writes them to `docs/schemas`."""

import json
import sys
from copy import deepcopy
from pathlib import Path
from typing import Any

import msgspec

from anytime.model.plan import Plan
from anytime.model.problem import AnyProblem, Problem, ProblemV2
from anytime.model.versions import NEW_FIELDS, OPTIONAL_SINCE_2
from anytime.options import Options
from anytime.protocol import VERSION, Reply, Request

Schema = dict[str, Any]


def schemas() -> dict[str, Schema]:
    """By file name. Each stands alone."""
    return {
        "problem.json": _schema(Problem, f"A problem file: {Problem.__struct_config__.tag}"),
        "problem-2.json": _schema(ProblemV2, f"A problem file: {ProblemV2.__struct_config__.tag}"),
        "plan.json": _schema(Plan, f"A plan file: {Plan.__struct_config__.tag}"),
        "request.json": _schema(Request, f"A message to a server: protocol version {VERSION}"),
        "reply.json": _schema(Reply, f"A message from a server: protocol version {VERSION}"),
    }


def _schema(kind: object, title: str) -> Schema:
    (root,), definitions = msgspec.json.schema_components([kind])
    if kind == Request:  # `Solve` keeps these two raw.
        (problem, options), inner = msgspec.json.schema_components([AnyProblem, Options | None])
        definitions["Solve"]["properties"] |= {"problem": problem, "options": options}
        definitions |= inner
    inputs = list(msgspec.json.schema_components([AnyProblem, Options])[1])
    if "Problem" in definitions:
        first = {record.__name__: _in_version_1(record, definitions[record.__name__]) for record in NEW_FIELDS}
        if "ProblemV2" in definitions:  # The two versions' tables have rows of the same names.
            first = _renamed(first, {name: f"{name}V1" for name in first if name != "Problem"})
            definitions |= first
        else:
            definitions = {name: first[name] for name in definitions if name in first}
        inputs += first
    for name in definitions.keys() & inputs:
        _allow_nulls(definitions[name])
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": title, **_in_plain_json(root | {"$defs": definitions})}


def _in_version_1(record: type, schema: Schema) -> Schema:
    """Without the fields that version 2 added, and the forms that it allows in the others."""
    fields, required = {}, OPTIONAL_SINCE_2.get(record, ())
    for name, field in deepcopy(schema["properties"]).items():
        if name in NEW_FIELDS[record]:
            continue
        refused = ("object", "null") if name in required else ("object",)
        if name in required:
            del field["default"]
        if choices := [choice for choice in field.pop("anyOf", ()) if choice.get("type") not in refused]:
            field = ({"anyOf": choices} if len(choices) > 1 else choices[0]) | field
        fields[name] = field
    needed = [name for name in fields if name in (*schema["required"], *required)]
    return {key: value for key, value in schema.items() if key != "description"} | {
        "properties": fields,
        "required": needed,
    }


def _renamed(definitions: Schema, names: dict[str, str]) -> Schema:
    text = json.dumps(definitions)
    for old, new in names.items():
        text = text.replace(f'"#/$defs/{old}"', f'"#/$defs/{new}"')
    return {names.get(name, name): schema for name, schema in json.loads(text).items()}


def _allow_nulls(record: Schema) -> None:
    """The readers take null for an optional field that is absent."""
    null = {"type": "null"}
    for name, field in record["properties"].items():
        if name not in record["required"] and null not in field.get("anyOf", ()):
            default = {"default": field.pop("default")} if "default" in field else {}
            record["properties"][name] = {"anyOf": [field, null], **default}


def _in_plain_json(part: Any) -> Any:
    """msgspec describes a Decimal as text. Ours are JSON numbers, and never negative.

    It also writes OpenAPI's `discriminator`, which strict validators refuse.
    """
    if isinstance(part, list):
        return [_in_plain_json(item) for item in part]
    if not isinstance(part, dict):
        return part
    if part.get("format") == "decimal":
        return {"type": "number", "minimum": 0}
    part = {key: _in_plain_json(value) for key, value in part.items() if key != "discriminator"}
    if isinstance(part.get("default"), str) and {"type": "number", "minimum": 0} in part.get("anyOf", ()):
        part["default"] = json.loads(part["default"])
    return part


if __name__ == "__main__":
    for file_name, schema in schemas().items():
        Path(sys.argv[1], file_name).write_text(json.dumps(schema, indent=1) + "\n")
