"""The engines' processes under one set of priorities."""

import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import ClassVar

import trio
from msgspec.structs import replace

from anytime.engines.messages import NO_PROBLEM, EngineReport, EngineSetup
from anytime.errors import InvalidPlan
from anytime.events import Incumbent
from anytime.model.objective import Objective
from anytime.model.problem import is_large
from anytime.options import Options
from anytime.posix.processes import cores
from anytime.running.concurrency import open_plain_nursery
from anytime.running.worker import EngineFailed, Worker

FIRST_PLAN_GRACE = 10.0  # A run has this long for its first iteration, however short its time limit.
OVERTIME = 1.0  # So long after the time limit, engines end by themselves: their solver may be suspended.


async def warm_search(show: Callable[[float], None] = lambda _: None, niceness: int = 0) -> None:
    """Have the search in the cache. While it compiles, `show` gets the share that is there. Raises EngineFailed."""

    async def receive(_: Worker, report: EngineReport) -> None:
        if report.compiled is None:
            waiting.cancel()
        else:
            show(report.compiled)

    setup = EngineSetup(NO_PROBLEM, Options(workers=cores()))
    with trio.CancelScope() as waiting:
        await Worker("search", setup, niceness).run(receive)


async def compile_search(options: Options, niceness: int = 0) -> None:
    """Have the search in the cache, if these options use it, so that no run spends its own time on that."""
    if options.method == "auto":
        with suppress(EngineFailed):  # A run would report it.
            await warm_search(niceness=niceness)


class Engines:
    _running: ClassVar[set["Engines"]] = set()  # In this process, such as a server's jobs. They share the cores.

    def __init__(
        self,
        setup: EngineSetup,
        deadline: float | None,
        niceness: int,
        receive: Callable[[str, EngineReport], Awaitable[None]],
        warn: Callable[[str], None],
    ) -> None:
        """`receive` gets each report, with its engine's name. `deadline` is by `time.time`."""
        self._options, self._deadline, self._pass_on, self._warn = setup.options, deadline, receive, warn
        self._cores = cores()
        threads = min(setup.options.workers or self._cores, self._cores)
        self._repair = Worker("repair", setup, niceness)
        self._search = Worker(
            "search", replace(setup, options=replace(setup.options, workers=threads), best=None), niceness
        )
        if setup.options.work_limit is not None:
            self._repair = self._search = Worker("search", setup, niceness, program="repeatable")
        self.work = 0.0
        self._hardware_failed = self._compiling = False
        self._repairing, self._search_delay, self._search_ended = trio.CancelScope(), trio.CancelScope(), trio.Event()
        if self._cores > 2 or not is_large(setup.problem):
            self._search_delay.cancel()
        self._limit = None if deadline is None else time.monotonic() + deadline - time.time()
        self._end_after(time.monotonic() + FIRST_PLAN_GRACE)

    async def run(self, repair_ended: Callable[[bool], Awaitable[None]], solver_idle: trio.Event) -> None:
        """Until all have ended. `repair_ended` is told whether that engine did all its iterations, or died."""
        self._running.add(self)
        try:
            async with open_plain_nursery() as nursery:
                if self._options.method == "auto" and self._search is not self._repair:
                    nursery.start_soon(self._run_search, solver_idle)
                else:
                    self._search_ended.set()
                await repair_ended(await self._run_repair())
        finally:
            self._running.discard(self)

    def share(self, best: Incumbent) -> None:
        """Give the search a plan that it did not find."""
        self._search.tell(plan=best.plan, vector=best.vector, deadline=self._deadline)
        self._end_after(0)
        self._search_delay.cancel()

    def tell_goals(self, best: Incumbent, objective: Objective) -> None:
        if objective.tolerances:
            self._search.tell(standing=(best.vector, objective.goals))

    @property
    def awaits_search(self) -> bool:
        return self._options.method == "auto" and self._search.state == "starting"

    @property
    def compiling(self) -> bool:
        return self._compiling and self.awaits_search

    def states(self) -> dict[str, str]:
        states = {"repair": self._repair.state}
        if self._options.method == "auto":
            states["search"] = self._search.state
            states["hardware"] = "dead" if self._hardware_failed else self._search.state
        return states

    async def _run_search(self, solver_idle: trio.Event) -> None:
        """On two cores, a third busy process would slow the first plan, which the search must wait for anyway."""
        with self._search_delay:
            await solver_idle.wait()
        await self._run(self._search)
        self._search_ended.set()

    async def _run_repair(self) -> bool:
        """A process that is dispensable is ended to free its memory, and started again if the search dies."""
        with self._repairing:
            return await self._run(self._repair)
        await self._search_ended.wait()
        return await self._run(self._repair)

    async def _run(self, worker: Worker) -> bool:
        try:
            await worker.run(self._receive)
        except (EngineFailed, InvalidPlan) as error:
            worker.state = "dead"
            self._warn_of_death(worker.engine, error)
            self._pace_repair()
            return False
        return True

    async def _receive(self, worker: Worker, report: EngineReport) -> None:
        self._compiling |= report.compiled is not None and report.plan is None
        self.work = max(self.work, report.work)
        self._pace_repair()
        self._search.tell(cores=max(self._cores // len(self._running), 1))
        if report.hardware_failure is not None and not self._hardware_failed:
            self._hardware_failed = True
            self._warn_of_death("hardware", report.hardware_failure)
        await self._pass_on(report.source or worker.engine, report)
        if report.dispensable and not self._search_ended.is_set():
            self._repairing.cancel()

    def _warn_of_death(self, engine: str, cause: object) -> None:
        alone = self._search is self._repair and engine != "hardware"
        self._warn(f"a {engine} engine died{'' if alone else ', and the run goes on without it'}: {cause}")

    def _end_after(self, earliest: float) -> None:
        if self._limit is not None:
            for worker in (self._repair, self._search):
                worker.tell(ends_at=max(self._limit, earliest) + OVERTIME)

    def _pace_repair(self) -> None:
        busy = self.compiling or self._search.state == "running"
        self._repair.tell(give_way=busy and self._options.iterations is None)
