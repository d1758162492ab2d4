"""The server inside `anytime solve`, for a user who names no other."""

import secrets
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from anytime.model.custom_criteria import Criterion
from anytime_client.remote.address import Address


@asynccontextmanager
async def own_server(criteria: Sequence[Criterion]) -> AsyncIterator[Address]:
    """It lasts as long as the block, and takes a problem of any size."""
    from anytime_server import Limits, open_server  # Only here, so that watching a remote job loads no server.

    limits = Limits(values=sys.maxsize, rows=sys.maxsize, cells=sys.maxsize, niceness=0)
    token = secrets.token_urlsafe()  # Other users of this machine can reach loopback too.
    async with open_server(token=token, limits=limits, criteria=criteria) as url:
        yield Address(url, token)
