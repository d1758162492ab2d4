"""Who may connect, decided in the HTTP handshake; and the answer to `/health`."""

import hmac
import json
import logging
from base64 import urlsafe_b64encode
from collections.abc import Collection, Sequence
from hashlib import sha256
from http import HTTPStatus
from weakref import WeakSet

from websockets.http11 import Request, Response
from websockets.protocol import State
from websockets.trio.server import ServerConnection
from websockets.typing import Subprotocol

from anytime.phrases import show
from anytime.protocol import VERSION
from anytime_server.jobs.registry import JobRegistry

SUBPROTOCOL = Subprotocol(f"anytime.v{VERSION}")

logger = logging.getLogger(__name__)


class AccessControl:
    """Checks each new connection's origin and token, and the number of connections."""

    def __init__(self, jobs: JobRegistry, token: str | None, origins: Collection[str], most_connections: int) -> None:
        self._jobs, self._origins, self._most = jobs, origins, most_connections
        self._passwords = _passwords(token) if token else []
        self._admitted: WeakSet[ServerConnection] = WeakSet()

    def admit(self, socket: ServerConnection, request: Request) -> Response | None:
        """None lets the handshake go on. Of a request, only its origin is ever logged: the rest may hold a token."""
        if request.path.partition("?")[0] == "/health":
            return self._health(socket, request)
        if (refusal := self._refusal(request)) is None:
            self._admitted.add(socket)
            return None
        status, reason = refusal
        logger.info("%s was turned away (%d): %s", peer(socket), status, reason)
        return socket.respond(status, reason + "\n")

    def _refusal(self, request: Request) -> tuple[HTTPStatus, str] | None:
        # Without this check, any web page could reach a server on loopback.
        for origin in request.headers.get_all("Origin"):
            if origin not in self._origins:
                return HTTPStatus.FORBIDDEN, f"the origin {show(origin)} is not allowed; see `serve --allow-origin`"
        if not self._is_authorised(request):
            return HTTPStatus.UNAUTHORIZED, "the token is missing or wrong; send it as `Authorization: Bearer TOKEN`"
        if len(self._admitted) >= self._most and self._connections() >= self._most:
            return HTTPStatus.SERVICE_UNAVAILABLE, f"this server takes {self._most:,} connections; try again later"
        return None

    def _is_authorised(self, request: Request) -> bool:
        offers = ",".join(request.headers.get_all("Sec-WebSocket-Protocol")).split(",")
        presented = [_digest(text.strip()) for text in (" ".join(request.headers.get_all("Authorization")), *offers)]
        matches = [hmac.compare_digest(one, password) for one in presented for password in self._passwords]
        return any(matches) or not self._passwords

    def _connections(self) -> int:
        return sum(socket.state is not State.CLOSED for socket in self._admitted)

    def _health(self, socket: ServerConnection, request: Request) -> Response:
        """Anyone may know whether the server works. What it is doing takes the token."""
        trouble, queue = self._jobs.recorder.trouble, self._jobs.queue
        facts: dict[str, object] = {"status": "ok" if trouble is None else "failing", "protocol": VERSION}
        if self._is_authorised(request):
            facts |= {"running": len(queue.running), "queued": len(queue.queued), "connections": self._connections()}
            facts["trouble"] = trouble
        status = HTTPStatus.OK if trouble is None else HTTPStatus.SERVICE_UNAVAILABLE
        response = socket.respond(status, json.dumps(facts) + "\n")
        del response.headers["Content-Type"]
        response.headers["Content-Type"] = "application/json"
        if request.method == "HEAD":
            response.body = b""
        return response


def select_subprotocol(_: ServerConnection, offers: Sequence[Subprotocol]) -> Subprotocol | None:
    """A client need not offer any. A browser that offers its token as one must be answered with another."""
    return SUBPROTOCOL if SUBPROTOCOL in offers else None


def peer(socket: ServerConnection) -> str:
    try:
        return "{}:{}".format(*socket.remote_address)
    except OSError:
        return "a client that has left"


def _passwords(token: str) -> list[bytes]:
    """The token as a header, and as a subprotocol, since a browser cannot set a header."""
    encoded = urlsafe_b64encode(token.encode()).decode().rstrip("=")
    return [_digest(f"Bearer {token}"), _digest(f"bearer.{encoded}")]


def _digest(text: str) -> bytes:
    """Digests are all as long, so comparing them does not even give away a token's length."""
    return sha256(text.encode(errors="replace")).digest()
