"""Solve scenarios on this machine, each in processes of its own. A cluster's workers use `solve_case` too."""

from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Unpack

from msgspec.structs import replace

from anytime.errors import bad_input
from anytime.events import Finished, Incumbent, Progress
from anytime.io.disk import FilePath
from anytime.io.validation.scenarios import load_scenarios
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked, names_of
from anytime.model.objective import Objective
from anytime.model.priorities import Vector
from anytime.model.problem import Problem
from anytime.options import OptionKeywords, Options
from anytime.posix.processes import cores
from anytime.running.concurrency import blocking, open_plain_nursery
from anytime.running.engines import compile_search
from anytime.running.run import Run, prepare


class Case(NamedTuple):
    """A scenario, with all that it takes to solve it."""

    name: str
    problem: Problem
    options: Options
    criteria: Sequence[Criterion]


OnProgress = Callable[[str, float, Vector | None], None]  # The case's name, its seconds so far, and its levels' sums.
OnFinished = Callable[[Case, Finished], Awaitable[None]]


class Outcome(NamedTuple):
    """A scenario's problem, and the last event of its run, which has the plan."""

    problem: Problem
    finished: Finished


@own_arithmetic
def compare(
    problem: Problem,
    scenarios: FilePath | Iterable[Mapping[str, Any]],
    *,
    at_once: int | None = None,
    criteria: Iterable[Criterion] = (),
    **options: Unpack[OptionKeywords],
) -> dict[str, Outcome]:
    """Solve the problem as it is and under each scenario, from a file or from dicts with a file's fields.

    It blocks until all are done. Raises InputError, before anything is solved, if a scenario or an option is faulty.
    """
    if at_once is not None and not (isinstance(at_once, int) and at_once >= 1):
        raise bad_input("options", "give a whole number from 1 up", place="at_once")
    criteria = checked(criteria)
    cases = cases_of(scenarios, *prepare(problem, options, criteria), criteria)
    done: dict[str, Finished] = {}

    async def keep(case: Case, finished: Finished) -> None:
        done[case.name] = finished

    blocking(lambda: solve_here(cases, at_once, lambda *_: None, keep))
    return {case.name: Outcome(case.problem, done[case.name]) for case in cases}


def cases_of(
    scenarios: FilePath | Iterable[Mapping[str, Any]], problem: Problem, options: Options, criteria: Sequence[Criterion]
) -> list[Case]:
    """A target counts only under the priorities that it was given for."""
    objective = Objective.of(problem.priorities)
    return [
        Case(
            name,
            each,
            replace(
                options, priorities=None, target=options.target if Objective.of(each.priorities) == objective else None
            ),
            criteria,
        )
        for name, each in load_scenarios(scenarios, problem, names_of(criteria)).items()
    ]


async def solve_case(case: Case, report: OnProgress) -> Finished:
    """A run that lost an engine counts as failed, as its plan does not compare with the others."""
    vector, whole = None, True
    async with Run(case.problem, case.options, case.criteria) as run:
        async for event in run:
            if isinstance(event, Incumbent):
                vector = Objective.of(case.problem.priorities).sums(event.violations)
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
