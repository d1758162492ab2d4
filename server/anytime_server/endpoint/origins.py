"""Which pages may use a server: its own, and those of the sites that it was told to allow.

A browser says truly which site a page is from (`Origin`), and which name it asked for (`Host`). That the two agree
is not enough on loopback, where there may be no token: any site can make its own name resolve to 127.0.0.1.
"""

import re
from collections.abc import Collection

from websockets.http11 import Request

from anytime.phrases import show
from anytime_server.endpoint.listener import is_loopback

_LOOPBACK_NAME = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.ASCII)


class Origins:
    def __init__(self, allowed: Collection[str], tls: bool) -> None:
        self._allowed, self._scheme = allowed, "https" if tls else "http"

    def foreign_origin(self, request: Request, local_address: str) -> str | None:
        """Why the page that sent this request is turned away. A client that is no browser names no origin."""
        host = _host(request)
        own = f"{self._scheme}://{host}" if _is_own(host, local_address) else None
        for origin in request.headers.get_all("Origin"):
            if origin != own and origin not in self._allowed:
                return f"the origin {show(origin)} is not allowed; see `serve --allow-origin`"
        return None

    def foreign_host(self, request: Request, local_address: str) -> str | None:
        """The same for plain HTTP, in which a page names no origin when it asks its own site."""
        host = _host(request)
        if _is_own(host, local_address) or any(origin.partition("://")[2] == host for origin in self._allowed):
            return None
        return f"this server is not known as {show(host)}; if it should be, give that site to `serve --allow-origin`"


def _host(request: Request) -> str:
    return " ".join(request.headers.get_all("Host")).lower()


def _is_own(host: str, local_address: str) -> bool:
    """Off loopback, a server may have any name, and always has a token."""
    return bool(_LOOPBACK_NAME.fullmatch(host)) or not is_loopback(local_address)
