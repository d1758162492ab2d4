"""Save a job's best plan: as it improves, and as work orders or a report once the job has ended."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import trio
from msgspec.structs import replace

from anytime.errors import Fault, InputError
from anytime.io.exporting import write_export
from anytime.io.files import save_plan
from anytime.model.custom_criteria import Criterion
from anytime.model.plan import Plan
from anytime.model.problem import Problem
from anytime.model.replay import Replay
from anytime.model.score import Score
from anytime.model.versions import NEWEST_VERSION
from anytime.protocol import FetchedProblem, FetchProblem
from anytime_client.cli.display.streams import write_waiting_note
from anytime_client.cli.display.watched_job import JobState
from anytime_client.cli.outputs import PlanFile
from anytime_client.remote.address import Address
from anytime_client.remote.connection import ask


class Autosave:
    """Writes in a thread, and always the newest plan: a slow disk delays nothing else."""

    def __init__(self, file: PlanFile, warn: Callable[[str], None]) -> None:
        self._file = file
        self._warn = warn
        self._newest: Plan | None = None
        self._saved: Plan | None = None
        self._fresh = trio.Event()

    def offer(self, plan: Plan) -> None:
        self._newest = plan
        self._fresh.set()

    async def run(self) -> None:
        warned = False
        while True:
            await self._fresh.wait()
            self._fresh = trio.Event()
            try:
                await trio.to_thread.run_sync(self._save)
            except InputError as error:
                if not warned:
                    self._warn(str(error))
                warned = True

    def close(self) -> None:
        """Save the last plan. If the output has become unwritable, save it elsewhere before saying so."""
        try:
            self._save()
        except InputError as error:
            assert self._newest is not None
            try:
                rescue = Path(tempfile.mkdtemp(prefix="anytime-"), "plan.json")
                save_plan(self._newest, rescue)
            except (OSError, InputError):
                raise error from None
            raise InputError(self._file.path, [*error.faults, Fault("", f"the plan is in {rescue} instead")]) from None

    def _save(self) -> None:
        plan = self._newest
        if plan is not None and (
            self._saved is None or (plan, plan.priorities) != (self._saved, self._saved.priorities)
        ):
            self._file.save(plan)
            self._saved = plan


def problem_of(job: str, address: Address) -> Problem:
    return trio.run(ask, address, FetchedProblem, FetchProblem(job, NEWEST_VERSION)).problem


def export_best(state: JobState, problem: Problem, criteria: Sequence[Criterion], path: str) -> None:
    """Its best plan, under the priorities that were last in force."""
    best = state.finished or state.best
    assert best is not None
    write_waiting_note(f"Writing {path}...")
    replay = Replay(replace(problem, priorities=state.priorities), best.plan)
    score = Score(best.violations, state.objective.vector(best.violations), state.objective.levels)
    write_export(replay, score, state.bound, criteria, path)
