"""Listen for websocket connections."""

import errno
import hmac
import ipaddress
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from http import HTTPStatus

import trio
from websockets.http11 import Request, Response
from websockets.trio.server import ServerConnection, serve

from anytime.errors import Fault, InputError
from anytime.protocol import MAX_MESSAGE_BYTES
from anytime.running.nursery import open_plain_nursery
from anytime_server.jobs import Jobs
from anytime_server.session import Session

FAREWELL_SECONDS = 3.0


@asynccontextmanager
async def open_server(host: str = "127.0.0.1", port: int = 0, token: str | None = None) -> AsyncIterator[str]:
    """Serve for the length of the block, and yield the URL. On the way out, watchers get their best plans."""
    listener = await _listen(host, port, token)
    sessions: set[Session] = set()

    async def handle(socket: ServerConnection) -> None:
        sessions.add(session := Session(socket, jobs))
        try:
            await session.run()
        finally:
            sessions.remove(session)

    async with open_plain_nursery() as nursery:
        jobs = Jobs(nursery)
        server = await nursery.start(
            partial(
                serve,
                handle,
                listeners=[listener],
                process_request=partial(_admit, token),
                origins=[None],  # Any web page could otherwise reach a server on loopback.
                compression=None,
                max_size=MAX_MESSAGE_BYTES,
                ping_timeout=None,  # A script may think for minutes between two reads.
            )
        )
        address, port = listener.socket.getsockname()[:2]
        yield f"ws://[{address}]:{port}" if ":" in address else f"ws://{address}:{port}"
        jobs.close()
        with trio.move_on_after(FAREWELL_SECONDS):
            for session in list(sessions):
                await session.drain()
            await server.aclose()
        nursery.cancel_scope.cancel()


async def _listen(host: str, port: int, token: str | None) -> trio.SocketListener:
    """One socket, so that one URL says it all; IPv4 if the host has both kinds of address."""
    try:
        found = await trio.socket.getaddrinfo(host, port, type=trio.socket.SOCK_STREAM)
        address = str(min(found, key=lambda entry: entry[0])[4][0])
        if not token and not ipaddress.ip_address(address).is_loopback:
            message = "other machines could reach this address; set ANYTIME_TOKEN to a secret for them to present"
            raise InputError(f"{host}:{port}", [Fault("", message)])
        (listener,) = await trio.open_tcp_listeners(port, host=address)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            message = "the port is in use; choose another with --port, or 0 for any free one"
        else:
            message = f"cannot listen there: {getattr(error, 'strerror', error)}; check --host and --port"
        raise InputError(f"{host}:{port}", [Fault("", message)]) from None
    return listener


def _admit(token: str | None, socket: ServerConnection, request: Request) -> Response | None:
    presented = " ".join(request.headers.get_all("Authorization")).encode(errors="replace")
    if token and not hmac.compare_digest(presented, f"Bearer {token}".encode(errors="replace")):
        return socket.respond(HTTPStatus.UNAUTHORIZED, "Send the token as `Authorization: Bearer TOKEN`.\n")
    return None
