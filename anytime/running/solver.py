"""The solver coroutine. It owns the best plan: engines offer plans, and it emits those that are better."""

import math
import time
from collections.abc import Callable

import trio
from msgspec.structs import replace

from anytime.engines.network import Network
from anytime.engines.repair.planify import stopgap
from anytime.engines.reports import Brief, News, Tally
from anytime.errors import InvalidPlan
from anytime.events import Bound, Event, Incumbent, Progress, Reason, Started, Warned
from anytime.findings import problem_warnings
from anytime.options import Options
from anytime.plan import Plan
from anytime.priorities import levels_of
from anytime.problem import Problem
from anytime.running.checkpoint import FRESH, Checkpoint
from anytime.running.verdict import judge
from anytime.running.worker import EngineFailed, Worker, cores

PROGRESS_INTERVAL = 0.25
FIRST_PLAN_GRACE = 10.0  # A run has this long for its first iteration, however short its time limit.
# A stop waits for it too, this long for each transceiver and period: on a large network, a stopgap is no quicker.
GRACE_PER_CONNECTION = 3e-5


def opening(job: str, problem: Problem, options: Options) -> list[Event]:
    """A job's first events, which need no solver: a server sends them while the job waits for one."""
    started = Started(
        job,
        levels=levels_of(problem.priorities),
        name=problem.name,
        periods=problem.periods,
        method=options.method,
        time_limit=options.time_limit,
    )
    return [started, *(Warned(job, message=message) for message in problem_warnings(problem))]


class Solver:
    def __init__(
        self,
        job: str,
        problem: Problem,
        options: Options,
        emit: Callable[[Event], None],
        past: Checkpoint = FRESH,
        niceness: int = 0,
    ) -> None:
        self.best = past.best
        self._job, self._problem, self._options, self._emit = job, problem, options, emit
        left = past.remainder(options)
        self._repair = Worker("repair", Brief(problem, left), niceness)
        threads = min(left.workers or cores(), cores())
        self._search = Worker("search", Brief(problem, replace(left, workers=threads)), niceness)
        self._hardware_failed = False
        self._bound = past.bound or [0] * len(levels_of(problem.priorities))
        self._spent, self._iterations, self._moves = past.elapsed, past.iterations, past.moves
        self._reason: Reason | None = None
        self._working = trio.CancelScope()
        self._timer = trio.CancelScope()
        self._first_plan_due = -math.inf
        self._begun = math.inf

    def stop(self, reason: Reason = "stopped") -> None:
        self._reason = self._reason or reason
        if self.best is None and reason == "stopped":
            self._working.deadline = self._first_plan_due
        else:
            self._working.cancel()

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.best, self._bound, self._elapsed(), self._iterations, self._moves)

    async def run(self) -> None:
        """Emit every event that follows the `opening`."""
        now, limit = trio.current_time(), self._options.time_limit
        size = len(self._problem.transceivers) * self._problem.periods
        self._begun = now - self._spent
        self._first_plan_due = now + min(size * GRACE_PER_CONNECTION, FIRST_PLAN_GRACE)
        self._deadline = None if limit is None else time.time() + limit - self._spent
        if self.best is not None:
            self._resume(self.best)
        with self._working:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._keep_time)
                await self._run_engines()
                self.stop("failed")
        if self.best is None:
            self._warn("the run ended before its first iteration, so the plan has no repairs in it")
            await self._use_stopgap()
        self._finish()

    def _resume(self, best: Incumbent) -> None:
        self._search.tell(News(best.plan, best.vector, deadline=self._deadline))
        self._stop_if_done()
        if self._options.iterations is not None and self._iterations >= self._options.iterations:
            self.stop("iterations")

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
        next_report = self._spent + PROGRESS_INTERVAL
        while True:
            limit = math.inf if self._options.time_limit is None else self._options.time_limit
            stall = math.inf
            if self.best is None:
                limit = max(limit, self._spent + FIRST_PLAN_GRACE)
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
        self._emit(self.checkpoint().finished(self._reason))

    def _warn(self, message: str) -> None:
        self._emit(Warned(self._job, message=message))

    def _elapsed(self) -> float:
        return round(max(trio.current_time() - self._begun, self._spent), 3)
