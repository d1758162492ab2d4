"""The solver coroutine. It owns the best plan: engines offer plans, and it emits those that are better."""

import math
from collections.abc import Callable
from typing import NamedTuple

import trio
from msgspec.structs import replace

from anytime.engines.network import Network
from anytime.engines.repair.planify import stopgap
from anytime.engines.reports import Brief, News, Tally
from anytime.errors import InvalidPlan
from anytime.events import ControllerLoad, Event, Finished, Incumbent, Progress, Reason, Started, Warned
from anytime.findings import fullest, problem_warnings, service_warnings
from anytime.options import Options
from anytime.plan import Plan
from anytime.priorities import levels_of
from anytime.problem import Problem
from anytime.rules import Replay
from anytime.running.worker import EngineFailed, Worker, cores
from anytime.score import Score, score

PROGRESS_INTERVAL = 0.25
FIRST_PLAN_GRACE = 10.0  # A run has this long for its first iteration, however short its time limit.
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


class Solver:
    def __init__(self, job: str, problem: Problem, options: Options, emit: Callable[[Event], None]) -> None:
        self.best: Incumbent | None = None
        self._job, self._problem, self._options, self._emit = job, problem, options, emit
        self._repair = Worker("repair", Brief(problem, options))
        searches = min(options.workers or cores(), cores()) if options.method == "auto" else 0
        self._searches = [
            Worker("search", Brief(problem, replace(options, seed=options.seed * searches + n)))
            for n in range(searches)
        ]
        self._iterations = self._moves = 0
        self._reason: Reason | None = None
        self._working = trio.CancelScope()
        self._timer = trio.CancelScope()
        self._search_is_warm = trio.Event()

    def stop(self, reason: Reason = "stopped") -> None:
        self._reason = self._reason or reason
        self._working.cancel()

    async def run(self) -> None:
        self._begun = trio.current_time()
        problem, options = self._problem, self._options
        self._emit(
            Started(
                self._job,
                levels=levels_of(problem.priorities),
                name=problem.name,
                periods=problem.periods,
                method=options.method,
                time_limit=options.time_limit,
            )
        )
        for message in problem_warnings(problem):
            self._warn(message)
        with self._working:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._keep_time)
                await self._run_engines()
                self.stop("failed")
        if self.best is None:
            self._warn("the run ended before its first iteration, so the plan has no repairs in it")
            await self._use_stopgap()
        self._finish()

    async def _run_engines(self) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._run_repair)
            for search in self._searches:
                nursery.start_soon(self._run_search, search)
                await self._search_is_warm.wait()  # The first fills the compiler's cache for the others.

    async def _run_repair(self) -> None:
        if await self._run_engine(self._repair):
            self.stop("iterations")
        elif self.best is None:
            await self._use_stopgap()  # The search needs somewhere to start.

    async def _run_search(self, search: Worker) -> None:
        await self._run_engine(search)
        self._search_is_warm.set()

    async def _run_engine(self, worker: Worker) -> bool:
        try:
            await worker.run(self._receive)
        except (EngineFailed, InvalidPlan) as error:
            worker.state = "dead"
            self._warn(f"a {worker.engine} engine died, and the run goes on without it: {error}")
            self._spread_news()
            return False
        return True

    async def _receive(self, worker: Worker, tally: Tally) -> None:
        if worker in self._searches:
            self._search_is_warm.set()
        self._iterations += tally.iterations
        self._moves += tally.moves
        if tally.plan is not None:
            await self._offer(worker.engine, tally.plan)
        self._spread_news()

    async def _use_stopgap(self) -> None:
        plan = await trio.to_thread.run_sync(lambda: stopgap(Network(self._problem)), abandon_on_cancel=True)
        await self._offer("repair", plan)
        self._spread_news()

    async def _offer(self, source: str, plan: Plan) -> None:
        verdict = await trio.to_thread.run_sync(judge, self._problem, plan, abandon_on_cancel=True)
        vector = verdict.score.vector
        if self.best is not None and vector >= self.best.vector:
            return
        self.best = Incumbent(
            self._job,
            seq=self.best.seq + 1 if self.best else 1,
            elapsed=self._elapsed(),
            iteration=self._iterations,
            source=source,
            violations=verdict.score.violations,
            vector=vector,
            plan=verdict.plan,
            fullest=verdict.fullest,
            warnings=verdict.warnings,
        )
        self._emit(self.best)
        target = self._options.target
        if target is not None and vector[: len(target)] <= target:
            self.stop("target")
        elif not any(vector):
            self.stop("optimal")
        self._timer.cancel()

    def _spread_news(self) -> None:
        searching = any(search.state == "running" for search in self._searches)
        self._repair.tell(News(give_way=searching and self._options.iterations is None))
        if self.best is not None:
            for search in self._searches:
                search.tell(News(self.best.plan, self.best.vector))

    async def _keep_time(self) -> None:
        """Report progress, and stop on the time limit or a stall. A new incumbent moves those deadlines."""
        next_report = PROGRESS_INTERVAL
        while True:
            limit = math.inf if self._options.time_limit is None else self._options.time_limit
            stall = math.inf
            if self.best is None:
                limit = max(limit, FIRST_PLAN_GRACE)
            elif self._options.stall is not None:
                stall = self.best.elapsed + self._options.stall
            now = trio.current_time() - self._begun
            if now >= min(limit, stall):
                return self.stop("time_limit" if limit <= stall else "stalled")
            if now >= next_report:
                self._report_progress()
                next_report = now + PROGRESS_INTERVAL
            with trio.CancelScope() as self._timer:
                await trio.sleep(min(limit, stall, next_report) - now)

    def _report_progress(self) -> None:
        engines = {self._repair.engine: self._repair.state}
        for state in ("dead", "starting", "running"):
            if any(search.state == state for search in self._searches):
                engines["search"] = state
        self._emit(
            Progress(
                self._job,
                elapsed=self._elapsed(),
                iterations=self._iterations,
                moves=self._moves,
                engines=engines,
            )
        )

    def _finish(self) -> None:
        assert self.best is not None
        assert self._reason is not None
        for message in self.best.warnings:
            self._warn(message)
        self._report_progress()
        self._emit(
            Finished(
                self._job,
                reason=self._reason,
                elapsed=self._elapsed(),
                iterations=self._iterations,
                moves=self._moves,
                violations=self.best.violations,
                vector=self.best.vector,
                plan=self.best.plan,
            )
        )

    def _warn(self, message: str) -> None:
        self._emit(Warned(self._job, message=message))

    def _elapsed(self) -> float:
        return round(trio.current_time() - self._begun, 3)
