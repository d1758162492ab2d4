"""One reader's queue of events."""

from collections import deque

import trio

from anytime.events import Bound, Event, Finished, Incumbent, Progress

BACKLOG = 64


class EventQueue:
    """The solver never waits for a reader, and a slow one must not fill the memory with plans.

    So a reader that falls behind misses old progress reports and, past `BACKLOG`, the oldest incumbents and bounds.
    """

    def __init__(self) -> None:
        self._events: deque[Event] = deque()
        self._arrival = trio.Event()
        self._closed = False
        self._failure: Exception | None = None

    def put(self, event: Event) -> None:
        if isinstance(event, Incumbent | Bound | Progress):
            waiting = [n for n, other in enumerate(self._events) if type(other) is type(event)]
            if len(waiting) >= (1 if isinstance(event, Progress) else BACKLOG):
                del self._events[waiting[0]]
        self._events.append(event)
        self._closed |= isinstance(event, Finished)
        self._arrival.set()

    def close(self, failure: Exception | None = None) -> None:
        """End the iteration once it has caught up, as Finished does, or with this error."""
        self._closed, self._failure = True, failure
        self._arrival.set()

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
        while not self._events:
            if self._closed:
                self.raise_failure()
                raise StopAsyncIteration
            self._arrival = trio.Event()
            await self._arrival.wait()
        return self._events.popleft()
