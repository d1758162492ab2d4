"""One connection to a server."""

import logging
import ssl
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from http import HTTPStatus
from typing import TypeVar

import trio
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import CloseCode
from websockets.trio.client import ClientConnection, connect

from anytime.errors import AnytimeError, InputError
from anytime.protocol import MAX_MESSAGE_BYTES, Error, Reply, Request, decode_reply, encode
from anytime_client.remote.address import Address
from anytime_client.remote.proxy import Proxy, proxy_for

PING_SECONDS = 10.0
SILENCE_SECONDS = 60.0  # A ping may wait behind a large plan on a slow link.
UNREACHABLE = "unreachable"

T = TypeVar("T")


class ServerError(AnytimeError):
    """A server cannot be reached, or refuses. `code` is the protocol's, "denied" or "unreachable".

    "denied" means that the handshake was refused. `reason` is the server's own message, if it sent one.
    """

    def __init__(self, message: str, code: str = UNREACHABLE, reason: str = "") -> None:
        super().__init__(message)
        self.code, self.reason = code, reason


class ServerSocket:
    def __init__(self, socket: ClientConnection, url: str) -> None:
        self._socket, self.url = socket, url

    async def send(self, request: Request) -> None:
        if len(frame := encode(request)) > MAX_MESSAGE_BYTES:
            sizes = f"takes {MAX_MESSAGE_BYTES >> 20} MiB in a message, and this has {len(frame) / 2**20:,.1f}"
            raise ServerError(f"{self.url}: a server {sizes}; plan the network in parts", "too_large")
        with suppress(ConnectionClosed):  # `receive` reports it.
            await self._socket.send(frame, text=True)

    async def receive(self) -> Reply:
        """The next message of a known type. An `error` is raised."""
        while True:
            try:
                reply = decode_reply(await self._socket.recv(decode=False))
            except ConnectionClosed as error:
                if any(close and close.code == CloseCode.MESSAGE_TOO_BIG for close in (error.rcvd, error.sent)):
                    raise ServerError(f"{self.url}: a message was too large ({error})", "too_large") from None
                cause = error.rcvd.reason if error.rcvd and error.rcvd.reason else error
                raise ServerError(f"{self.url}: the connection was lost ({cause})") from None
            except InputError as error:
                message = f"{self.url}: this is no planning server ({error}); check the URL"
                raise ServerError(message, "bad_message") from None
            if isinstance(reply, Error):
                gap = "\n" if "\n" in reply.message else " "
                message = f"{self.url}: the server refused ({reply.code}):{gap}{reply.message}"
                raise ServerError(message, reply.code, reply.message)
            if reply is not None:
                return reply


@asynccontextmanager
async def open_connection(address: Address) -> AsyncIterator[ServerSocket]:
    # At the debug level, websockets would log every header, and so the token.
    logger = logging.getLogger("anytime_client.websockets")
    logger.setLevel(logging.CRITICAL)
    proxy = proxy_for(address)
    if proxy and proxy.place is None:
        raise ServerError(f"{address.url}: {proxy.malformed()}")
    opening = connect(
        address.url,
        ssl=address.tls,
        additional_headers={"Authorization": f"Bearer {address.token}"} if address.token else None,
        proxy=proxy.url if proxy else None,
        compression=None,
        max_size=MAX_MESSAGE_BYTES,
        ping_interval=PING_SECONDS,
        ping_timeout=SILENCE_SECONDS,
        close_timeout=0.25,
        logger=logger,
    )
    async with AsyncExitStack() as stack:
        try:
            socket = await stack.enter_async_context(opening)
        except (OSError, ImportError, UnicodeError, trio.BrokenResourceError, WebSocketException) as error:
            reason, code = _why_not_through(proxy, error) if proxy else _why_not(error)
            raise ServerError(f"{address.url}: {reason}", code) from None
        yield ServerSocket(socket, address.url)


async def ask(address: Address, kind: type[T], *requests: Request) -> T:
    """Send these on a connection of their own, and return the first reply of this kind."""
    async with open_connection(address) as connection:
        for request in requests:
            await connection.send(request)
        while not isinstance(reply := await connection.receive(), kind):
            pass
    return reply


def _why_not_through(proxy: Proxy, error: BaseException) -> tuple[str, str]:
    if fault := proxy.fault(error):
        return fault, UNREACHABLE
    reason, code = _why_not(error)
    if not isinstance(error, InvalidStatus):
        reason += f". This was through {proxy.name}; {proxy.way_round}"
    return reason, code


def _why_not(error: BaseException) -> tuple[str, str]:
    if isinstance(error, InvalidStatus):
        status, said = error.response.status_code, bytes(error.response.body[:200]).decode(errors="replace").strip()
        if status == HTTPStatus.UNAUTHORIZED:
            return "the token is missing or wrong; put it in ANYTIME_TOKEN", "denied"
        return f"the server answered HTTP {status}: {said}", UNREACHABLE if status >= 500 else "denied"
    if isinstance(cause := error.__cause__, ssl.SSLCertVerificationError):
        fix = "check the host's name, or name the issuer's certificate with --tls-ca (`ca` in a script)"
        return f"its certificate is not trusted ({cause.verify_message}); {fix}", "denied"
    if isinstance(error, trio.BrokenResourceError):
        return f"TLS failed ({cause}); check its certificate, or use ws:// if it has none", UNREACHABLE
    if isinstance(error, WebSocketException):
        return f"cannot connect ({error}); check the URL, and use wss:// if the server has TLS", UNREACHABLE
    while isinstance(cause := error.__cause__, ExceptionGroup):  # One error for each address tried.
        error = cause.exceptions[0]
    return f"cannot connect ({error}); check the URL, and that `anytime serve` is running there", UNREACHABLE
