"""Store the jobs' events, and only then let their watchers see them.

No solver waits for the disk. While writing fails, jobs go on, and their events are held back and tried again.
"""

import logging
from collections.abc import Awaitable, Callable

import trio

from anytime.protocol import Error
from anytime_server.jobs.job import Job
from anytime_server.storage.database import StorageError
from anytime_server.storage.entries import current
from anytime_server.storage.store import Store

RETRY_SECONDS = 1.0

logger = logging.getLogger(__name__)


class Recorder:
    def __init__(self, store: Store, on_finished: Callable[[Job], Awaitable[None]]) -> None:
        self.trouble: str | None = None  # Why the last write failed, if it did.
        self._store = store
        self._on_finished = on_finished
        self._waiting: dict[Job, None] = {}
        self._fresh = trio.Event()
        self._writing = trio.Lock()

    def note(self, job: Job) -> None:
        """The job has events to store."""
        self._waiting[job] = None
        self._fresh.set()

    def forget(self, job: Job) -> None:
        """Clear the events that the job has waiting."""
        job.unstored = []
        self._waiting.pop(job, None)

    async def run(self) -> None:
        while True:
            await self._fresh.wait()
            self._fresh = trio.Event()
            await self.flush()
            if self.trouble is not None:
                await trio.sleep(RETRY_SECONDS)

    async def flush(self) -> None:
        """One transaction for all that waits, so a slow disk means fewer writes."""
        async with self._writing:
            batches = {job: job.unstored for job in self._waiting}
            for job in batches:
                self.forget(job)
            if not batches:
                return
            try:
                await self._store.append({job.id: entries for job, entries in batches.items()})
            except StorageError as error:
                self._set_trouble(str(error))
                for job, entries in batches.items():
                    job.unstored = current(entries + job.unstored)
                    self._hold_back(job)
                return
            self._set_trouble(None)
            for job, entries in batches.items():
                job.journal.add(entries)
            for job in batches:
                if "finished" in job.journal.newest:
                    await self._on_finished(job)

    def _hold_back(self, job: Job) -> None:
        self.note(job)
        cause = f"the server cannot store this job ({self.trouble})"
        ending = Error("storage", f"{cause}. It has ended, and its last plan waits; watch it again later", job.id)
        ended = any(entry.type == "finished" for entry in job.unstored)
        job.journal.report(f"{cause}. It goes on, and its plans are held back until then", ending if ended else None)

    def _set_trouble(self, trouble: str | None) -> None:
        if trouble is not None and trouble != self.trouble:
            logger.error("events cannot be stored, and are held back: %s", trouble)
        elif trouble is None and self.trouble is not None:
            logger.info("events are being stored again")
        self.trouble = trouble
