"""The plain scorer's word on a plan that an engine offers."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.analysis.warnings import fullest
from anytime.analysis.warnings.service import service_warnings
from anytime.events import ControllerLoad
from anytime.model.custom_criteria import Criterion
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.rules import Replay
from anytime.model.score import score

FULLEST_COUNT = 40


class Verdict(NamedTuple):
    plan: Plan
    violations: dict[str, int]
    fullest: list[ControllerLoad]
    warnings: list[str]


def judge(problem: Problem, plan: Plan, criteria: Sequence[Criterion]) -> Verdict:
    replay = Replay(problem, plan)
    violations = score(replay, criteria).violations
    plan = replace(plan, violations=violations)
    return Verdict(plan, violations, fullest(replay, FULLEST_COUNT), service_warnings(replay))
