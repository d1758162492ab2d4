"""The solver coroutine. It owns the best plan: engines offer plans, and it emits those that are better."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import trio
from msgspec.structs import replace

from anytime.engines.network import Network
from anytime.engines.repair.planify import stopgap
from anytime.engines.reports import Brief, News, Tally
from anytime.errors import InvalidPlan
from anytime.events import Bound, ControllerLoad, Event, Finished, Incumbent, Progress, Reason, Started, Warned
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
# A stop waits for it too, this long for each transceiver and period: on a large network, a stopgap is no quicker.
GRACE_PER_CONNECTION = 3e-5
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
        workers = min(options.workers or cores(), cores())
        self._search = Worker("search", Brief(problem, replace(options, workers=workers)))
        self._hardware_failed = False
        self._bound = [0] * len(levels_of(problem.priorities))
        self._iterations = self._moves = 0
        self._reason: Reason | None = None
        self._working = trio.CancelScope()
        self._timer = trio.CancelScope()
        self._first_plan_due = -math.inf

    def stop(self, reason: Reason = "stopped") -> None:
        self._reason = self._reason or reason
        if self.best is None and reason == "stopped":
            self._working.deadline = self._first_plan_due
        else:
            self._working.cancel()

    async def run(self) -> None:
        self._begun = trio.current_time()
        problem, options = self._problem, self._options
        size = len(problem.transceivers) * problem.periods
        self._first_plan_due = self._begun + min(size * GRACE_PER_CONNECTION, FIRST_PLAN_GRACE)
        self._deadline = None if options.time_limit is None else time.time() + options.time_limit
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
            if self._options.method == "auto":
                nursery.start_soon(self._run_engine, self._search)

    async def _run_repair(self) -> None:
        if await self._run_engine(self._repair):
            self.stop("iterations")
        elif self.best is None:
            await self._use_stopgap()  # The search needs somewhere to start.

    async def _run_engine(self, worker: Worker) -> bool:
        try:
            await worker.run(self._receive)
        except (EngineFailed, InvalidPlan) as error:
            worker.state = "dead"
            self._mourn(worker.engine, error)
            self._pace_repair()
            return False
        return True

    def _mourn(self, engine: str, cause: object) -> None:
        self._warn(f"a {engine} engine died, and the run goes on without it: {cause}")

    async def _receive(self, worker: Worker, tally: Tally) -> None:
        self._iterations += tally.iterations
        self._moves += tally.moves
        self._pace_repair()
        if tally.hardware_failure is not None and not self._hardware_failed:
            self._hardware_failed = True
            self._mourn("hardware", tally.hardware_failure)
        if tally.plan is not None:
            await self._offer(tally.source or worker.engine, tally.plan)
        if tally.bound is not None and tally.bound > self._bound:
            self._bound = tally.bound
            self._emit(Bound(self._job, elapsed=self._elapsed(), vector=tally.bound))
            self._stop_if_done()

    async def _use_stopgap(self) -> None:
        plan = await trio.to_thread.run_sync(lambda: stopgap(Network(self._problem)), abandon_on_cancel=True)
        await self._offer("repair", plan)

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
        if source == "repair":
            self._search.tell(News(plan, vector, deadline=self._deadline))
        self._stop_if_done()
        self._timer.cancel()

    def _stop_if_done(self) -> None:
        assert self.best is not None
        target = self._options.target
        if self._reason is not None:
            self.stop()
        elif target is not None and self.best.vector[: len(target)] <= target:
            self.stop("target")
        elif self.best.vector == self._bound:
            self.stop("optimal")

    def _pace_repair(self) -> None:
        self._repair.tell(News(give_way=self._search.state == "running" and self._options.iterations is None))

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
        engines = {"repair": self._repair.state}
        if self._options.method == "auto":
            engines["search"] = self._search.state
            engines["hardware"] = "dead" if self._hardware_failed else self._search.state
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
                bound=self._bound if any(self._bound) else None,
            )
        )

    def _warn(self, message: str) -> None:
        self._emit(Warned(self._job, message=message))

    def _elapsed(self) -> float:
        return round(trio.current_time() - self._begun, 3)
