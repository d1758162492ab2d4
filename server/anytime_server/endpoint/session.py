"""One client's connection: its requests, and the events of the jobs that it watches."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import trio
from msgspec import Raw
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.trio.server import ServerConnection

from anytime.model.custom_criteria import names_of
from anytime.protocol import (
    CriteriaList,
    Error,
    Explain,
    Export,
    Fetch,
    Fetched,
    FetchedProblem,
    FetchProblem,
    Import,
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
from anytime_server.errands import Errands
from anytime_server.errands.best_plan import answer_explain, answer_export
from anytime_server.errands.submission import Submission, read_submission
from anytime_server.jobs.journal import Journal, JournalReader
from anytime_server.jobs.registry import JobRegistry
from anytime_server.limits import Limits
from anytime_server.requests import Refusal, read_request
from anytime_server.storage.database import StorageError

SMALL_BYTES = 2**18  # Such a request is read in less time than it takes to start a process.

logger = logging.getLogger(__name__)


def _answer_import(request: Import, opened: str | None, limits: Limits, custom: Sequence[str]) -> bytes:
    """Only an errand's process loads the readers of workbooks, which would slow the start of every `solve`."""
    from anytime_server.errands.uploads import answer_import

    return answer_import(request, opened, limits, custom)


class Session:
    def __init__(
        self, socket: ServerConnection, jobs: JobRegistry, limits: Limits, errands: Errands, opened: str | None
    ) -> None:
        """`opened` is the file that `anytime open` was given."""
        self._socket, self._jobs, self._limits, self._errands, self._opened = socket, jobs, limits, errands, opened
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
                        await self._socket.send(reply if isinstance(reply, bytes) else encode(reply), text=True)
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

    async def _answer(self, frame: bytes) -> Reply | bytes | None:
        try:
            if len(frame) <= SMALL_BYTES:
                return await self._handle(read_request(frame, self._limits))
            return await self._handle(await self._errands.run(read_request, frame, self._limits))
        except Refusal as refusal:
            logger.info("%s was refused (%s)", self._client, refusal.reply.code)
            return refusal.reply
        except StorageError as error:
            logger.error("%s was refused (storage): %s", self._client, error)
            return Error("storage", f"on the server, {error}")
        except Exception:
            logger.exception("a request from %s met an error", self._client)
            return Error("internal", "the request met an error in the server, whose log says more")

    async def _handle(self, request: Request) -> Reply | bytes | None:
        """A reply that may be large comes encoded."""
        custom = names_of(self._jobs.criteria)
        match request:
            case Solve():
                if (journal := await self._jobs.earlier(request.key)) is None:
                    self._jobs.check_room()
                    journal = await self._jobs.submit(await self._read(request), request.key, self._client)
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
                return _around(Fetched, request.job, await self._jobs.incumbent(request.job))
            case FetchProblem():
                return _around(
                    FetchedProblem, request.job, await self._jobs.problem(request.job, request.problem_version)
                )
            case Import():
                return await self._errands.run(_answer_import, request, self._opened, self._limits, custom)
            case Export():
                return await self._errands.run(answer_export, request, await self._jobs.best_plan(request.job))
            case Explain():
                return await self._errands.run(answer_explain, request, await self._jobs.best_plan(request.job))
            case ListJobs():
                return JobList(await self._jobs.summaries())
            case Remove():
                await self._jobs.remove(request.job)
                logger.info("job %s was removed by %s", request.job, self._client)
                return Removed(request.job)
        return None

    async def _read(self, request: Solve) -> Submission:
        read = partial(read_submission, request, self._limits, names_of(self._jobs.criteria))
        if len(request.problem) + len(request.options) <= SMALL_BYTES:
            return await trio.to_thread.run_sync(read, abandon_on_cancel=True)
        return await self._errands.run(read)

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


def _around(reply: Callable[[str, Any], Reply], job: str, text: bytes) -> bytes:
    """A reply with JSON in it as that is stored. Decoding a large plan or problem would hold up every watcher."""
    return encode(reply(job, Raw(text)))
