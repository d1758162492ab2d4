"""The plain scorer's word on a plan that an engine offers."""

from typing import NamedTuple

from msgspec.structs import replace

from anytime.events import ControllerLoad
from anytime.findings import fullest, service_warnings
from anytime.plan import Plan
from anytime.problem import Problem
from anytime.rules import Replay
from anytime.score import Score, score

FULLEST_COUNT = 40


class Verdict(NamedTuple):
    plan: Plan
    score: Score
    fullest: list[ControllerLoad]
    warnings: list[str]


def judge(problem: Problem, plan: Plan) -> Verdict:
    replay = Replay(problem, plan)
    counted = score(replay)
    plan = replace(plan, violations=counted.violations)
    return Verdict(plan, counted, fullest(replay, FULLEST_COUNT), service_warnings(replay))
