"""`anytime check`."""

from argparse import Namespace
from typing import Any

from msgspec.structs import asdict

from anytime.errors import InputError, InvalidPlan
from anytime.files import load, load_plan
from anytime.findings import problem_warnings, service_warnings
from anytime.plan import Plan
from anytime.problem import Problem
from anytime.protocol import encode
from anytime.rules import Replay
from anytime.score import score
from anytime_client.arguments import chosen_options
from anytime_client.lines import score_lines
from anytime_client.text import counted, write, write_lines

INVALID_PLAN = 1


def main(arguments: Namespace) -> int:
    try:
        problem, _ = chosen_options(arguments, load(arguments.problem))
        plan = None if arguments.plan is None else load_plan(arguments.plan)
    except InputError as error:
        if arguments.json:
            write(encode({"valid": False, "errors": error.lines(), "warnings": []}) + b"\n")
        raise
    result, lines = _judge(problem, plan, arguments.plan or arguments.problem)
    if arguments.json:
        write(encode(result) + b"\n")
    else:
        write_lines(lines + [f"warning: {message}" for message in result["warnings"]])
    return 0 if result["valid"] else INVALID_PLAN


def _judge(problem: Problem, plan: Plan | None, name: str) -> tuple[dict[str, Any], list[str]]:
    """The result, as data and in words."""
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
        found = score(replay)
    except InvalidPlan as error:
        return result | {"valid": False, "errors": [str(error)]}, [f"{name}: invalid: {error}"]
    warnings += service_warnings(replay)
    lines = [f"{name}: a valid plan, with vector {found.vector}"]
    return result | asdict(found), lines + score_lines(found.levels, found.violations, found.vector)
