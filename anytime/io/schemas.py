"""JSON Schemas of the files and messages, made from their structs. `make schemas` writes them to `docs/schemas`."""

import json
import re
import sys
from copy import deepcopy
from pathlib import Path
from typing import Any

import msgspec

from anytime.model.plan import Plan
from anytime.model.problem import RULE_FIELDS, AnyProblem, Problem
from anytime.model.versions import ADDED_IN_3, FORMATS, NEW_FIELDS, NEWEST_VERSION, OPTIONAL_SINCE_2, format_of
from anytime.options import Options
from anytime.protocol import VERSION, Reply, Request

Schema = dict[str, Any]

_PROBLEM_FILES = {1: "problem.json", 2: "problem-2.json", 3: "problem-3.json"}


def schemas() -> dict[str, Schema]:
    """By file name. Each stands alone."""
    return {
        **{name: _problem_schema(version) for version, name in _PROBLEM_FILES.items()},
        "plan.json": _schema(Plan, f"A plan file: {Plan.__struct_config__.tag}"),
        "request.json": _schema(Request, f"A message to a server: protocol version {VERSION}"),
        "reply.json": _schema(Reply, f"A message from a server: protocol version {VERSION}"),
    }


def _problem_schema(version: int) -> Schema:
    root = _reference(FORMATS[version].__name__)
    return _document(f"A problem file: {format_of(version)}", root, _records_in(version))


def _schema(kind: object, title: str) -> Schema:
    (root,), definitions = msgspec.json.schema_components([kind])
    if kind == Request:  # `Solve` keeps these two raw.
        (problem, options), inner = msgspec.json.schema_components([AnyProblem, Options | None])
        definitions["Solve"]["properties"] |= {"problem": problem, "options": options}
        definitions |= inner
        _allow_nulls(definitions["Options"])
        definitions["Options"]["properties"]["priorities"]["anyOf"].append({"type": "string"})  # Such as a preset.
    if "Problem" in definitions:
        definitions |= (newest := _records_in(NEWEST_VERSION))
        for version in range(1, NEWEST_VERSION):  # The versions' tables have rows of the same names.
            records = _records_in(version)
            rows = [name for name in records if records[name] != newest.get(name, records[name])]
            definitions |= _renamed(records, {name: f"{name}V{version}" for name in rows})
    return _document(title, root, definitions)


def _document(title: str, root: Schema, definitions: Schema) -> Schema:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": title, **_in_plain_json(root | {"$defs": _used(root, definitions)})}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _used(root: Schema, definitions: Schema) -> Schema:
    """Those that the root refers to, directly or not."""
    found, waiting = set[str](), [root]
    while waiting:
        names = set(re.findall(r'"\$ref": "#/\$defs/(\w+)"', json.dumps(waiting.pop()))) - found
        found |= names
        waiting += [definitions[name] for name in names]
    return {name: schema for name, schema in definitions.items() if name in found}


def _records_in(version: int) -> Schema:
    """The definitions that a problem of this version is made of."""
    records = msgspec.json.schema_components([FORMATS[version]])[1]
    problem = FORMATS[version].__name__
    if version < 3:
        for record, added in ADDED_IN_3.items():
            for name in added:
                del records[problem if record is Problem else record.__name__]["properties"][name]
        records[problem]["properties"]["priorities"]["items"]["anyOf"].remove(_reference("Level"))
    if version < 2:
        records |= {record.__name__: _in_version_1(record, records[record.__name__]) for record in NEW_FIELDS}
    for record in records.values():
        _allow_nulls(record)
    records["Rule"]["oneOf"] = [_kind_of_rule(kind, records["Rule"]["properties"]) for kind in RULE_FIELDS]
    return records


def _kind_of_rule(kind: str, fields: Schema) -> Schema:
    """A field of another kind of rule may only be null."""
    required, optional = RULE_FIELDS[kind]
    allowed: Schema = {name: {"type": "null"} for name in fields if name != "note"}
    allowed |= {name: {"not": {"const": []}} for name in optional}
    allowed |= {name: {"not": {"enum": [None, []]}} for name in required}
    return {"properties": allowed | {"rule": {"const": kind}}, "required": list(required)}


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
