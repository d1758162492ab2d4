"""Jobs: runs of the solver that any number of connections may watch."""

import logging
import secrets
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import trio

from anytime.events import Bound, Event, Finished, Incumbent, Progress
from anytime.options import Options
from anytime.problem import Problem
from anytime.running.mailbox import Mailbox
from anytime.running.solver import Solver

FINISHED_JOBS_KEPT = 100

logger = logging.getLogger(__name__)


class Job:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.id = secrets.token_hex(6)
        self._solver: Solver | None = Solver(self.id, problem, options, self._publish)
        self._story: list[Event] = []  # What a late watcher is told: all but what is outdated.
        self._mailboxes: set[Mailbox] = set()

    async def run(self) -> None:
        assert self._solver is not None
        await self._solver.run()
        self._solver = None  # A finished job keeps its story, not its problem.

    def stop(self) -> None:
        if self._solver is not None:
            self._solver.stop()

    @contextmanager
    def watch(self) -> Iterator[Mailbox]:
        mailbox = Mailbox()
        for event in self._story:
            mailbox.put(event)
        self._mailboxes.add(mailbox)
        try:
            yield mailbox
        finally:
            self._mailboxes.remove(mailbox)

    def _publish(self, event: Event) -> None:
        if isinstance(event, Incumbent | Bound | Progress):
            self._story = [told for told in self._story if type(told) is not type(event)]
        self._story.append(event)
        for mailbox in self._mailboxes:
            mailbox.put(event)
        if isinstance(event, Finished):
            logger.info("job %s finished (%s): %s", self.id, event.reason, event.vector)


class Jobs:
    """The running jobs, and the latest finished ones."""

    def __init__(self, nursery: trio.Nursery) -> None:
        self._nursery = nursery
        self._jobs: dict[str, Job] = {}
        self._finished: deque[str] = deque()
        self._closing = False

    def get(self, name: str) -> Job | None:
        return self._jobs.get(name)

    def start(self, problem: Problem, options: Options) -> Job:
        job = Job(problem, options)
        self._jobs[job.id] = job
        self._nursery.start_soon(self._run, job)
        logger.info("job %s started: %d transceivers", job.id, len(problem.transceivers))
        if self._closing:
            job.stop()
        return job

    def close(self) -> None:
        """Stop every job, and any that is still on its way in."""
        self._closing = True
        for job in self._jobs.values():
            job.stop()

    async def _run(self, job: Job) -> None:
        await job.run()
        self._finished.append(job.id)
        if len(self._finished) > FINISHED_JOBS_KEPT:
            del self._jobs[self._finished.popleft()]
