"""A job's stored events, which all its watchers share.

The server keeps only each watcher's position in the journal. With no queue of its own, a slow or frozen watcher
holds up nobody, and costs no more than the one frame that is on its way to it.
"""

from bisect import bisect_right
from collections.abc import Iterable
from operator import attrgetter

import msgspec
import trio

from anytime.events import Event, Started, Warned, version_needed
from anytime.protocol import Error, decode_reply, encode
from anytime.running.checkpoint import Checkpoint
from anytime.running.event_queue import BACKLOG
from anytime_server.storage.database import StorageError, storage_errors
from anytime_server.storage.entries import STATUS, Entry

BACKLOG_BYTES = 16 * 2**20


class Journal:
    def __init__(self, job: str, entries: Iterable[Entry]) -> None:
        self.job = job
        self.serial = 0
        self.newest: dict[str, Entry] = {}  # Of each type.
        self.trouble: str | None = None  # Why events are being held back.
        self.failure: Error | None = None  # Why a watcher should wait for no more.
        self.closed = False
        self.changed = trio.Event()
        self._lasting: list[Entry] = []
        self._status: Entry | None = None
        self._incumbents: dict[int, bytes] = {}  # The last few, by serial.
        self._earlier_bests: list[Entry] = []  # The best plan under each earlier set of priorities, for `checkpoint`.
        entries = list(entries)
        self.add(entries)
        if not self.closed:
            self._earlier_bests = [entry for entry in entries if entry.type == "incumbent"][:-1]

    def add(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.serial, self.newest[entry.type] = entry.serial, entry
            if entry.type == "incumbent":
                self._keep_incumbent(entry)
            elif entry.type in STATUS:
                self._status = entry
            else:
                self._lasting.append(entry)
        self.closed |= "finished" in self.newest
        self.report(None, None)

    def report(self, trouble: str | None, failure: Error | None) -> None:
        self.trouble, self.failure = trouble, failure
        self.changed.set()
        self.changed = trio.Event()

    def close(self) -> None:
        """End each watch once it has caught up, as `finished` does."""
        self.closed = True
        self.changed.set()

    def following(self, serial: int) -> Entry | None:
        """The next entry that is still kept. For an incumbent, that is its improvement."""
        index = bisect_right(self._lasting, serial, key=attrgetter("serial"))
        status = [self._status] if self._status and self._status.serial > serial else []
        return min(self._lasting[index : index + 1] + status, default=None)

    def with_plan(self, entry: Entry) -> bytes:
        return self._incumbents.get(entry.serial, entry.frame)

    def started(self) -> Started:
        if "started" not in self.newest:
            raise StorageError(f"job {self.job} is damaged; remove it, or restore a backup")
        with storage_errors():
            return msgspec.json.decode(self.newest["started"].frame, type=Started)

    def version_needed(self) -> int:
        """What a client must read to make sense of the job's problem, and of its priorities then and now."""
        frames = (entry.frame for entry in self._lasting if entry.type == "started")
        with storage_errors():
            earlier = [msgspec.json.decode(frame, type=Started) for frame in frames]
        return max(map(version_needed, [*earlier, self.started()]))

    def bound(self) -> bytes | None:
        """The newest, unless a change of priorities has withdrawn it."""
        bound = self.newest.get("bound")
        return bound.frame if bound and bound.serial > self.newest["started"].serial else None

    def checkpoint(self) -> Checkpoint:
        entries = [entry for entry in self._lasting if entry.type in ("started", "bound")] + self._earlier_bests
        entries += [self.newest[kind] for kind in ("incumbent", "progress") if kind in self.newest]
        return Checkpoint(event for entry in sorted(entries) if isinstance(event := decode_reply(entry.frame), Event))

    def _keep_incumbent(self, entry: Entry) -> None:
        kept = self._incumbents
        kept[entry.serial] = entry.frame
        while len(kept) > BACKLOG or (len(kept) > 1 and sum(map(len, kept.values())) > BACKLOG_BYTES):
            del kept[next(iter(kept))]


class JournalReader:
    """The frames for one watcher. One that starts from the beginning is not sent outdated plans and bounds."""

    def __init__(self, journal: Journal, after: int, plans: bool) -> None:
        self._journal, self._serial, self._plans = journal, after, plans
        self._first_current = {} if after else {kind: entry.serial for kind, entry in journal.newest.items()}
        self._trouble: str | None = None
        self.ended = False

    async def next_frame(self) -> bytes | None:
        """None if the watch ends without a last frame, as when the server is about to restart."""
        journal = self._journal
        while True:
            if (entry := journal.following(self._serial)) is not None:
                self._serial, self.ended = entry.serial, entry.type == "finished"
                outdated = entry.serial < self._first_current.get(entry.type, 0)
                if not (outdated and entry.type == "bound"):
                    return journal.with_plan(entry) if self._plans and not outdated else entry.frame
            elif journal.closed or journal.failure:
                self.ended = True
                return None if journal.failure is None else encode(journal.failure)
            elif journal.trouble != self._trouble:
                self._trouble = journal.trouble
                if self._trouble is not None:
                    return encode(Warned(journal.job, message=self._trouble))
            else:
                await journal.changed.wait()
