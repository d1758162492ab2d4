"""`anytime check`."""

from argparse import Namespace
from typing import Any

from msgspec.structs import asdict

from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.errors import InputError, InvalidPlan
from anytime.io.files import load_plan
from anytime.model.plan import Plan
from anytime.model.replay import Replay
from anytime.model.score import score
from anytime.phrases import counted
from anytime_client.cli import INVALID_PLAN
from anytime_client.cli.display.lines import score_lines
from anytime_client.cli.display.streams import write_json, write_lines
from anytime_client.cli.inputs import Inputs, read_inputs


def run_check(arguments: Namespace) -> int:
    try:
        inputs = read_inputs(arguments)
        plan = None if arguments.plan is None else load_plan(arguments.plan)
        result, lines = _check(inputs, plan, arguments.plan or arguments.problem)
    except InputError as error:
        if arguments.json:
            write_json([{"valid": False, "errors": error.lines(), "warnings": []}])
        raise
    if arguments.json:
        write_json([result | {"warnings": [*inputs.notes, *result["warnings"]]}])
    else:
        write_lines(lines + [f"warning: {message}" for message in result["warnings"]])
    return 0 if result["valid"] else INVALID_PLAN


def _check(inputs: Inputs, plan: Plan | None, name: str) -> tuple[dict[str, Any], list[str]]:
    """The result, as data and in words."""
    problem = inputs.problem
    warnings = problem_warnings(problem)
    result = {"valid": True, "errors": [], "warnings": warnings}
    if plan is None:
        sizes = (
            counted(len(problem.transceivers), "transceiver"),
            counted(len(problem.controllers), "controller"),
            counted(problem.periods, "period"),
        )
        return result, [f"{name}: a valid problem, with {', '.join(sizes)}"]
    try:
        replay = Replay(problem, plan)
        found = score(replay, inputs.criteria)
    except InvalidPlan as error:
        return result | {"valid": False, "errors": [str(error)]}, [f"{name}: invalid: {error}"]
    warnings += service_warnings(replay)
    lines = [f"{name}: a valid plan, with vector {found.vector}"]
    return result | asdict(found), lines + score_lines(replay.problem.priorities, found.violations)
