"""A connection to a server."""

import os
import secrets
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from http import HTTPStatus

import trio
from msgspec import Raw
from websockets.exceptions import ConnectionClosed, InvalidStatus, InvalidURI, WebSocketException
from websockets.trio.client import ClientConnection, connect
from websockets.uri import parse_uri

from anytime.errors import AnytimeError, Fault, InputError
from anytime.events import Event
from anytime.options import Options
from anytime.problem import Problem
from anytime.protocol import MAX_MESSAGE_BYTES, Error, Request, Solve, Stop, decode_reply, encode


class ServerError(AnytimeError):
    """A server cannot be reached, refuses, or goes away."""


class Connection:
    def __init__(self, socket: ClientConnection, url: str) -> None:
        self._socket = socket
        self._url = url

    async def solve(self, problem: Problem, options: Options) -> None:
        await self._send(Solve(Raw(encode(problem)), Raw(encode(options))))

    async def stop(self, job: str) -> None:
        await self._send(Stop(job))

    async def next_event(self) -> Event:
        while True:
            try:
                reply = decode_reply(await self._socket.recv(decode=False))
            except ConnectionClosed as error:
                raise ServerError(f"{self._url}: the connection was lost ({error})") from None
            except InputError as error:
                raise ServerError(f"{self._url}: this is no planning server ({error}); check the URL") from None
            if isinstance(reply, Error):
                raise ServerError(f"{self._url}: the server refused ({reply.code}):\n{reply.message}")
            if reply is not None:
                return reply

    async def _send(self, request: Request) -> None:
        with suppress(ConnectionClosed):  # `next_event` reports it.
            await self._socket.send(encode(request), text=True)


def users_token() -> str | None:
    token = os.environ.get("ANYTIME_TOKEN", "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError("ANYTIME_TOKEN", [Fault("", "cannot travel in a header; use printable ASCII only")])
    return token or None


@asynccontextmanager
async def open_connection(url: str | None) -> AsyncIterator[Connection]:
    """Connect to the server at `url`, or to one of our own that lasts as long as the block."""
    async with AsyncExitStack() as stack:
        token = secrets.token_urlsafe() if url is None else users_token()
        if url is None:  # It gets a token because other users of this machine can reach loopback too.
            from anytime_server.endpoint import open_server

            url = await stack.enter_async_context(open_server(token=token))
        try:
            socket = await stack.enter_async_context(_connect(url, token))
        except (OSError, UnicodeError, trio.BrokenResourceError, WebSocketException) as error:
            raise ServerError(f"{url}: {_why_not(error)}") from None
        yield Connection(socket, url)


def _connect(url: str, token: str | None) -> connect:
    try:
        local = parse_uri(url).host in ("localhost", "127.0.0.1", "::1")
    except (InvalidURI, ValueError):
        raise InputError(url, [Fault("", "is not a server's URL; write it like ws://127.0.0.1:8765")]) from None
    return connect(
        url,
        additional_headers={"Authorization": f"Bearer {token}"} if token else None,
        proxy=None if local else True,
        compression=None,
        max_size=MAX_MESSAGE_BYTES,
        close_timeout=0.25,
    )


def _why_not(error: Exception) -> str:
    if isinstance(error, InvalidStatus) and error.response.status_code == HTTPStatus.UNAUTHORIZED:
        return "the server wants its token; put it in ANYTIME_TOKEN"
    if isinstance(error, trio.BrokenResourceError):
        return f"TLS failed ({error.__cause__}); check its certificate, or use ws:// if it has none"
    while isinstance(cause := error.__cause__, ExceptionGroup):  # One error for each address tried.
        error = cause.exceptions[0]
    return f"cannot connect ({error}); check the URL, and that `anytime serve` is running there"
