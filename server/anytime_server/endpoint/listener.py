"""The listening socket, and its certificate."""

import errno
import ipaddress
import ssl
from pathlib import Path
from typing import NoReturn

import trio

from anytime.errors import bad_input
from anytime.phrases import unreadable


async def listen(host: str, port: int, token: str | None) -> trio.SocketListener:
    """One socket, so that the server has one URL; IPv4 if the host has both kinds of address."""
    try:
        found = await trio.socket.getaddrinfo(host, port, type=trio.socket.SOCK_STREAM)
        address = str(min(found, key=lambda entry: entry[0])[4][0])
        if not token and not is_loopback(address):
            message = "other machines could reach this address; set ANYTIME_TOKEN to a secret for them to present"
            raise bad_input(f"{host}:{port}", message)
        (listener,) = await trio.open_tcp_listeners(port, host=address)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            message = "the port is in use; choose another with --port, or 0 for any free one"
        else:
            message = f"cannot listen there: {getattr(error, 'strerror', error)}; check --host and --port"
        raise bad_input(f"{host}:{port}", message) from None
    return listener


def is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


def tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """`key` is None if the certificate's file holds it too."""

    def refuse(path: Path, message: str) -> NoReturn:
        raise bad_input(str(path), message) from None

    for path in filter(None, (certificate, key)):
        try:
            open(path, "rb").close()
        except OSError as error:
            refuse(path, unreadable(error))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(
            certificate, key, lambda: refuse(key or certificate, "the key has a passphrase; give one without")
        )
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            refuse(key or certificate, f"this key does not belong to the certificate in {certificate}; check both")
        refuse(certificate, "cannot be used; --tls-cert and --tls-key take a certificate and its key, in PEM form")
    return context
