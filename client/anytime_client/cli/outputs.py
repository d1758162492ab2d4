"""Choose and check the files that a command will write, before it does any work."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from anytime.errors import InputError, bad_input
from anytime.io.disk import check_writable, reserve
from anytime.io.exporting import is_export
from anytime.io.files import save_plan
from anytime.io.sheets import is_part_of, names_folder
from anytime.model.plan import Plan


@dataclass
class PlanFile:
    """Where a plan is saved. A new file takes its name with its first plan, as another run may want the same one."""

    path: str
    _stem: str | None = None  # Of a new file, until it has its name.

    @classmethod
    def new(cls, stem: str) -> "PlanFile":
        return cls(next(_unused_names(stem)), stem)

    def save(self, plan: Plan) -> None:
        if self._stem is None:
            save_plan(plan, self.path)
            return
        self.path = next(filter(reserve, _unused_names(self._stem)))
        try:
            save_plan(plan, self.path)
        except BaseException:
            with suppress(OSError):
                os.unlink(self.path)
            raise
        self._stem = None


def _unused_names(stem: str) -> Iterator[str]:
    names = (f"{stem}{f'-{n}' if n > 1 else ''}.json" for n in count(1))
    return (name for name in names if not os.path.lexists(name))


@dataclass(frozen=True)
class Outputs:
    """Work orders and reports cannot be read back, so a plan's own file is kept beside them."""

    plan: PlanFile
    export: str | None = None

    def saved(self) -> str:
        plan = self.plan.path
        return f"Saved in {self.export}, and the plan itself in {plan}" if self.export else f"Saved in {plan}"


def choose_outputs(problem: str, output: str | None) -> Outputs:
    """Where to save a problem's plan, checked. By default in a new file, so that no earlier plan is lost."""
    others = {problem: "the problem itself"}
    if output is not None:
        return _checked(output, others)
    plan = PlanFile.new(f"{Path(os.path.abspath(problem)).stem}.plan")
    try:
        check_output(plan.path, others)
    except InputError as error:
        raise bad_input(error.source, f"{error.faults[0]} with --output") from None
    return Outputs(plan)


def given_outputs(output: str | None) -> Outputs | None:
    """Where to save a plan, checked, for a command that saves only when asked."""
    return None if output is None or output == os.devnull else _checked(output, {})


def _checked(output: str, others: Mapping[str, str]) -> Outputs:
    check_output(output, others)
    if not is_export(output):
        return Outputs(PlanFile(output))
    return Outputs(PlanFile.new(f"{os.path.splitext(output)[0]}.plan"), output)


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
