"""JSON Schemas of the files and messages, made from their structs. `make schemas` writes them to `docs/schemas`."""

import json
import sys
from pathlib import Path
from typing import Any

import msgspec

from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.options import Options
from anytime.protocol import VERSION, Reply, Request

Schema = dict[str, Any]


def schemas() -> dict[str, Schema]:
    """By file name. Each stands alone."""
    return {
        "problem.json": _schema(Problem, f"A problem file: {Problem.__struct_config__.tag}"),
        "plan.json": _schema(Plan, f"A plan file: {Plan.__struct_config__.tag}"),
        "request.json": _schema(Request, f"A message to a server: protocol version {VERSION}"),
        "reply.json": _schema(Reply, f"A message from a server: protocol version {VERSION}"),
    }


def _schema(kind: object, title: str) -> Schema:
    (root,), definitions = msgspec.json.schema_components([kind])
    if kind == Request:  # `Solve` keeps these two raw.
        (problem, options), inner = msgspec.json.schema_components([Problem, Options | None])
        definitions["Solve"]["properties"] |= {"problem": problem, "options": options}
        definitions |= inner
    for name in definitions.keys() & msgspec.json.schema_components([Problem, Options])[1].keys():
        _allow_nulls(definitions[name])
    root.pop("discriminator", None)  # OpenAPI's keyword, which strict validators refuse.
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": title, **root, "$defs": _with_numbers(definitions)}


def _allow_nulls(record: Schema) -> None:
    """The readers take null for an optional field that is absent."""
    null = {"type": "null"}
    for name, field in record["properties"].items():
        if name not in record["required"] and null not in field.get("anyOf", ()):
            default = {"default": field.pop("default")} if "default" in field else {}
            record["properties"][name] = {"anyOf": [field, null], **default}


def _with_numbers(part: Any) -> Any:
    """msgspec describes a Decimal as text. Ours are JSON numbers, and never negative."""
    if isinstance(part, list):
        return [_with_numbers(item) for item in part]
    if not isinstance(part, dict):
        return part
    if part.get("format") == "decimal":
        return {"type": "number", "minimum": 0}
    part = {key: _with_numbers(value) for key, value in part.items()}
    if isinstance(part.get("default"), str) and {"type": "number", "minimum": 0} in part.get("anyOf", ()):
        part["default"] = json.loads(part["default"])
    return part


if __name__ == "__main__":
    for file_name, schema in schemas().items():
        Path(sys.argv[1], file_name).write_text(json.dumps(schema, indent=1) + "\n")
