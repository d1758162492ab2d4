"""The solver coroutine. It owns the best plan: engines offer plans, and it emits those that are better."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import localcontext
from functools import partial
from typing import TYPE_CHECKING

import trio
from msgspec.structs import replace

from anytime.analysis.warnings import problem_warnings
from anytime.engines.messages import EngineReport, EngineSetup
from anytime.errors import InputError, InvalidPlan
from anytime.events import Bound, Event, Incumbent, Progress, Reason, Started, Warned
from anytime.model.arithmetic import decimal_context
from anytime.model.custom_criteria import Criterion, names_of, packed
from anytime.model.level import Level, Priority, weights_of
from anytime.model.objective import Objective
from anytime.model.plan import Plan
from anytime.model.priorities import Vector, levels_of
from anytime.model.problem import Problem, is_large
from anytime.model.replay import Replay
from anytime.model.versions import version_of
from anytime.options import Options
from anytime.phrases import counted
from anytime.running.checkpoint import Checkpoint
from anytime.running.concurrency import open_plain_nursery
from anytime.running.engines import FIRST_PLAN_GRACE, Engines
from anytime.running.scoring import Scorer
from anytime.whatif.start_plan import StartPlan

if TYPE_CHECKING:
    from anytime.engines.network import Network

PROGRESS_INTERVAL = 0.25
LAST_WARNINGS = 200  # Of the best plan's, so many are repeated as events at the end. Thousands would delay a stop.
# A stop waits for the first iteration, this long for each transceiver and period: no large plan comes sooner.
GRACE_PER_CONNECTION = 3e-5


def opening(
    job: str, problem: Problem, options: Options, criteria: Sequence[Criterion | str], notes: Sequence[str] = ()
) -> list[Event]:
    """A job's first events, which need no solver: a server sends them while the job waits for one."""
    warnings = (Warned(job, message=message) for message in (*notes, *_input_warnings(problem, options)))
    return [first_event(job, problem, options, criteria), *warnings]


def first_event(job: str, problem: Problem, options: Options, criteria: Sequence[Criterion | str]) -> Started:
    return Started(
        job,
        levels=levels_of(problem.priorities),
        name=problem.name,
        periods=problem.periods,
        method=options.method,
        time_limit=options.time_limit,
        criteria=names_of(criteria),
        problem_version=version_of(problem),
        period_names=problem.period_names,
        work_limit=options.work_limit,
        seed=None if options.work_limit is None else options.seed,
        priorities=problem.priorities,
    )


def _input_warnings(problem: Problem, options: Options) -> list[str]:
    warnings = [] if options.start is None else StartPlan(problem, options.start).warnings()
    return warnings + problem_warnings(problem)


class Solver:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        criteria: Sequence[Criterion],
        past: Checkpoint,
        emit: Callable[[Event], None],
        niceness: int = 0,
    ) -> None:
        """It goes on from `past`, and keeps that up to date."""
        self._given, self._options, self._criteria, self._packed = problem, options, criteria, packed(criteria)
        self._job, self._state, self._pass_on, self._niceness = past.started.job, past, emit, niceness
        self._spent = past.elapsed
        self._reason: Reason | None = None
        self._engines: Engines | None = None
        self._working, self._order, self._timer = trio.CancelScope(), trio.CancelScope(), trio.CancelScope()
        self._first_plan_due = -math.inf
        self._begun: float | None = None
        self._scorer: Scorer | None = None
        self._valid_start: Plan | None = None
        self._goals_proven = False  # Whether no plan can lower the goal of a tolerance.
        self._prepared, self._idle = trio.Event(), trio.Event()

    def stop(self, reason: Reason = "stopped") -> None:
        self._reason = self._reason or reason
        if self._state.best is None and reason == "stopped":
            self._working.deadline = self._first_plan_due
        else:
            self._working.cancel()

    def reprioritize(self, priorities: list[Priority]) -> bool:
        """Start the engines again under other priorities. False if the run is ending."""
        if self._reason is not None:
            return False
        self._state.elapsed, self._goals_proven = self._elapsed(), False
        for event in self._state.reordering(priorities):
            self._emit(event)
        if self._options.work_limit is not None:
            self._warn("new priorities start the work afresh from the best plan so far, so this run is not repeatable")
        self._order.cancel()
        return True

    async def run(self, *, warned: bool = True) -> None:
        """Emit every event that follows the `opening`; or, unless the user has been `warned`, the `first_event`.

        Raises InputError if a criterion fails on the first plan.
        """
        with localcontext(decimal_context()):  # Its tasks and threads inherit this.
            async with open_plain_nursery() as nursery:
                nursery.start_soon(self._prepare, warned)
                await self._solve()
            self._finish()

    async def _prepare(self, warned: bool) -> None:
        """On a large network this takes a while, which the engines use to start. No plan waits for the warnings."""
        self._scorer = await trio.to_thread.run_sync(Scorer, self._given, self._criteria, abandon_on_cancel=True)
        if is_large(self._given):
            self._prepared.set()
        if not warned:
            warn = partial(_input_warnings, self._given, self._options)
            for message in await trio.to_thread.run_sync(warn, abandon_on_cancel=True):
                self._warn(message)
        self._prepared.set()
        self._idle.set()

    async def _solve(self) -> None:
        now = trio.current_time()
        size = len(self._given.transceivers) * self._given.periods
        self._begun = now - self._spent
        self._first_plan_due = now + min(size * GRACE_PER_CONNECTION, FIRST_PLAN_GRACE)
        if self._options.start is not None and (self._state.best is None or self._options.work_limit is not None):
            with suppress(InvalidPlan):  # The first iteration mends it.
                self._valid_start = await trio.to_thread.run_sync(self._start_plan, abandon_on_cancel=True)
                await self._offer("start", self._valid_start)
        with self._working:
            async with open_plain_nursery() as nursery:
                nursery.start_soon(self._keep_time)
                while True:
                    with trio.CancelScope() as self._order:
                        await self._run_engines()
                        self.stop("failed")
                    await trio.lowlevel.checkpoint()
        if self._state.best is None:
            self._warn("the run ended before its first iteration, so the plan has no repairs in it")
            await self._offer_plan_without_repairs()

    def _problem(self) -> Problem:
        return replace(self._given, priorities=self._state.priorities)

    def _network(self) -> "Network":
        """For the plans that are made in this process. No code of the user's runs for them, to hold them up."""
        own, priorities = names_of(self._criteria), list[Priority]()
        for level in self._state.priorities:
            if weights := {name: weight for name, weight in weights_of(level).items() if name not in own}:
                priorities.append(replace(level, count=weights) if isinstance(level, Level) else [*weights])
        return EngineSetup(replace(self._given, priorities=priorities), self._options).network()

    def _start_plan(self) -> Plan:
        from anytime.engines.schedule import from_plan  # Only here, as most runs need no NumPy in this process.
        from anytime.engines.tidy import tidy_plan

        network = self._network()
        assert network.start is not None
        Replay(network.problem, network.start)
        return tidy_plan(network, from_plan(network, network.start))

    async def _run_engines(self) -> None:
        best, options = self._state.best, self._state.remainder(self._options)
        setup = EngineSetup(self._problem(), options, self._packed, best.plan if best else None)
        if options.work_limit is not None and not self._state.started.revision:
            # A resumed job must take the same course, so it begins again.
            setup = replace(setup, options=self._options, best=self._valid_start)
            self._state.iterations = self._state.moves = 0
        limit = self._options.time_limit
        deadline = None if limit is None else time.time() + limit - self._elapsed()
        self._engines = Engines(setup, deadline, self._niceness, self._receive, self._warn)
        if best is not None:
            self._engines.share(best)
            self._engines.tell_goals(best, self._state.objective)
            self._stop_if_done()
            if options.iterations == 0 and self._state.iterations:
                self.stop("iterations")
        await self._engines.run(self._repair_ended, self._idle)

    async def _repair_ended(self, done: bool) -> None:
        await trio.lowlevel.checkpoint()
        if done:
            self.stop("iterations")
        elif self._state.best is None:
            await self._offer_plan_without_repairs()  # The search needs somewhere to start.

    async def _receive(self, source: str, report: EngineReport) -> None:
        await trio.lowlevel.checkpoint_if_cancelled()  # What came in one piece with the last report of a run is late.
        self._state.iterations += report.iterations
        self._state.moves += report.moves
        if report.plan is not None:
            await self._offer(source, report.plan)
        if report.bound is None or self._order.cancel_called:
            return
        if (bound := self._under_own_goals(report.bound, report.goals, report.goals_proven)) > self._state.bound:
            self._emit(Bound(self._job, elapsed=self._elapsed(), vector=bound))
        self._goals_proven = report.goals_proven
        self._stop_if_done()

    def _under_own_goals(self, bound: Vector, assumed: Vector, proven: bool) -> Vector:
        """Below a tolerance, a bound holds only for goals that are no higher than those that it assumed.

        A goal may yet rise until the best plan meets the bound above it. So may a second one, until all are `proven`.
        """
        objective, best = self._state.objective, self._state.best.vector if self._state.best else []
        looser = [
            n for n in objective.tolerances if objective.goals[n] > assumed[n] or bound[n] or best[:n] != bound[:n]
        ]
        kept = min([*looser, *sorted(objective.tolerances)[1:] * (not proven), len(bound)])
        return bound[:kept] + [0] * (len(bound) - kept)

    async def _offer_plan_without_repairs(self) -> None:
        def build() -> Plan:
            from anytime.engines.repair.planify import plan_without_repairs

            return plan_without_repairs(self._network())

        await self._offer("repair", await trio.to_thread.run_sync(build, abandon_on_cancel=True))

    async def _offer(self, source: str, plan: Plan) -> None:
        await self._prepared.wait()
        assert self._scorer is not None
        try:
            scored = await trio.to_thread.run_sync(self._scorer.score, plan, abandon_on_cancel=True)
        except InputError as error:
            if self._state.best is None:
                raise
            self._warn(str(error))
            self.stop("failed")
            return
        state, best = self._state, self._state.best
        objective = state.objective.after_finding(scored.violations, best.violations if best else None)
        if best is None or objective.vector(scored.violations) < objective.vector(best.violations):
            best = Incumbent(self._job, seq=0, elapsed=0, iteration=0, source=source, vector=[], **scored._asdict())
        elif objective.goals == state.objective.goals:
            return
        state.elapsed = self._elapsed()
        self._emit(best := state.next_incumbent(best, objective, state.priorities))
        if self._engines is not None:
            self._engines.tell_goals(best, objective)
            if best.source == "repair":
                self._engines.share(best)
        self._stop_if_done()
        self._timer.cancel()

    def _stop_if_done(self) -> None:
        best, target = self._state.best, self._options.target
        if best is None:
            return
        if Objective.of(self._state.priorities) != Objective.of(self._given.priorities):
            target = None  # Its entries were meant for other levels.
        if self._reason is not None:
            self.stop()
        elif target is not None and best.vector[: len(target)] <= target:
            self.stop("target")
        elif best.vector == self._state.bound and (self._goals_proven or not self._state.objective.tolerances):
            self.stop("optimal")

    async def _keep_time(self) -> None:
        """Report progress, and stop on the time limit or a stall. A new incumbent moves those deadlines."""
        assert self._begun is not None
        next_report, search_begun = self._spent + PROGRESS_INTERVAL, math.inf
        while True:
            limit = math.inf if self._options.time_limit is None else self._options.time_limit
            stall, now = math.inf, trio.current_time() - self._begun
            waiting = self._engines is None or self._engines.awaits_search
            search_begun = math.inf if waiting else min(search_begun, now)  # The stall clock starts with the search.
            if self._state.best is None:
                limit = max(limit, self._spent + FIRST_PLAN_GRACE)
            elif self._options.stall is not None:
                stall = max(self._state.best.elapsed, search_begun) + self._options.stall
            if now >= min(limit, stall):
                self.stop("time_limit" if limit <= stall else "stalled")
                return
            if now >= next_report:
                self._report_progress()
                next_report = now + PROGRESS_INTERVAL
            with trio.CancelScope() as self._timer:
                await trio.sleep(min(limit, stall, next_report) - now)

    def _report_progress(self) -> None:
        state, engines = self._state, self._engines.states() if self._engines else {}
        self._emit(
            Progress(
                self._job,
                elapsed=self._elapsed(),
                iterations=state.iterations,
                moves=state.moves,
                engines=engines,
                compiling=self._engines is not None and self._engines.compiling,
                work=round(self._engines.work, 3) if self._engines else 0.0,
            )
        )

    def _finish(self) -> None:
        assert self._state.best is not None
        assert self._reason is not None
        warnings = self._state.best.warnings
        for message in warnings[:LAST_WARNINGS]:
            self._warn(message)
        if (more := len(warnings) - LAST_WARNINGS) > 0:
            self._warn(f"the plan has {counted(more, 'more warning')}; `anytime check PROBLEM PLAN` lists them all")
        self._report_progress()
        self._emit(self._state.finished(self._reason))

    def _warn(self, message: str) -> None:
        self._emit(Warned(self._job, message=message))

    def _emit(self, event: Event) -> None:
        self._state.note(event)
        self._pass_on(event)

    def _elapsed(self) -> float:
        return self._spent if self._begun is None else round(max(trio.current_time() - self._begun, self._spent), 3)
