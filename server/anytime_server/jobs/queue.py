"""The queue: a limited number of jobs run at once, and the others wait in the order in which they came."""

import logging
from collections.abc import Awaitable, Callable

import trio

from anytime_server.jobs.job import Job

logger = logging.getLogger(__name__)


class JobQueue:
    def __init__(self, nursery: trio.Nursery, places: int, run: Callable[[Job], Awaitable[None]]) -> None:
        self.queued: list[Job] = []
        self.running: dict[Job, trio.CancelScope] = {}
        self._nursery, self._places, self._run = nursery, places, run
        self._pausing = self._stopping = False
        self._one_ended = trio.Event()

    def add(self, job: Job) -> None:
        self.queued.append(job)
        if self._stopping:
            self.stop(job)
        self._advance()

    def stop(self, job: Job) -> None:
        """A queued job does not wait for its turn to stop: it makes a quick plan, as every job ends with one."""
        job.stop()
        if job in self.queued and not self._pausing:
            self._start(job)
            self._advance()

    async def close(self, pause: bool) -> None:
        """Interrupt every job, or stop them all, and wait until none runs."""
        self._pausing, self._stopping = pause, not pause
        for job in [*self.running, *reversed(self.queued)]:
            if not pause:
                self.stop(job)
            elif job in self.running:
                self.running[job].cancel()
                logger.info("job %s is paused until the server starts again", job.id)
        while self.running:
            await self._one_ended.wait()

    def _advance(self) -> None:
        while self.queued and len(self.running) < self._places and not self._pausing:
            logger.info("job %s is running", self.queued[0].id)
            self._start(self.queued[0])
        for position, job in enumerate(self.queued, 1):
            job.wait_at(position)

    def _start(self, job: Job) -> None:
        self.queued.remove(job)
        job.position, self.running[job] = None, trio.CancelScope()
        self._nursery.start_soon(self._run_job, job)

    async def _run_job(self, job: Job) -> None:
        with self.running[job]:
            await self._run(job)
        del self.running[job]
        self._one_ended.set()
        self._one_ended = trio.Event()
        self._advance()
