"""One client's connection: its requests, and the events of the jobs that it watches."""

from contextlib import suppress

import trio
from websockets.exceptions import ConnectionClosed
from websockets.trio.server import ServerConnection

from anytime.errors import InputError
from anytime.options import Options
from anytime.problem import Problem
from anytime.protocol import Error, ErrorCode, Reply, Solve, Stop, decode_request, encode
from anytime.reading import read_options, read_problem
from anytime.reading.hints import show
from anytime.reading.text import parse
from anytime_server.jobs import Job, Jobs

_CODES: dict[str, ErrorCode] = {"message": "bad_message", "problem": "bad_problem", "options": "bad_options"}


class Session:
    def __init__(self, socket: ServerConnection, jobs: Jobs) -> None:
        self._socket = socket
        self._jobs = jobs
        self._watching: dict[Job, trio.Event] = {}

    async def run(self) -> None:
        """Serve the client until it leaves. Its jobs go on."""
        async with trio.open_nursery() as nursery:
            with suppress(ConnectionClosed):
                async for frame in self._socket:
                    try:
                        await self._handle(frame, nursery)
                    except InputError as error:
                        await self._send(Error(_CODES[error.source], str(error)))
            nursery.cancel_scope.cancel()

    async def drain(self) -> None:
        """Wait until the client has been told the end of each job that it watches."""
        for told in list(self._watching.values()):
            await told.wait()

    async def _handle(self, frame: str | bytes, nursery: trio.Nursery) -> None:
        request = decode_request(frame)
        if isinstance(request, Solve):
            job = self._jobs.start(*await trio.to_thread.run_sync(_read, request, abandon_on_cancel=True))
        elif (known := self._jobs.get(request.job)) is not None:
            job = known
        else:
            return await self._send(Error("unknown_job", f"this server has no job {show(request.job)}"))
        if isinstance(request, Stop):
            job.stop()
        elif job not in self._watching:
            self._watching[job] = trio.Event()
            await nursery.start(self._stream, job)
        return None

    async def _stream(self, job: Job, task_status: trio.TaskStatus[None]) -> None:
        try:
            with job.watch() as mailbox, suppress(ConnectionClosed):
                task_status.started()
                async for event in mailbox:
                    await self._send(event)
        finally:
            self._watching.pop(job).set()

    async def _send(self, reply: Reply) -> None:
        await self._socket.send(encode(reply), text=True)


def _read(request: Solve) -> tuple[Problem, Options]:
    problem = read_problem(parse(bytes(request.problem), "problem"), "problem")
    options = parse(bytes(request.options), "options")
    return read_options({} if options is None else options, problem)
