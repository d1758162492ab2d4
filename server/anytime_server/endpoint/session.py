"""One client's connection: its requests, and the events of the jobs that it watches."""

import logging
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import trio
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.trio.server import ServerConnection

from anytime.model.custom_criteria import names_of
from anytime.protocol import (
    CriteriaList,
    Error,
    Fetch,
    Fetched,
    FetchedProblem,
    FetchProblem,
    JobList,
    ListCriteria,
    ListJobs,
    Remove,
    Removed,
    Reply,
    Reprioritize,
    Request,
    Solve,
    Stop,
    Watch,
    encode,
)
from anytime_server.endpoint.access import peer
from anytime_server.jobs.journal import Journal, JournalReader
from anytime_server.jobs.registry import JobRegistry
from anytime_server.limits import Limits
from anytime_server.requests import Refusal, read_job, read_request
from anytime_server.storage.database import StorageError

SMALL_BYTES = 2**16

A = TypeVar("A")
T = TypeVar("T")

logger = logging.getLogger(__name__)


class Session:
    def __init__(
        self, socket: ServerConnection, jobs: JobRegistry, limits: Limits, large_reads: trio.Semaphore
    ) -> None:
        self._socket, self._jobs, self._limits, self._large_reads = socket, jobs, limits, large_reads
        self._client = peer(socket)
        self._watching: set[str] = set()
        self._open_streams = 0
        self._watch_ended = trio.Event()

    async def run(self) -> None:
        """Serve the client until it leaves. Its jobs go on."""
        async with trio.open_nursery() as self._streams:
            try:
                while True:
                    if (reply := await self._answer(await self._socket.recv(decode=False))) is not None:
                        await self._socket.send(encode(reply), text=True)
            except ConnectionClosed as closed:
                if closed.sent and closed.sent.code == CloseCode.MESSAGE_TOO_BIG:
                    logger.info("%s was cut off: %s", self._client, closed.sent.reason)
            self._streams.cancel_scope.cancel()

    async def end(self) -> None:
        """Close the connection once each of its watches has ended."""
        while self._open_streams:
            self._watch_ended = trio.Event()
            await self._watch_ended.wait()
        await self._socket.aclose(CloseCode.GOING_AWAY, "the server is shutting down")

    async def _answer(self, frame: bytes) -> Reply | None:
        try:
            if len(frame) <= SMALL_BYTES:
                return await self._handle(read_request(frame, self._limits))
            async with self._large_reads:
                return await self._handle(await _in_thread(read_request, frame, self._limits))
        except Refusal as refusal:
            logger.info("%s was refused (%s)", self._client, refusal.reply.code)
            return refusal.reply
        except StorageError as error:
            logger.error("%s was refused (storage): %s", self._client, error)
            return Error("storage", f"on the server, {error}")
        except Exception:
            logger.exception("a request from %s met an error", self._client)
            return Error("internal", "the request met an error in the server, whose log says more")

    async def _handle(self, request: Request) -> Reply | None:
        custom = names_of(self._jobs.criteria)
        match request:
            case Solve():
                if (journal := await self._jobs.earlier(request.key)) is None:
                    self._jobs.check_room()
                    problem, options = await _in_thread(partial(read_job, custom=custom), request, self._limits)
                    journal = await self._jobs.submit(problem, options, request.notes, request.key, self._client)
                self._watch(journal, 0, request.plans)
            case Watch():
                self._watch(await self._jobs.journal(request.job), request.after, request.plans)
            case Stop():
                await self._jobs.stop(request.job)
                logger.info("job %s was asked to stop by %s", request.job, self._client)
            case Reprioritize():
                await self._jobs.reprioritize(request)
                logger.info("job %s was given other priorities by %s", request.job, self._client)
            case ListCriteria():
                return CriteriaList(custom)
            case Fetch():
                if (best := (await self._jobs.journal(request.job)).best()) is None:
                    raise Refusal("no_plan", f"job {request.job} has no plan yet; watch it for the first", request.job)
                return Fetched(request.job, best)
            case FetchProblem():
                return FetchedProblem(request.job, await self._jobs.problem(request.job, request.problem_version))
            case ListJobs():
                return JobList(await self._jobs.summaries())
            case Remove():
                await self._jobs.remove(request.job)
                logger.info("job %s was removed by %s", request.job, self._client)
                return Removed(request.job)
        return None

    def _watch(self, journal: Journal, after: int, plans: bool) -> None:
        if after > journal.serial:
            message = f"message: after: {after} is past the job's last event, {journal.serial}; leave it out"
            raise Refusal("bad_message", message, journal.job)
        if journal.job not in self._watching:
            self._watching.add(journal.job)
            self._open_streams += 1
            self._streams.start_soon(self._stream, journal.job, JournalReader(journal, after, plans))

    async def _stream(self, job: str, reader: JournalReader) -> None:
        """The watch is over before its last frame leaves, so a client that has that frame may watch again at once."""
        try:
            while not reader.ended:
                frame = await reader.next_frame()
                if reader.ended:
                    self._watching.remove(job)
                if frame is not None:
                    await self._socket.send(frame, text=True)
        except ConnectionClosed:
            pass
        finally:
            self._open_streams -= 1
            self._watch_ended.set()


async def _in_thread(read: Callable[[A, Limits], T], given: A, limits: Limits) -> T:
    return await trio.to_thread.run_sync(read, given, limits, abandon_on_cancel=True)
