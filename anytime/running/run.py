"""`solve`, and the run that it returns."""

import secrets
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Unpack

from anytime.io.files import load
from anytime.io.validation import plain_data, read_options
from anytime.model.arithmetic import own_arithmetic
from anytime.model.custom_criteria import Criterion, checked, names_of
from anytime.model.level import Priorities, Priority
from anytime.model.presets import new_priorities_from
from anytime.model.problem import Problem
from anytime.options import OptionKeywords, Options
from anytime.running.checkpoint import Checkpoint
from anytime.running.concurrency import open_plain_nursery
from anytime.running.handle import Handle
from anytime.running.solver import Solver, first_event


def solve(problem: Problem, *, criteria: Iterable[Criterion] = (), **options: Unpack[OptionKeywords]) -> "Run":
    """Prepare a run. Start it with `with`, or `async with` under trio or asyncio, and loop over its events.

    Raises InputError if the problem or an option is faulty.
    """
    criteria = checked(criteria)
    return Run(*prepare(problem, options, criteria), criteria)


@own_arithmetic
def prepare(problem: Problem, options: OptionKeywords, criteria: Iterable[Criterion | str]) -> tuple[Problem, Options]:
    """Check a script's arguments."""
    names = names_of(criteria)
    return read_options(plain_data(options, "options"), load(problem, criteria=names), names)


class Run(Handle):
    """A run of the solver, made by `solve`. Leaving its block stops it, and waits for its best plan."""

    def __init__(self, problem: Problem, options: Options, criteria: Sequence[Criterion] = ()) -> None:
        super().__init__()
        self._problem: Problem = problem
        self._deliver(started := first_event(secrets.token_hex(4), problem, options, criteria))
        self._solver = Solver(problem, options, criteria, Checkpoint([started]), self._deliver)

    def reprioritize(self, priorities: Priorities) -> None:
        if isinstance(priorities, str):
            priorities = new_priorities_from(priorities, self._problem, self._custom)
        super().reprioritize(priorities)

    def _stop(self) -> None:
        self._solver.stop()

    def _reprioritize(self, priorities: list[Priority]) -> None:
        self._solver.reprioritize(priorities)

    @asynccontextmanager
    async def _running(self) -> AsyncIterator[None]:
        async with open_plain_nursery() as nursery:
            nursery.start_soon(partial(self._solver.run, warned=False))
            yield
            self._solver.stop()
