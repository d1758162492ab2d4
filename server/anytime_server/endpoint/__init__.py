"""The websocket endpoint. `open_server` starts it with its jobs and their storage, and shuts them down in order."""

import logging
import math
import ssl
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from pathlib import Path

import trio
from websockets.trio.server import ServerConnection, serve

from anytime.errors import bad_input
from anytime.io.disk import FilePath
from anytime.model.custom_criteria import Criterion, checked
from anytime.model.problem import Problem
from anytime.options import Options
from anytime.running.concurrency import open_plain_nursery
from anytime_server.endpoint.access import AccessControl, select_subprotocol
from anytime_server.endpoint.listener import is_loopback, listen
from anytime_server.endpoint.origins import Origins
from anytime_server.endpoint.session import Session
from anytime_server.errands import Errands
from anytime_server.jobs.registry import JobRegistry
from anytime_server.limits import Limits
from anytime_server.storage.database import StorageError, open_database
from anytime_server.storage.store import Store

CLOSING_SECONDS = 3.0
STOPPING_SECONDS = 15.0  # A large job that has no plan yet may take this long to make one.

logger = logging.getLogger(__name__)


@asynccontextmanager
async def open_server(
    host: str = "127.0.0.1",
    port: int = 0,
    token: str | None = None,
    *,
    state: FilePath | None = None,
    origins: Collection[str] = (),
    tls: ssl.SSLContext | None = None,
    limits: Limits | None = None,
    criteria: Sequence[Criterion] = (),
) -> AsyncIterator[str]:
    """Serve for the length of the block, and yield the URL. On the way out, watchers get all that is stored."""
    if isinstance(origins, str):  # Any part of it would count as allowed.
        raise bad_input("origins", "is one text; give a list of origins")
    async with _serving(host, port, token, state, origins, tls, limits or Limits(), criteria) as (url, _):
        yield url


@asynccontextmanager
async def open_server_for(
    problem: Problem, options: Options, criteria: Sequence[Criterion], notes: Sequence[str], key: str, token: str
) -> AsyncIterator[str]:
    """The server inside `anytime solve`, with its one job begun. A `solve` request with this key watches the job.

    The problem has been read already, and a large one would take seconds to send and to read again.
    """
    async with _serving("127.0.0.1", 0, token, None, (), None, Limits(niceness=0), criteria) as (url, jobs):
        await jobs.adopt(problem, options, notes, key)
        yield url


@asynccontextmanager
async def open_private_server(file: str | None, criteria: Sequence[Criterion], token: str) -> AsyncIterator[str]:
    """The server inside `anytime open`. An `import` request with `opened` reads this file or folder."""
    async with _serving("127.0.0.1", 0, token, None, (), None, Limits(), criteria, file) as (url, _):
        yield url


@asynccontextmanager
async def _serving(
    host: str,
    port: int,
    token: str | None,
    state: FilePath | None,
    origins: Collection[str],
    tls: ssl.SSLContext | None,
    limits: Limits,
    criteria: Sequence[Criterion],
    opened: str | None = None,
) -> AsyncIterator[tuple[str, JobRegistry]]:
    sessions: set[Session] = set()

    async def handle(socket: ServerConnection) -> None:
        sessions.add(session := Session(socket, jobs, limits, errands, opened))
        try:
            await session.run()
        finally:
            sessions.remove(session)
        # If frames were left unread, websockets' own reading task would wait for ever, and hold on to them.
        # There is no public way to end it, so pyproject.toml caps websockets.
        socket.nursery.cancel_scope.cancel()

    async with AsyncExitStack() as stack:
        listener = await stack.enter_async_context(await listen(host, port, token))
        store = Store(stack.enter_context(open_database(None if state is None else Path(state))))
        nursery = await stack.enter_async_context(open_plain_nursery())
        errands = Errands(nursery, limits.niceness // 2)  # Someone waits for each, so they go before the engines.
        jobs = JobRegistry(nursery, store, limits, durable=state is not None, criteria=checked(criteria))
        try:
            await jobs.resume()
        except StorageError as error:
            raise bad_input(str(state), str(error)) from None
        server = await nursery.start(
            partial(
                serve,
                handle,
                listeners=[listener],
                ssl=tls,
                process_request=AccessControl(jobs, token, Origins(origins, bool(tls)), limits.connections).admit,
                select_subprotocol=select_subprotocol,
                server_header=None,
                compression=None,  # It would cost time and memory for each watcher.
                max_size=limits.message_bytes,
                max_queue=1,
                ping_timeout=math.inf,  # A script may be busy for long. With None, unanswered pings would pile up.
                logger=_websockets_logger(),
            )
        )
        address, port = listener.socket.getsockname()[:2]
        url = f"{'wss' if tls else 'ws'}://{f'[{address}]' if ':' in address else address}:{port}"
        kept = f"in {state}" if state else "in memory only"
        logger.info("listening on %s; jobs run %d at a time, and are kept %s", url, limits.running, kept)
        if not (tls or is_loopback(address)):
            logger.warning("without TLS, the token and the plans cross the network in the clear; see --tls-cert")
        yield url, jobs
        logger.info("shutting down")
        with trio.move_on_after(STOPPING_SECONDS):
            await jobs.close()
        with trio.move_on_after(CLOSING_SECONDS):
            async with trio.open_nursery() as closing:
                for session in sessions:
                    closing.start_soon(session.end)
            await server.aclose()
        nursery.cancel_scope.cancel()


def _websockets_logger() -> logging.Logger:
    """At the debug level, websockets would log every header, and so the token."""
    wire = logging.getLogger("anytime_server.websockets")
    wire.setLevel(logging.WARNING)
    return wire
