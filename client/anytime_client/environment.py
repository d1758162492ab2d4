"""What the environment says of the server to use."""

import os

from anytime.errors import bad_input


def users_server() -> str | None:
    return os.environ.get("ANYTIME_SERVER", "").strip() or None


def users_token() -> str | None:
    return check_token(os.environ.get("ANYTIME_TOKEN", ""), "ANYTIME_TOKEN")


def check_token(token: str, source: str) -> str | None:
    token = token.strip()
    if not (token.isascii() and token.isprintable()):
        raise bad_input(source, "cannot travel in a header; use printable ASCII only")
    return token or None
