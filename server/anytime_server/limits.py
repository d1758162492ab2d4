"""The limits on a server's messages, problems, jobs and connections. `docs/server.md` states these figures."""

from dataclasses import dataclass, field

from anytime.errors import Fault, InputError
from anytime.posix.processes import cores
from anytime.protocol import MAX_MESSAGE_BYTES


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

    def __post_init__(self) -> None:
        if wrong := [name for name, value in vars(self).items() if not (isinstance(value, int) and value >= 0)]:
            raise InputError("limits", [Fault(name, "give a whole number from 0 up") for name in wrong])
