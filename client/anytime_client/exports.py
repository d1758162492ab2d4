"""Work orders or a report from a run that has ended."""

from collections.abc import Sequence

import trio
from msgspec.structs import replace

from anytime.io.exporting import write_export
from anytime.model.custom_criteria import Criterion
from anytime.model.priorities import priorities_of, vector_of
from anytime.model.problem import Problem
from anytime.model.rules import Replay
from anytime.model.score import Score
from anytime.protocol import FetchedProblem, FetchProblem
from anytime_client.remote.address import Address
from anytime_client.remote.connection import ask
from anytime_client.state import JobState
from anytime_client.text import say_meanwhile


def problem_of(job: str, address: Address) -> Problem:
    return trio.run(ask, address, FetchedProblem, FetchProblem(job)).problem


def export_best(state: JobState, problem: Problem, criteria: Sequence[Criterion], path: str) -> None:
    """Its best plan, under the priorities that it had last."""
    best = state.finished or state.best
    assert best is not None
    assert state.started is not None
    say_meanwhile(f"Writing {path}...")
    levels = state.started.levels
    replay = Replay(replace(problem, priorities=priorities_of(levels)), best.plan)
    score = Score(best.violations, vector_of(levels, best.violations), levels)
    write_export(replay, score, state.bound, criteria, path)
