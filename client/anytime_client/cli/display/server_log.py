"""The server's log, on standard error."""

import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from anytime_client.cli.display.streams import write_stderr

BACKLOG = 10_000
LAST_LINES_SECONDS = 1.0


class _Handler(logging.Handler):
    """A thread does the writing, so a log that nobody reads loses lines, and never stalls the server."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: queue.Queue[str | None] = queue.Queue()

    def emit(self, record: logging.LogRecord) -> None:
        if self.texts.qsize() < BACKLOG:
            self.texts.put(self.format(record))

    def write_all(self) -> None:
        for text in iter(self.texts.get, None):
            write_stderr(text.replace("\n", "\n  ").split("\n"))  # Only a record starts in column 1.


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler = _Handler()
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z", handlers=[handler]
    )
    logging.getLogger("anytime_server").setLevel(logging.INFO)
    writer = threading.Thread(target=handler.write_all, daemon=True)
    writer.start()
    try:
        yield
    finally:
        handler.texts.put(None)
        writer.join(LAST_LINES_SECONDS)
