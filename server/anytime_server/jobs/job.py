"""A job that has not finished: its place in the queue, its solver, and its events on their way to the store."""

import logging
from collections.abc import Callable, Sequence
from functools import cached_property

from anytime.errors import InputError
from anytime.events import Event, Finished, Queued, Warned
from anytime.model.custom_criteria import Criterion
from anytime.model.level import Priority
from anytime.model.problem import Problem
from anytime.options import Options
from anytime.protocol import Error
from anytime.running.checkpoint import Checkpoint
from anytime.running.solver import Solver
from anytime_server.jobs.journal import Journal
from anytime_server.storage.database import StorageError
from anytime_server.storage.entries import Entry, entries_of
from anytime_server.storage.store import Store

logger = logging.getLogger(__name__)


def broken_job_error(job: str) -> Error:
    return Error("internal", f"job {job} cannot go on; the server's log says why, and a restart tries it again", job)


class Job:
    def __init__(
        self, journal: Journal, on_event: Callable[["Job"], None], inputs: tuple[Problem, Options] | None
    ) -> None:
        """A job that is given its `inputs` has none in the store, and its solver gives the warnings about them."""
        self._inputs = inputs
        self.id = journal.job
        self.journal = journal
        self.position: int | None = None  # In the queue.
        self.unstored: list[Entry] = []
        self._on_event = on_event
        self._serial = journal.serial
        self._solver: Solver | None = None
        self._ending = False

    @cached_property
    def state(self) -> Checkpoint:
        return self.journal.checkpoint()

    async def inputs(self, store: Store) -> tuple[Problem, Options]:
        return self._inputs or await store.inputs(self.id)

    def wait_at(self, position: int) -> None:
        if position != self.position:
            self.position = position
            self._emit(Queued(self.id, position=position))

    def stop(self) -> None:
        self._ending = True
        if self._solver is not None:
            self._solver.stop()

    def reprioritize(self, priorities: list[Priority]) -> bool:
        """False if the job is ending."""
        if self._ending:
            return False
        if self._solver is not None:
            return self._solver.reprioritize(priorities)
        for event in self.state.reordering(priorities):
            self.state.note(event)
            self._emit(event)
        if self.position is not None:
            self._emit(Queued(self.id, position=self.position))
        return True

    async def run(self, store: Store, criteria: Sequence[Criterion], niceness: int) -> Error | None:
        """Solve from wherever the job had come to. An error ends it with its best plan.

        Returns why the job cannot go on, if it has no plan, or if another server could do what this one cannot.
        """
        state = None
        try:
            state, by_name = self.state, {criterion.name: criterion for criterion in criteria}
            if missing := ", ".join(name for name in state.started.criteria if name not in by_name):
                logger.error("job %s cannot go on without its criteria: %s", self.id, missing)
                message = f"job {self.id} goes on once the server is started with --criteria that define {missing}"
                return Error("criterion", message, self.id)
            problem, options = await self.inputs(store)
            own = [by_name[name] for name in state.started.criteria]
            self._solver = Solver(problem, options, own, state, self._emit, niceness)
            if state.best is not None:
                self._warn(
                    f"the server restarted, and the job goes on from plan {state.best.seq} at {state.elapsed:.1f} s"
                )
            if self._ending:
                self._solver.stop()
            await self._solver.run(warned=self._inputs is None)
        except InputError as error:  # The solver raises it only before the first plan.
            logger.info("job %s failed: %s", self.id, error)
            return Error("criterion", str(error), self.id)
        except Exception as error:
            logger.error("job %s failed: %s", self.id, error, exc_info=not isinstance(error, StorageError))
            if state is None or state.best is None:
                return broken_job_error(self.id)
            self._warn("the job met an error in the server, whose log says more; its best plan stands")
            self._emit(state.finished("failed"))
        finally:
            self._solver, self._ending = None, True
        return None

    def _warn(self, message: str) -> None:
        self._emit(Warned(self.id, message=message))

    def _emit(self, event: Event) -> None:
        self._serial += 1
        self.unstored += entries_of(event, self._serial)
        if isinstance(event, Finished):
            logger.info("job %s finished (%s) after %.1f s: %s", self.id, event.reason, event.elapsed, event.vector)
        self._on_event(self)
