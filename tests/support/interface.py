"""What the packages and the command offer, as a list of facts. A later release must keep every one.

`make fixtures` stores them with each release.
"""

import ast
import contextlib
import dataclasses
import importlib
import inspect
import re
import tempfile
import textwrap
import typing
from unittest import mock

import msgspec

from anytime.protocol import Reply, Request
from anytime_client.__main__ import main

PACKAGES = ("anytime", "anytime_client", "anytime_server")
PROTOCOLS = {"__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__aiter__"}


def facts():
    found, seen = set(command_facts()), set()
    waiting = [*typing.get_args(Request), *typing.get_args(Reply)]
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            found.add(f"{package.__name__} exports {name}")
            if inspect.isfunction(public := getattr(package, name)):
                found.update(function_facts(f"{package.__name__}.{name}", public, waiting))
            elif inspect.isclass(public) and not issubclass(public, msgspec.Struct | tuple):
                found.update(function_facts(f"{package.__name__}.{name}", public.__init__, []) if made(public) else ())
            waiting.append(public)
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        if inspect.isclass(kind) and ours(kind) and kind not in seen:
            seen.add(kind)
            found.update(class_facts(kind, waiting))
    return sorted(found)


def ours(thing):
    return thing.__module__.partition(".")[0] in PACKAGES


def made(kind):
    """Whether users call the class. They get a run from `solve`."""
    return kind.__name__ != "Run" and inspect.isfunction(kind.__init__)


def hints(thing):
    return typing.get_type_hints(thing)


def class_facts(kind, waiting):
    """Those of a class that users meet, exported or not. The classes that it leads to join `waiting`."""
    name = f"{kind.__module__.partition('.')[0]}:{kind.__name__}"
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:] if is_public_base(base))
    if issubclass(kind, msgspec.Struct | tuple) or dataclasses.is_dataclass(kind):
        waiting += hints(kind).values()
        yield from (f"{name} has {field}" for field in hints(kind))
        yield from parameter_facts(name, inspect.signature(kind))
    if issubclass(kind, tuple):  # Programs unpack these.
        yield f"{name} unpacks as {' '.join(kind._fields)}"
    if issubclass(kind, msgspec.Struct) and kind.__struct_config__.tag:
        yield f"{name} is tagged {kind.__struct_config__.tag}"
    for base in filter(ours, kind.__mro__):
        for member, value in vars(base).items():
            if member == "__init__" and inspect.isfunction(value) and not dataclasses.is_dataclass(base):
                yield from (f"{name} has {attribute}" for attribute in assigned_in(value))
            if member.startswith("_") and member not in PROTOCOLS:
                continue
            if inspect.isfunction(value):
                yield f"{name} has {member}"
                yield from () if member in PROTOCOLS else function_facts(f"{name}.{member}", value, waiting)
            elif isinstance(value, property):
                yield f"{name} has {member}"
                waiting.append(hints(value.fget).get("return"))


def is_public_base(base):
    return issubclass(base, BaseException | tuple) or base is msgspec.Struct or base.__name__ == "Improvement"


def assigned_in(function):
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and not node.attr.startswith("_"):
            yield node.attr


def function_facts(name, function, waiting):
    function = inspect.unwrap(function)
    yield f"{name} is {'async' if inspect.iscoroutinefunction(function) else 'plain'}"
    yield from parameter_facts(name, inspect.signature(function))
    for parameter, hint in hints(function).items():
        if typing.get_origin(hint) is typing.Unpack:
            yield from (f"{name} takes {keyword}" for keyword in hints(typing.get_args(hint)[0]))
        elif parameter == "return":
            waiting.append(hint)


def parameter_facts(name, signature):
    parameters = [p for p in signature.parameters.values() if p.name != "self" and p.kind != p.VAR_KEYWORD]
    for position, parameter in enumerate(parameters):
        yield f"{name} takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in position {position}"
        if parameter.default is parameter.empty:
            yield f"{name} requires {parameter.name}"
        else:
            yield f"{name} does without {parameter.name}"
            if isinstance(parameter.default, int | float | str | None):
                yield f"{name} takes {parameter.name}={parameter.default!r}"


def command_facts():
    yield from (f"anytime takes {flag}" for flag in flags_in(help_of()))
    for command in re.findall(r"^    (\w+)\b", help_of(), re.MULTILINE):
        yield from (f"anytime {command} takes {flag}" for flag in flags_in(help_of(command)))


def flags_in(text):
    entries = re.findall(r"^  (-.*?)(?:  |$)", text, re.MULTILINE)
    return [flag for entry in entries for flag in re.findall(r"(?<!\S)--?[a-z][\w-]*", entry)]


def help_of(*command):
    with mock.patch("sys.argv", ["anytime", *command, "--help"]), tempfile.TemporaryFile("w+") as text:
        with contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
            main()
        text.seek(0)
        return text.read()
