"""One reader's queue of events."""

import threading
from collections import deque
from collections.abc import Callable

import trio

from anytime.events import Bound, Event, Finished, Incumbent, Progress

BACKLOG = 64


class EventQueue:
    """The solver never waits for a reader, and a slow one must not fill the memory with plans.

    So a reader that falls behind misses old progress reports and, past `BACKLOG`, the oldest incumbents and bounds.
    """

    def __init__(self) -> None:
        self._events: deque[Event] = deque()
        self._closed = False
        self._failure: Exception | None = None
        self._lock = threading.Lock()  # A reader under asyncio is in another thread.
        self._waiting: list[Callable[[], None]] = []

    def put(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, Incumbent | Bound | Progress):
                waiting = [n for n, other in enumerate(self._events) if type(other) is type(event)]
                if len(waiting) >= (1 if isinstance(event, Progress) else BACKLOG):
                    del self._events[waiting[0]]
            self._events.append(event)
            self._closed |= isinstance(event, Finished)
            self._wake()

    def close(self, failure: Exception | None = None) -> None:
        """End the iteration once it has caught up, as Finished does, or with this error."""
        with self._lock:
            self._closed, self._failure = True, failure
            self._wake()

    def take(self, wake: Callable[[], None]) -> Event | None:
        """The next event, for any thread. If there is none yet, `wake` is called when it is worth asking again."""
        with self._lock:
            if self._events:
                return self._events.popleft()
            if self._closed:
                self.raise_failure()
                raise StopAsyncIteration
            self._waiting.append(wake)
            return None

    def _wake(self) -> None:
        while self._waiting:
            self._waiting.pop()()

    def raise_failure(self) -> None:
        """Raise the error that ended the events, unless the reader has had it."""
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def drain(self) -> list[Event]:
        """Take all that is waiting."""
        events, self._events = list(self._events), deque()
        return events

    def __aiter__(self) -> "EventQueue":
        return self

    async def __anext__(self) -> Event:
        await trio.lowlevel.checkpoint()
        while (event := self.take((arrival := trio.Event()).set)) is None:
            await arrival.wait()
        return event
