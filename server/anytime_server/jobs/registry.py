"""All of a server's jobs: submit, resume, find, stop and remove them."""

import logging
import secrets
from collections.abc import Sequence
from contextlib import suppress
from weakref import WeakValueDictionary

import trio
from msgspec.structs import replace

from anytime.events import Event, Warned
from anytime.model.custom_criteria import Criterion, names_of
from anytime.model.priorities import free_names
from anytime.model.problem import Problem
from anytime.model.versions import version_of
from anytime.options import Options
from anytime.phrases import show
from anytime.protocol import JobSummary, Reprioritize
from anytime.running.solver import first_event, opening
from anytime_server.jobs.job import Job, broken_job_error
from anytime_server.jobs.journal import Journal
from anytime_server.jobs.queue import JobQueue
from anytime_server.jobs.recorder import Recorder
from anytime_server.limits import Limits
from anytime_server.requests import Refusal, read_levels
from anytime_server.storage.database import StorageError
from anytime_server.storage.entries import Entry, entries_of
from anytime_server.storage.store import Store, pack_inputs

FINISHED_JOBS_IN_MEMORY = 100

logger = logging.getLogger(__name__)


class JobRegistry:
    def __init__(
        self, nursery: trio.Nursery, store: Store, limits: Limits, durable: bool, criteria: Sequence[Criterion]
    ) -> None:
        self.criteria = criteria
        self.recorder = Recorder(store, self._retire)
        self.queue = JobQueue(nursery, limits.running, self._run)
        self._store, self._limits, self._durable = store, limits, durable
        self._live: dict[str, Job] = {}  # Until `finished` is stored.
        self._journals: WeakValueDictionary[str, Journal] = WeakValueDictionary()  # Until the last watcher leaves.
        self._adding = trio.Lock()
        nursery.start_soon(self.recorder.run)

    async def resume(self) -> None:
        """Take up the jobs that an earlier server left unfinished, in their order."""
        for name in await self._store.unfinished():
            try:
                journal = Journal(name, await self._store.entries(name))
                logger.info("job %s is taken up again", name)
                self._enter(journal)
            except StorageError as error:
                logger.error("job %s cannot be taken up again: %s", name, error)

    def check_room(self) -> None:
        if len(self._live) >= self._limits.jobs:
            message = f"this server takes {self._limits.jobs:,} unfinished jobs; wait for one to finish, or stop one"
            raise Refusal("busy", message)

    async def earlier(self, key: str | None) -> Journal | None:
        """The job that was submitted with this key."""
        async with self._adding:
            return await self._with_key(key)

    async def submit(
        self, problem: Problem, options: Options, notes: Sequence[str], key: str | None, client: str
    ) -> Journal:
        name = secrets.token_hex(6)
        inputs, entries = await trio.to_thread.run_sync(
            self._prepare, name, problem, options, notes, abandon_on_cancel=True
        )
        async with self._adding:
            if (journal := await self._with_key(key)) is not None:
                return journal
            self.check_room()
            await self._store.add(name, key, inputs, entries, version_of(problem))
            size = f"{len(problem.transceivers):,} transceivers, {problem.periods} periods"
            logger.info("job %s submitted by %s: %s, %s", name, client, show(problem.name), size)
            return self._enter(Journal(name, entries))

    async def adopt(self, problem: Problem, options: Options, notes: Sequence[str], key: str) -> None:
        """Start a job for a caller in this process, who has checked it. Its inputs are not stored."""
        name = secrets.token_hex(6)
        entries = _entries(
            [first_event(name, problem, options, self.criteria), *(Warned(name, message=note) for note in notes)]
        )
        await self._store.add(name, key, {}, entries, version_of(problem))
        self._enter(Journal(name, entries), (problem, options))

    async def journal(self, name: str) -> Journal:
        if (journal := self._journals.get(name)) is not None:
            return journal
        if not (entries := await self._store.entries(name)):
            raise _unknown(name)
        journal = Journal(name, entries)
        if not journal.closed:
            journal.report(None, broken_job_error(name))
        return self._journals.setdefault(name, journal)

    async def problem(self, name: str, readable: int) -> Problem:
        """`readable` is the newest version of the format that the client reads."""
        await self.journal(name)
        problem, _ = await self._store.inputs(name)
        if (version := version_of(problem)) > readable:
            cause = f"the problem of job {name} is in version {version} of the format, which this client cannot read"
            raise Refusal("too_new", f"{cause}; upgrade anytime-planner, or save the plan as .json", name)
        return problem

    async def stop(self, name: str) -> None:
        if (job := self._live.get(name)) is None:
            await self.journal(name)  # Stopping a finished job is no mistake, but stopping an unknown one is.
        else:
            self.queue.stop(job)

    async def reprioritize(self, request: Reprioritize) -> None:
        """Returns once the change is stored, so that the client's next request meets it."""
        if (job := self._live.get(request.job)) is None:
            await self.journal(request.job)
        elif job.reprioritize(read_levels(request, job.state.started)):
            return await self.recorder.flush()
        message = f"job {request.job} has ended, so its priorities stay; solve again, with its plan as the start"
        raise Refusal("finished", message, request.job)

    async def remove(self, name: str) -> None:
        if name in self._live:
            raise Refusal("unfinished", f"job {name} has not finished; stop it first", name)
        if not await self._store.remove(name):
            raise _unknown(name)
        self._journals.pop(name, None)

    async def summaries(self) -> list[JobSummary]:
        live = dict(self._live)  # Some may finish, and others arrive, while the store is read.
        summaries = await self._store.summaries()
        live |= self._live
        return [
            summary
            if (job := live.get(summary.job)) is None or summary.state == "finished"
            else replace(summary, state="running" if job.position is None else "queued", position=job.position)
            for summary in summaries
        ]

    async def close(self) -> None:
        """Jobs that a later server can take up are paused. Others are stopped, so that their watchers get a plan."""
        await self.queue.close(pause=self._durable)
        await self.recorder.flush()
        for job in self._live.values():
            job.journal.close()

    async def _with_key(self, key: str | None) -> Journal | None:
        name = None if key is None else await self._store.find(key)
        return None if name is None else await self.journal(name)

    def _prepare(
        self, name: str, problem: Problem, options: Options, notes: Sequence[str]
    ) -> tuple[dict[str, bytes], list[Entry]]:
        counted = free_names(names_of(self.criteria), version_of(problem))
        events = opening(name, problem, options, [c for c in self.criteria if c.name in counted], notes)
        return pack_inputs(problem, options), _entries(events)

    def _enter(self, journal: Journal, inputs: tuple[Problem, Options] | None = None) -> Journal:
        self._live[journal.job] = job = Job(journal, self.recorder.note, inputs)
        self._journals[journal.job] = journal
        self.queue.add(job)
        return journal

    async def _run(self, job: Job) -> None:
        if (obstacle := await job.run(self._store, self.criteria, self._limits.niceness)) is not None:
            await self.recorder.flush()
            self.recorder.forget(job)
            del self._live[job.id]
            job.journal.report(None, obstacle)

    async def _retire(self, job: Job) -> None:
        del self._live[job.id]
        if not self._durable:
            with suppress(StorageError):
                for name in await self._store.keep_newest(FINISHED_JOBS_IN_MEMORY):
                    self._journals.pop(name, None)


def _entries(events: Sequence[Event]) -> list[Entry]:
    return [entry for serial, event in enumerate(events, 1) for entry in entries_of(event, serial)]


def _unknown(name: str) -> Refusal:
    return Refusal("unknown_job", f"this server has no job {show(name)}; `anytime jobs` lists those it has", name[:200])
