"""What a server takes on. `docs/server.md` states these figures."""

import sys
from dataclasses import dataclass, field

from anytime.protocol import MAX_MESSAGE_BYTES
from anytime.running.worker import cores


@dataclass(frozen=True, kw_only=True)
class Limits:
    message_bytes: int = MAX_MESSAGE_BYTES
    nesting: int = 32
    values: int = 20_000_000  # In one message.
    rows: int = 1_000_000  # In a problem's four tables together.
    cells: int = 5_000_000  # Transceivers and controllers, times periods: a run's memory grows with it.
    running: int = field(default_factory=cores)
    jobs: int = 1_000  # Queued or running.
    connections: int = 1_000
    niceness: int = 10  # Of the engines. They would take every core, and watchers would wait for one.


# For the server inside a user's own command.
PRIVATE = Limits(values=sys.maxsize, rows=sys.maxsize, cells=sys.maxsize, niceness=0)
