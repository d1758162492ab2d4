"""A job that has not finished: its turn in the queue, its solver, and its events on their way to the store."""

import logging
from collections.abc import Callable

from anytime.events import Event, Finished, Queued, Warned
from anytime.running.checkpoint import FRESH
from anytime.running.solver import Solver
from anytime_server.database import StorageError
from anytime_server.entries import Entry, entries_of
from anytime_server.journal import Journal
from anytime_server.store import Store

logger = logging.getLogger(__name__)


class Job:
    def __init__(self, journal: Journal, on_event: Callable[["Job"], None]) -> None:
        self.id = journal.job
        self.journal = journal
        self.position: int | None = None  # In the queue.
        self.unstored: list[Entry] = []
        self._on_event = on_event
        self._serial = journal.serial
        self._solver: Solver | None = None
        self._stopped = False

    def wait_at(self, position: int) -> None:
        if position != self.position:
            self.position = position
            self._emit(Queued(self.id, position=position))

    def stop(self) -> None:
        self._stopped = True
        if self._solver is not None:
            self._solver.stop()

    async def run(self, store: Store, niceness: int) -> bool:
        """Solve from wherever the job had come to. An error ends it with its best plan; False if it has none."""
        past = FRESH
        try:
            past = self.journal.checkpoint()
            problem, options = await store.inputs(self.id)
            self._solver = Solver(self.id, problem, options, self._emit, past, niceness)
            if past.best is not None:
                self._warn(
                    f"the server restarted, and the job goes on from plan {past.best.seq} at {past.elapsed:.1f} s"
                )
            if self._stopped:
                self._solver.stop()
            await self._solver.run()
        except Exception as error:
            logger.error("job %s failed: %s", self.id, error, exc_info=not isinstance(error, StorageError))
            past = past if self._solver is None else self._solver.checkpoint()
            if past.best is None:
                return False
            self._warn("the job met an error in the server, whose log says more; its best plan stands")
            self._emit(past.finished("failed"))
        finally:
            self._solver = None
        return True

    def _warn(self, message: str) -> None:
        self._emit(Warned(self.id, message=message))

    def _emit(self, event: Event) -> None:
        self._serial += 1
        self.unstored += entries_of(event, self._serial)
        if isinstance(event, Finished):
            logger.info("job %s finished (%s) after %.1f s: %s", self.id, event.reason, event.elapsed, event.vector)
        self._on_event(self)
