"""`anytime check`."""

import shlex
from argparse import Namespace
from collections import defaultdict
from typing import Any

from msgspec.structs import asdict, replace

from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.errors import InputError, InvalidPlan
from anytime.io.files import load_plan
from anytime.model.custom_criteria import names_of
from anytime.model.horizon import unrelated_periods
from anytime.model.plan import CLAIMED_CRITERIA, Plan
from anytime.model.priorities import priority_faults
from anytime.model.problem import Problem
from anytime.model.replay import Replay
from anytime.model.score import misstated, score
from anytime.model.versions import as_planned, version_of
from anytime.phrases import counted, in_periods
from anytime_client.cli import INVALID_PLAN
from anytime_client.cli.display.lines import score_lines
from anytime_client.cli.display.streams import write_json, write_lines
from anytime_client.cli.inputs import Inputs, read_inputs

MOST_ERRORS = 100

Verdict = tuple[dict[str, Any], list[str]]  # As data, and in words.


def run_check(arguments: Namespace) -> int:
    try:
        inputs = read_inputs(arguments)
        if arguments.plan is None:
            verdict, lines = _check_problem(inputs.problem, arguments.problem)
        else:
            verdict, lines = _check_plan(inputs, load_plan(arguments.plan), arguments)
    except InputError as error:
        if arguments.json:
            write_json([{"valid": False, "errors": error.lines(), "warnings": []}])
        raise
    result = {"valid": not verdict.get("errors"), "errors": []} | verdict
    if arguments.json:
        write_json([result | {"warnings": [*inputs.notes, *verdict["warnings"]]}])
    else:
        write_lines(lines + [f"warning: {message}" for message in verdict["warnings"]])
    return 0 if result["valid"] else INVALID_PLAN


def _check_problem(problem: Problem, name: str) -> Verdict:
    sizes = [
        counted(len(problem.transceivers), "transceiver"),
        counted(len(problem.controllers), "controller"),
        counted(problem.periods, "period"),
        *([counted(len(problem.rules), "rule")] if problem.rules else []),
    ]
    return {"warnings": problem_warnings(problem)}, [f"{name}: a valid problem, with {', '.join(sizes)}"]


def _check_plan(inputs: Inputs, plan: Plan, arguments: Namespace) -> Verdict:
    name, custom, asked = arguments.plan, names_of(inputs.criteria), inputs.options.priorities is not None
    problem = inputs.problem if asked else as_planned(inputs.problem, plan, custom)
    priorities = problem.priorities if problem is inputs.problem else plan.priorities or []
    if faults := list(priority_faults(priorities, custom, version_of(problem))):
        raise InputError(name, faults)
    warnings = [*unrelated_periods(problem, plan), *problem_warnings(problem)]
    criteria = [word for path in arguments.criteria for word in ("--criteria", str(path))]
    again = shlex.join(["anytime", "solve", str(arguments.problem), "--start", str(name), *criteria])
    try:
        replay = Replay(problem, replace(plan, violations=None), collect=True)
    except InvalidPlan as error:
        errors = [str(error)]
    else:
        errors = _broken_rules(replay)
    if errors:
        lines = [*(f"{name}: invalid: {error}" for error in errors), f"To mend it for this problem, run: {again}"]
        return {"errors": errors, "warnings": warnings}, lines

    found = score(replay, inputs.criteria)
    if asked and plan.violations is not None:  # The flag may call for counts that the plan's run did not make.
        added = {criterion: n for criterion, n in found.violations.items() if criterion not in CLAIMED_CRITERIA[1]}
        plan = replace(plan, violations=added | plan.violations)
    verdict = {"warnings": warnings + service_warnings(replay), **asdict(found), "priorities": priorities}
    counts = score_lines(priorities, found.violations)
    if stale := misstated(plan, found.violations, replay.version):
        return verdict | {"errors": [stale]}, [
            f"{name}: invalid: {stale}",
            f"It breaks no rule, so it may have been made for other figures. Here, its vector is {found.vector}:",
            *counts,
            f'To keep it as it is, take "violations" out of the file. To improve on it, run: {again}',
        ]
    return verdict, [f"{name}: a valid plan, with vector {found.vector}", *counts]


def _broken_rules(replay: Replay) -> list[str]:
    """What is broken alike in several periods is said once."""
    periods: dict[str, set[int]] = defaultdict(set)
    for breach in replay.breaches:
        periods[str(breach)].add(breach.period)
    names, listed = replay.problem.period_names, list(periods.items())[:MOST_ERRORS]
    errors = [f"{in_periods(when, names).removeprefix('in ')}: {what}" for what, when in listed]
    if (more := len(periods) - MOST_ERRORS) > 0:
        errors.append(f"and {more:,} more; check that it is this problem's plan")
    return errors
