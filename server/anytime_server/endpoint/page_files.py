"""The page's files, as HTTP responses. They are the same for everyone, so they take no token."""

import re
from http import HTTPStatus
from pathlib import Path

from websockets.http11 import Response
from websockets.trio.server import ServerConnection

FOLDER = Path(__file__).parents[1] / "page"
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",  # After an upgrade, old modules must not meet new ones.
}

_NAME = re.compile(r"(/[\w-]{1,50}){1,3}\.[a-z]+", re.ASCII)  # It cannot lead out of the folder.


def page_url(url: str) -> str:
    """Where the server with this websocket URL has its page."""
    return f"http{url.removeprefix('ws')}/"


def page_file(socket: ServerConnection, path: str) -> Response:
    file = FOLDER / (path[1:] or "index.html")
    if (path == "/" or _NAME.fullmatch(path)) and file.suffix in TYPES and file.is_file():
        response = typed(socket.respond(HTTPStatus.OK, file.read_text("utf-8")), f"{TYPES[file.suffix]}; charset=utf-8")
    else:
        response = socket.respond(HTTPStatus.NOT_FOUND, "there is nothing here; the page is at /\n")
    response.headers.update(HEADERS)
    return response


def typed(response: Response, content_type: str) -> Response:
    del response.headers["Content-Type"]
    response.headers["Content-Type"] = content_type
    return response
