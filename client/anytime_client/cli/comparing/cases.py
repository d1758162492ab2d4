"""Solve scenarios on this machine, each in processes of its own. A cluster's workers use `solve_case` too."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.events import Finished, Incumbent, Progress
from anytime.model.custom_criteria import Criterion
from anytime.model.priorities import Vector
from anytime.model.problem import Problem
from anytime.options import Options
from anytime.posix.processes import cores
from anytime.running.concurrency import open_plain_nursery
from anytime.running.engines import compile_search
from anytime.running.run import Run


class Case(NamedTuple):
    """A scenario, with all that it takes to solve it."""

    name: str
    problem: Problem
    options: Options
    criteria: Sequence[Criterion]


OnProgress = Callable[[str, float, Vector | None], None]  # The case's name, its seconds so far, and its best vector.
OnFinished = Callable[[Case, Finished], Awaitable[None]]


async def solve_case(case: Case, report: OnProgress) -> Finished:
    """A run that lost an engine counts as failed, as its plan does not compare with the others."""
    vector, whole = None, True
    async with Run(case.problem, case.options, case.criteria) as run:
        async for event in run:
            if isinstance(event, Incumbent):
                vector = event.vector
            elif isinstance(event, Progress):
                whole = "dead" not in event.engines.values()
                report(case.name, event.elapsed, vector)
    assert isinstance(event, Finished)
    return event if whole else replace(event, reason="failed")


async def solve_here(cases: list[Case], at_once: int | None, report: OnProgress, keep: OnFinished) -> None:
    """Every scenario gets the same share of the cores, so that their plans can be compared."""
    places = min(at_once or cores(), len(cases))

    async def solve_each(waiting: Iterator[Case]) -> None:
        for case in waiting:
            options = replace(case.options, workers=case.options.workers or max(cores() // places, 1))
            await keep(case, await solve_case(case._replace(options=options), report))

    await compile_search(cases[0].options)
    waiting = iter(cases)
    async with open_plain_nursery() as nursery:
        for _ in range(places):
            nursery.start_soon(solve_each, waiting)
