"""The proxy that the environment names for a server. Its URL may hold a password, so no message repeats it."""

import os
from dataclasses import dataclass, field
from http import HTTPStatus

from websockets.exceptions import InvalidProxy, InvalidProxyStatus, ProxyError
from websockets.proxy import get_proxy, parse_proxy
from websockets.uri import parse_uri

from anytime_client.remote.address import Address


@dataclass(frozen=True)
class Proxy:
    url: str = field(repr=False)
    server_host: str

    @property
    def place(self) -> str | None:
        """Its host and port, or None if its URL is malformed."""
        try:
            parts = parse_proxy(self.url)
        except (InvalidProxy, ValueError):
            return None
        return f"[{parts.host}]:{parts.port}" if ":" in parts.host else f"{parts.host}:{parts.port}"

    @property
    def name(self) -> str:
        forms = (self.url, self.url.replace("socks5h://", "http://", 1))  # websockets rewrites that of socks_proxy.
        variables = [name for name, value in os.environ.items() if name.lower().endswith("_proxy") and value in forms]
        source = " and ".join(sorted(variables)) or "the system's settings"
        return " ".join(filter(None, ["the proxy", self.place, f"(from {source})"]))

    @property
    def way_round(self) -> str:
        return f"add {self.server_host} to no_proxy to go without it"

    def malformed(self) -> str:
        return f"{self.name} is not a valid URL; write it like http://HOST:PORT, or {self.way_round}"

    def fault(self, error: BaseException) -> str | None:
        """Why no tunnel was opened. None for an error that may have come from the server at its far end."""
        refusal = error.__cause__ or error
        if isinstance(refusal, InvalidProxyStatus):
            status = refusal.response.status_code
            if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
                what = "wants another name or password; write it like http://NAME:PASSWORD@HOST:PORT"
            else:
                what = f"answered HTTP {status}; check the server's URL, and that the proxy may reach it"
        elif isinstance(error, ImportError):
            what = "uses SOCKS; run pip install 'python-socks[trio]'"
        elif isinstance(error, ProxyError):
            what = "did not open a connection; check its kind, its port and any password"
        elif isinstance(error, TimeoutError):
            what = "or the server behind it did not answer in time; check both"
        elif isinstance(error, OSError | UnicodeError):
            what = "cannot be reached; check that it is running there"
        else:
            return None
        return f"{self.name} {what}, or {self.way_round}"


def proxy_for(address: Address) -> Proxy | None:
    """A server on this machine needs none."""
    server = parse_uri(address.url)
    url = None if address.local else get_proxy(server)
    return None if url is None else Proxy(url, server.host)
