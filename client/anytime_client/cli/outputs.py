"""Choose and check the files that a command will write, before it does any work."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

from anytime.errors import InputError, bad_input
from anytime.io.disk import check_writable
from anytime.io.exporting import is_export
from anytime.io.sheets import is_part_of, names_folder


class Outputs(NamedTuple):
    """Work orders and reports cannot be read back, so a plan's own file is kept beside them."""

    plan: str
    export: str | None = None

    def saved(self) -> str:
        return f"Saved in {self.export}, and the plan itself in {self.plan}" if self.export else f"Saved in {self.plan}"


def choose_outputs(problem: str, output: str | None) -> Outputs:
    """Where to save a problem's plan, checked. By default in a new file, so that no earlier plan is lost."""
    others = {problem: "the problem itself"}
    if output is not None:
        return _checked(output, others)
    try:
        return _checked(unused_name(f"{Path(os.path.abspath(problem)).stem}.plan"), others)
    except InputError as error:
        raise bad_input(error.source, f"{error.faults[0]} with --output") from None


def given_outputs(output: str | None) -> Outputs | None:
    """Where to save a plan, checked, for a command that saves only when asked."""
    return None if output is None or output == os.devnull else _checked(output, {})


def _checked(output: str, others: Mapping[str, str]) -> Outputs:
    check_output(output, others)
    if not is_export(output):
        return Outputs(output)
    return Outputs(unused_name(f"{os.path.splitext(output)[0]}.plan"), output)


def unused_name(stem: str) -> str:
    names = (f"{stem}{f'-{n}' if n > 1 else ''}.json" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def check_output(output: str, others: Mapping[str, str], flag: str = "--output") -> None:
    """`others` are the command's other files, each with what it is."""
    _check_apart(output, others, flag)
    check_writable(output)


def check_problem_output(output: str, others: Mapping[str, str], flag: str = "--output") -> None:
    _check_apart(output, others, flag)
    if names_folder(output):
        check_writable(os.path.join(output, "sites.csv") if os.path.isdir(output) else output.rstrip("/" + os.sep))
    elif Path(output).suffix.lower() in (".csv", ".tsv", ".html", ".xls", ".xlsm", ".ods"):
        message = "a problem is written as .json, as .xlsx, or as a folder of CSV files, whose name ends with /"
        raise bad_input(output, message)
    else:
        check_writable(output)


def _check_apart(output: str, others: Mapping[str, str], flag: str) -> None:
    for other, role in others.items():
        linked = os.path.exists(output) and os.path.exists(other) and os.path.samefile(output, other)
        if linked or os.path.realpath(output) == os.path.realpath(other):
            raise bad_input(output, f"is {role}; choose another {flag}")
        if is_part_of(other, output):
            raise bad_input(output, f"would be a sheet of {role}; choose another {flag}")
