"""Which server to use, and its token: the defaults, and what the environment sets in their place."""

import os

from anytime.errors import bad_input

DEFAULT_PORT = 8765
DEFAULT_URL = f"ws://127.0.0.1:{DEFAULT_PORT}"
RECONNECT_SECONDS = 60.0


def configured_server() -> str | None:
    return os.environ.get("ANYTIME_SERVER", "").strip() or None


def configured_token() -> str | None:
    return check_token(os.environ.get("ANYTIME_TOKEN", ""), "ANYTIME_TOKEN")


def check_token(token: str, source: str) -> str | None:
    token = token.strip()
    if not (token.isascii() and token.isprintable()):
        raise bad_input(source, "cannot travel in a header; use printable ASCII only")
    return token or None
