"""Where a server is, and the token and certificate to use with it."""

import os
import ssl
from dataclasses import dataclass, field

from websockets.exceptions import InvalidURI
from websockets.uri import parse_uri

from anytime.errors import bad_input
from anytime.io.disk import FilePath
from anytime.phrases import unreadable
from anytime_client.remote.settings import check_token, configured_token


@dataclass(frozen=True)
class Address:
    url: str
    token: str | None = field(repr=False)
    tls: ssl.SSLContext | None = None
    local: bool = True


def address_of(url: str, token: str | None = None, ca: FilePath | None = None) -> Address:
    """Without a token, use the environment's. `ca` is a certificate to trust in place of the system's."""
    try:
        parts = parse_uri(url)
    except (InvalidURI, ValueError):
        raise bad_input(url, "is not a server's URL; write it like ws://127.0.0.1:8765") from None
    if ca is not None and not parts.secure:
        raise bad_input(url, "has no TLS, so no certificate can be checked; begin it with wss://")
    return Address(
        url,
        configured_token() if token is None else check_token(token, "token"),
        None if ca is None else _trusting(os.fspath(ca)),
        local=parts.host in ("localhost", "127.0.0.1", "::1"),
    )


def _trusting(path: str) -> ssl.SSLContext:
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(path)
    except ssl.SSLError:
        message = "holds no certificate; give the server's, or its issuer's, in PEM form"
    except OSError as error:
        message = unreadable(error)
    else:
        return context
    raise bad_input(path, message)
