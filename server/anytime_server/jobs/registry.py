"""All of a server's jobs: submit, resume, find, stop and remove them."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from weakref import WeakValueDictionary

import trio
from msgspec.structs import replace

from anytime.events import Warned
from anytime.model.custom_criteria import Criterion, packed
from anytime.model.level import Priority, is_plain
from anytime.model.problem import Problem
from anytime.options import Options
from anytime.phrases import show
from anytime.protocol import JobSummary, Reprioritize
from anytime.running.solver import first_event
from anytime_server.errands.best_plan import BestPlan
from anytime_server.errands.submission import Submission, new_job_id
from anytime_server.jobs.job import Job, broken_job_error
from anytime_server.jobs.journal import Journal
from anytime_server.jobs.queue import JobQueue
from anytime_server.jobs.recorder import Recorder
from anytime_server.limits import Limits
from anytime_server.requests import Refusal, read_new_priorities
from anytime_server.storage.database import StorageError
from anytime_server.storage.entries import first_entries
from anytime_server.storage.store import Store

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

    async def submit(self, new: Submission, key: str | None, client: str) -> Journal:
        async with self._adding:
            if (journal := await self._with_key(key)) is not None:
                return journal
            self.check_room()
            await self._store.add(new.job, key, new.inputs, new.entries)
            logger.info("job %s submitted by %s: %s", new.job, client, new.description)
            return self._enter(Journal(new.job, new.entries))

    async def adopt(self, problem: Problem, options: Options, notes: Sequence[str], key: str) -> None:
        """Start a job for a caller in this process, who has checked it. Its inputs are not stored."""
        name = new_job_id()
        entries = first_entries(
            [first_event(name, problem, options, self.criteria), *(Warned(name, message=note) for note in notes)]
        )
        await self._store.add(name, key, {}, entries)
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

    async def problem(self, name: str, readable: int) -> bytes:
        """As JSON. `readable` is the newest version of the format that the client reads."""
        if (version := (await self.journal(name)).version_needed()) > readable:
            cause = f"job {name} needs version {version} of the problem format, which this client cannot read"
            raise Refusal("too_new", f"{cause}; upgrade anytime-planner, or save the plan as .json", name)
        return await self._store.input_text(name, "problem")

    async def incumbent(self, name: str) -> bytes:
        """The frame of the best plan so far."""
        if (entry := (await self.journal(name)).newest.get("incumbent")) is None:
            raise Refusal("no_plan", f"job {name} has no plan yet; watch it for the first", name)
        return entry.frame

    async def best_plan(self, name: str) -> BestPlan:
        journal = await self.journal(name)
        await self.incumbent(name)
        problem = await self._store.input_text(name, "problem")
        criteria = packed([criterion for criterion in self.criteria if criterion.name in journal.started().criteria])
        started, incumbent = (journal.newest[kind].frame for kind in ("started", "incumbent"))
        return BestPlan(problem, started, incumbent, journal.bound(), criteria)

    async def stop(self, name: str) -> None:
        if (job := self._live.get(name)) is None:
            await self.journal(name)  # Stopping a finished job is no mistake, but stopping an unknown one is.
        else:
            self.queue.stop(job)

    async def reprioritize(self, request: Reprioritize) -> None:
        """Returns once the change is stored, so that the client's next request meets it."""
        if (job := self._live.get(request.job)) is None:
            await self.journal(request.job)
        elif job.reprioritize(await self._new_priorities(request, job)):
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

    async def _new_priorities(self, request: Reprioritize, job: Job) -> list[Priority]:
        started = job.state.started
        if isinstance(request.priorities, list) and is_plain(request.priorities):
            return read_new_priorities(request, started, None)
        problem, _ = await job.inputs(self._store)
        return await trio.to_thread.run_sync(read_new_priorities, request, started, problem, abandon_on_cancel=True)

    async def _with_key(self, key: str | None) -> Journal | None:
        name = None if key is None else await self._store.find(key)
        return None if name is None else await self.journal(name)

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


def _unknown(name: str) -> Refusal:
    return Refusal("unknown_job", f"this server has no job {show(name)}; `anytime jobs` lists those it has", name[:200])
