"""Solve scenarios on this machine. Each run has processes of its own."""

from collections.abc import Awaitable, Callable, Iterator
from functools import partial

from msgspec.structs import replace

from anytime.events import Finished
from anytime.posix.processes import cores
from anytime.running.engines import compile_search
from anytime.running.nursery import open_plain_nursery
from anytime_client.comparing.cases import Case, solve_case
from anytime_client.comparing.progress import Display


async def solve_here(
    cases: list[Case], at_once: int | None, display: Display, keep: Callable[[Case, Finished], Awaitable[None]]
) -> None:
    """Every scenario gets the same share of the cores, so that their plans can be compared."""
    places = min(at_once or cores(), len(cases))

    async def take_turns(waiting: Iterator[Case]) -> None:
        for case in waiting:
            options = replace(case.options, workers=case.options.workers or max(cores() // places, 1))
            await keep(case, await solve_case(case._replace(options=options), partial(display.running, case.name)))

    display.say("Loading the search")
    await compile_search(cases[0].options)
    waiting = iter(cases)
    async with open_plain_nursery() as nursery:
        for _ in range(places):
            nursery.start_soon(take_turns, waiting)
