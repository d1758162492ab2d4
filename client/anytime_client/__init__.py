"""Script a planning server. The `anytime` command and its dashboard live here too.

What `__all__` lists is the public interface; the modules behind it may change. The events are `anytime`'s.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from anytime.protocol import JobSummary
    from anytime_client.remote.client import AsyncClient, Client
    from anytime_client.remote.connection import ServerError
    from anytime_client.remote.run import Run

__all__ = ["AsyncClient", "Client", "JobSummary", "Run", "ServerError"]

if not TYPE_CHECKING:
    _HOMES = {
        "AsyncClient": "anytime_client.remote.client",
        "Client": "anytime_client.remote.client",
        "JobSummary": "anytime.protocol",
        "Run": "anytime_client.remote.run",
        "ServerError": "anytime_client.remote.connection",
    }

    def __getattr__(name: str) -> object:
        """Import nothing until asked: the command starts here, and an early Ctrl-C must show no traceback."""
        if name in __all__:
            return getattr(import_module(_HOMES[name]), name)
        raise AttributeError(f"module 'anytime_client' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
