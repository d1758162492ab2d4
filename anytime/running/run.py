"""`solve`, and the run that it returns."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Unpack

from anytime.files import load, plain_data
from anytime.options import OptionKeywords, Options
from anytime.problem import Problem
from anytime.reading import read_options
from anytime.running.handle import Handle
from anytime.running.nursery import open_plain_nursery
from anytime.running.solver import Solver, opening


def solve(problem: Problem, **options: Unpack[OptionKeywords]) -> "Run":
    """Prepare a run. Start it with `async with` under trio, or `with` anywhere else, and loop over its events.

    Raises InputError if the problem or an option is faulty.
    """
    return Run(*prepare(problem, options))


def prepare(problem: Problem, options: OptionKeywords) -> tuple[Problem, Options]:
    """Check a script's arguments."""
    return read_options(plain_data(options, "options"), load(problem))


class Run(Handle):
    """A run of the solver, made by `solve`. Leaving its block stops it, and waits for its best plan."""

    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__()
        job = secrets.token_hex(4)
        for event in opening(job, problem, options):
            self._deliver(event)
        self._solver = Solver(job, problem, options, self._deliver)

    def _stop(self) -> None:
        self._solver.stop()

    @asynccontextmanager
    async def _running(self) -> AsyncIterator[None]:
        async with open_plain_nursery() as nursery:
            nursery.start_soon(self._solver.run)
            yield
            self._solver.stop()
