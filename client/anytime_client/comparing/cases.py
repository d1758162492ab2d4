"""One scenario as a piece of work, and how it is solved. A cluster's workers run this too."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.events import Finished, Incumbent, Progress
from anytime.model.custom_criteria import Criterion
from anytime.model.priorities import Vector
from anytime.model.problem import Problem
from anytime.options import Options
from anytime.running.run import Run

Report = Callable[[float, Vector | None], None]  # The seconds so far, and the best vector.


class Case(NamedTuple):
    name: str
    problem: Problem
    options: Options
    criteria: Sequence[Criterion]


async def solve_case(case: Case, report: Report) -> Finished:
    """A run that lost an engine counts as failed, as its plan does not compare with the others."""
    vector, whole = None, True
    async with Run(case.problem, case.options, case.criteria) as run:
        async for event in run:
            if isinstance(event, Incumbent):
                vector = event.vector
            elif isinstance(event, Progress):
                whole = "dead" not in event.engines.values()
                report(event.elapsed, vector)
    assert isinstance(event, Finished)
    return event if whole else replace(event, reason="failed")
