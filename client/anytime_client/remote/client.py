"""`Client` and `AsyncClient`. They hold no connection: each call and each run makes its own."""

from collections.abc import Iterable
from functools import partial
from typing import TypeVar, Unpack

from anytime.events import Finished, Incumbent
from anytime.io.disk import FilePath
from anytime.model.custom_criteria import Criterion
from anytime.model.level import Priorities
from anytime.model.problem import Problem
from anytime.options import OptionKeywords
from anytime.protocol import Fetch, Fetched, JobList, JobSummary, ListJobs, Remove, Removed, Request, Watch
from anytime.running.concurrency import blocking, under_trio
from anytime.running.run import prepare
from anytime_client.remote.address import address_of
from anytime_client.remote.connection import ask
from anytime_client.remote.follower import Follower, solve_request
from anytime_client.remote.run import Run, reprioritize_job, stop_job
from anytime_client.remote.settings import DEFAULT_URL, RECONNECT_SECONDS, configured_server

T = TypeVar("T")
Names = Iterable[Criterion | str]


class _Base:
    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        ca: FilePath | None = None,
        reconnect: float = RECONNECT_SECONDS,
    ) -> None:
        """The defaults are ANYTIME_SERVER, or else ws://127.0.0.1:8765, and ANYTIME_TOKEN.

        `ca` is a certificate to trust. A run that loses its connection tries for `reconnect` seconds to get it back.
        """
        self._address = address_of(url or configured_server() or DEFAULT_URL, token, ca)
        self._reconnect = reconnect

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._address.url!r})"

    def solve(
        self, problem: Problem, *, plans: bool = True, criteria: Names = (), **options: Unpack[OptionKeywords]
    ) -> Run:
        """As `anytime.solve`, on the server. Without `plans`, each better plan comes as a bare Improvement.

        `criteria` names those of the server's that the priorities use. No code is sent.
        """
        return Run(self._address, solve_request(*prepare(problem, options, criteria), plans), self._reconnect)

    def watch(self, job: str, *, plans: bool = True) -> Run:
        """A job's history, and then its events as they come. Leaving the block lets the job go on."""
        return Run(self._address, Watch(job, plans), self._reconnect)

    async def _submit(self, problem: Problem, criteria: Names, options: OptionKeywords) -> str:
        follower = Follower(solve_request(*prepare(problem, options, criteria), plans=False), self._reconnect)
        return (await follower.until_started(self._address)).job

    async def _ask(self, request: Request, kind: type[T]) -> T:
        return await ask(self._address, kind, request)


class AsyncClient(_Base):
    """A planning server, for programs under trio or asyncio."""

    async def submit(self, problem: Problem, *, criteria: Names = (), **options: Unpack[OptionKeywords]) -> str:
        """Start a job that goes on by itself, and return its id."""
        return await under_trio(partial(self._submit, problem, criteria, options))

    async def jobs(self) -> list[JobSummary]:
        """Oldest first."""
        return (await under_trio(lambda: self._ask(ListJobs(), JobList))).jobs

    async def best(self, job: str) -> Incumbent:
        """Fetch a job's best plan so far."""
        return (await under_trio(lambda: self._ask(Fetch(job), Fetched))).incumbent

    async def stop(self, job: str) -> Finished:
        """End a job, and wait for its last event."""
        return await under_trio(partial(stop_job, self._address, job, self._reconnect))

    async def reprioritize(self, job: str, priorities: Priorities) -> None:
        """Give a job that has not ended other priorities."""
        await under_trio(partial(reprioritize_job, self._address, job, priorities))

    async def remove(self, job: str) -> None:
        """Delete a job that has ended."""
        await under_trio(lambda: self._ask(Remove(job), Removed))


class Client(_Base):
    """A planning server, with calls that block. They work anywhere, a notebook's running loop included."""

    def submit(self, problem: Problem, *, criteria: Names = (), **options: Unpack[OptionKeywords]) -> str:
        """Start a job that goes on by itself, and return its id."""
        return blocking(partial(self._submit, problem, criteria, options))

    def jobs(self) -> list[JobSummary]:
        """Oldest first."""
        return blocking(lambda: self._ask(ListJobs(), JobList)).jobs

    def best(self, job: str) -> Incumbent:
        """Fetch a job's best plan so far."""
        return blocking(lambda: self._ask(Fetch(job), Fetched)).incumbent

    def stop(self, job: str) -> Finished:
        """End a job, and wait for its last event."""
        return blocking(partial(stop_job, self._address, job, self._reconnect))

    def reprioritize(self, job: str, priorities: Priorities) -> None:
        """Give a job that has not ended other priorities."""
        blocking(partial(reprioritize_job, self._address, job, priorities))

    def remove(self, job: str) -> None:
        """Delete a job that has ended."""
        blocking(lambda: self._ask(Remove(job), Removed))
