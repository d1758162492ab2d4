"""Choose and check the files that a command will write, before it does any work."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from anytime.errors import Fault, InputError
from anytime.files import check_writable


def choose_output(problem: str, output: str | None) -> str:
    """The path to save a problem's plan to, checked. By default a new file, so that no earlier plan is lost."""
    output = unused_name(f"{Path(problem).stem}.plan") if output is None else output
    check_output(output, {problem: "the problem itself"})
    return output


def given_output(output: str | None) -> str | None:
    """The path to save to, checked, for a command that saves only when asked."""
    if output is None or output == os.devnull:
        return None
    check_output(output, {})
    return output


def unused_name(stem: str) -> str:
    names = (f"{stem}{f'-{n}' if n > 1 else ''}.json" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def check_output(output: str, others: Mapping[str, str], flag: str = "--output", what: str = "plan") -> None:
    """`others` are the command's other files, each with what it is."""
    for other, role in others.items():
        linked = os.path.exists(output) and os.path.exists(other) and os.path.samefile(output, other)
        if linked or os.path.realpath(output) == os.path.realpath(other):
            raise InputError(output, [Fault("", f"is {role}; choose another {flag}")])
    if Path(output).suffix.lower() in (".csv", ".html", ".xlsx"):
        raise InputError(output, [Fault("", f"a {what} is written as JSON; end the name with .json")])
    check_writable(output)
