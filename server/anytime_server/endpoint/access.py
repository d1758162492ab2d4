"""Who may connect, decided in the HTTP handshake; and the answers to plain HTTP."""

import hmac
import json
import logging
from base64 import urlsafe_b64encode
from collections.abc import Sequence
from hashlib import sha256
from http import HTTPStatus
from weakref import WeakSet

from websockets.http11 import Request, Response
from websockets.protocol import State
from websockets.trio.server import ServerConnection
from websockets.typing import Subprotocol

from anytime.protocol import VERSION
from anytime_server.endpoint.origins import Origins
from anytime_server.endpoint.page_files import HEADERS, page_file, typed
from anytime_server.jobs.registry import JobRegistry

SUBPROTOCOL = Subprotocol(f"anytime.v{VERSION}")

logger = logging.getLogger(__name__)


class AccessControl:
    """Checks each new connection's origin and token, and the number of connections."""

    def __init__(self, jobs: JobRegistry, token: str | None, origins: Origins, most_connections: int) -> None:
        self._jobs, self._origins, self._most = jobs, origins, most_connections
        self._passwords = _passwords(token) if token else []
        self._admitted: WeakSet[ServerConnection] = WeakSet()

    def admit(self, socket: ServerConnection, request: Request) -> Response | None:
        """None lets the handshake go on. Only a request's origin or host is ever logged: the rest may hold a token."""
        path, local_address = request.path.partition("?")[0], socket.local_address[0]
        foreign_origin = self._origins.foreign_origin(request, local_address)
        foreign = foreign_origin or self._origins.foreign_host(request, local_address)
        if path == "/health":
            response = self._health(socket, self._has_token(request) if self._passwords else not foreign)
        elif "Upgrade" not in request.headers:
            response = _turn_away(socket, HTTPStatus.FORBIDDEN, foreign) if foreign else page_file(socket, path)
        elif foreign_origin:
            response = _turn_away(socket, HTTPStatus.FORBIDDEN, foreign_origin)
        elif refusal := self._refusal(request):
            response = _turn_away(socket, *refusal)
        else:
            self._admitted.add(socket)
            return None
        if request.method == "HEAD":
            response.body = b""
        return response

    def _refusal(self, request: Request) -> tuple[HTTPStatus, str] | None:
        if self._passwords and not self._has_token(request):
            return HTTPStatus.UNAUTHORIZED, "the token is missing or wrong; send it as `Authorization: Bearer TOKEN`"
        if len(self._admitted) >= self._most and self._connections() >= self._most:
            return HTTPStatus.SERVICE_UNAVAILABLE, f"this server takes {self._most:,} connections; try again later"
        return None

    def _has_token(self, request: Request) -> bool:
        offers = ",".join(request.headers.get_all("Sec-WebSocket-Protocol")).split(",")
        presented = [_digest(text.strip()) for text in (" ".join(request.headers.get_all("Authorization")), *offers)]
        matches = [hmac.compare_digest(one, password) for one in presented for password in self._passwords]
        return any(matches)

    def _connections(self) -> int:
        return sum(socket.state is not State.CLOSED for socket in self._admitted)

    def _health(self, socket: ServerConnection, trusted: bool) -> Response:
        """Anyone may know whether the server works. What it is doing takes the token."""
        trouble, queue = self._jobs.recorder.trouble, self._jobs.queue
        facts: dict[str, object] = {"status": "ok" if trouble is None else "failing", "protocol": VERSION}
        if trusted:
            facts |= {"running": len(queue.running), "queued": len(queue.queued), "connections": self._connections()}
            facts["trouble"] = trouble
        status = HTTPStatus.OK if trouble is None else HTTPStatus.SERVICE_UNAVAILABLE
        return typed(socket.respond(status, json.dumps(facts) + "\n"), "application/json")


def select_subprotocol(_: ServerConnection, offers: Sequence[Subprotocol]) -> Subprotocol | None:
    """A client need not offer any. A browser that offers its token as one must be answered with another."""
    return SUBPROTOCOL if SUBPROTOCOL in offers else None


def peer(socket: ServerConnection) -> str:
    try:
        return "{}:{}".format(*socket.remote_address)
    except OSError:
        return "a client that has left"


def _turn_away(socket: ServerConnection, status: HTTPStatus, reason: str) -> Response:
    logger.info("%s was turned away (%d): %s", peer(socket), status, reason)
    response = socket.respond(status, reason + "\n")
    response.headers.update(HEADERS)
    return response


def _passwords(token: str) -> list[bytes]:
    """The token as a header, and as a subprotocol, since a browser cannot set a header."""
    encoded = urlsafe_b64encode(token.encode()).decode().rstrip("=")
    return [_digest(f"Bearer {token}"), _digest(f"bearer.{encoded}")]


def _digest(text: str) -> bytes:
    """Digests are all as long, so comparing them does not even give away a token's length."""
    return sha256(text.encode(errors="replace")).digest()
