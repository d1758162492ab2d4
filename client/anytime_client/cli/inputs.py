"""The problem, the options and the criteria that a command's arguments name."""

from argparse import Namespace
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.errors import Fault, InputError, InvalidPlan, bad_input
from anytime.io.files import load_criteria, load_plan, load_with_notes
from anytime.io.validation import plain_data, read_options
from anytime.model.custom_criteria import Criterion, names_of
from anytime.model.plan import Plan
from anytime.model.priorities import free_names, name_clash
from anytime.model.problem import Problem
from anytime.model.replay import Replay
from anytime.model.versions import NEWEST_VERSION
from anytime.options import Options
from anytime_client.cli.display.streams import write_stderr


class Inputs(NamedTuple):
    problem: Problem  # Under the priorities that the flags ask for.
    options: Options
    criteria: Sequence[Criterion]
    notes: Sequence[str]  # On what a spreadsheet holds that is not read.

    def ranked(self, plan: Plan) -> Plan:
        """Without its own priorities, if the flags ask for others."""
        return plan if self.options.priorities is None else replace(plan, priorities=None)


def read_inputs(arguments: Namespace, on_server: Sequence[str] = ()) -> Inputs:
    """`on_server` names criteria whose code is elsewhere. Errors in the options name their flags."""
    criteria = load_criteria(arguments.criteria)
    names = [*names_of(criteria), *on_server]
    try:
        problem, notes = load_with_notes(arguments.problem, names)
    except InputError as error:
        if not any(name_clash(name) in error.faults for name in on_server):
            raise
        names = [*names_of(criteria), *free_names(on_server, NEWEST_VERSION)]
        problem, notes = load_with_notes(arguments.problem, names)
    given = {name: value for name, value in vars(arguments).items() if name in Options.__struct_fields__}
    if "start" in given:
        given["start"] = plain_data(load_plan(given["start"]), given["start"])
    try:
        inputs = Inputs(*read_options(given, problem, names), criteria, notes)
    except InputError as error:
        flags = (Fault(f"--{f.place.partition('[')[0].replace('_', '-')}", f.message) for f in error.faults)
        raise InputError("anytime", flags) from None
    write_stderr(f"note: {note}" for note in notes)
    return inputs


def valid_replay(problem: Problem, path: str) -> Replay:
    """The plan in a file, carried out, for a command that can use only a valid one. Its stated counts may be stale."""
    try:
        return Replay(problem, replace(load_plan(path), violations=None))
    except InvalidPlan as error:
        fix = "check that it is this problem's plan, or mend it with `anytime solve --start`"
        raise bad_input(path, f"{error}; {fix}") from None
