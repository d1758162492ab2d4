"""The jobs in SQLite. Each method is one transaction, runs in a thread, and may raise StorageError."""

import sqlite3
import time
import zlib
from collections.abc import Awaitable, Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import msgspec
import trio
from msgspec import Raw
from msgspec.structs import replace

from anytime.events import Improvement, Progress, Reason, Started, priorities_in, version_needed
from anytime.model.objective import Objective
from anytime.model.problem import AnyProblem, Neighbours, Problem, Site, Transceiver
from anytime.options import Options
from anytime.protocol import JobSummary, encode
from anytime_server.storage.database import StorageError, storage_errors
from anytime_server.storage.entries import REPLACED, Entry, current

_LONG_TABLES = {"sites": Site, "transceivers": Transceiver, "neighbours": Neighbours}

P = ParamSpec("P")
T = TypeVar("T")


def _transaction(method: Callable[Concatenate["Store", P], T]) -> Callable[Concatenate["Store", P], Awaitable[T]]:
    @wraps(method)
    async def in_thread(store: "Store", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        def run() -> T:
            with storage_errors(), store._database:
                return method(store, *arguments, **keywords)

        return await trio.to_thread.run_sync(run, limiter=store._one_at_a_time)

    return in_thread


def pack(frame: bytes) -> bytes:
    return zlib.compress(frame, 1)


def pack_inputs(problem: Problem, options: Options) -> dict[str, bytes]:
    """Separate from `Store.add`, so that a large problem holds up no other job's events meanwhile."""
    return {"problem": pack(encode(problem)), "options": pack(encode(options))}


def _decode_by_rows(text: bytes) -> Problem:
    """In one call, a large problem would hold the interpreter's lock, and every watcher, for most of a second."""
    fields = msgspec.json.decode(text, type=dict[str, Raw])
    tables: dict[str, Any] = {}
    for name, kind in _LONG_TABLES.items():
        if name in fields:
            decode = msgspec.json.Decoder(kind).decode
            tables[name] = [decode(row) for row in msgspec.json.decode(fields[name], type=list[Raw])]
            fields[name] = Raw(b"[]")
    problem: Problem = msgspec.json.decode(encode(fields), type=AnyProblem)
    return replace(problem, **tables)


class Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._run = database.execute
        self._one_at_a_time = trio.CapacityLimiter(1)

    @_transaction
    def find(self, key: str) -> str | None:
        return next((job for (job,) in self._run("SELECT id FROM jobs WHERE key = ?", [key]).fetchall()), None)

    @_transaction
    def add(self, job: str, key: str | None, inputs: Mapping[str, bytes], entries: Sequence[Entry]) -> None:
        self._run("INSERT INTO jobs (id, key, submitted) VALUES (?, ?, ?)", [job, key, time.time()])
        for name, body in inputs.items():
            self._run("INSERT INTO inputs VALUES (?, ?, ?)", [job, name, body])
        self._insert(job, entries)

    @_transaction
    def append(self, batches: Mapping[str, Sequence[Entry]]) -> None:
        for job, entries in batches.items():
            self._insert(job, entries)

    @_transaction
    def remove(self, job: str) -> bool:
        return self._run("DELETE FROM jobs WHERE id = ?", [job]).rowcount > 0

    @_transaction
    def keep_newest(self, count: int) -> list[str]:
        """Remove the finished jobs but for this many, and return their ids."""
        query = "SELECT id FROM jobs WHERE ended IS NOT NULL ORDER BY ended DESC LIMIT -1 OFFSET ?"
        old = self._run(query, [count]).fetchall()
        self._database.executemany("DELETE FROM jobs WHERE id = ?", old)
        return [job for (job,) in old]

    @_transaction
    def unfinished(self) -> list[str]:
        return [job for (job,) in self._run("SELECT id FROM jobs WHERE ended IS NULL ORDER BY rowid")]

    @_transaction
    def entries(self, job: str) -> list[Entry]:
        """Empty if there is no such job."""
        rows = self._run("SELECT serial, type, body FROM events WHERE job = ? ORDER BY serial", [job])
        return [Entry(serial, kind, zlib.decompress(body)) for serial, kind, body in rows]

    async def inputs(self, job: str) -> tuple[Problem, Options]:
        problem, options = await self.input_text(job, "problem"), await self.input_text(job, "options")
        with storage_errors():
            decoded = await trio.to_thread.run_sync(_decode_by_rows, problem, abandon_on_cancel=True)
            return decoded, msgspec.json.decode(options, type=Options)

    async def input_text(self, job: str, kind: str) -> bytes:
        """It is unpacked after the transaction, so that a large one holds up no job's events."""
        body = await self._input(job, kind)
        with storage_errors():
            return await trio.to_thread.run_sync(zlib.decompress, body, abandon_on_cancel=True)

    @_transaction
    def _input(self, job: str, kind: str) -> bytes:
        row = self._run("SELECT body FROM inputs WHERE job = ? AND type = ?", [job, kind]).fetchone()
        return b"" if row is None else bytes(row[0])

    @_transaction
    def summaries(self) -> list[JobSummary]:
        """The store cannot tell which unfinished jobs go on, so it calls them all broken."""
        rows = self._run("SELECT id, submitted, ended, reason FROM jobs ORDER BY rowid").fetchall()
        return [self._summary(*row) for row in rows]

    def _insert(self, job: str, entries: Sequence[Entry]) -> None:
        for entry in current(entries):
            if entry.type in REPLACED:
                since = self._newest_serial(job, "started") if entry.type == "incumbent" else 0
                self._run("DELETE FROM events WHERE job = ? AND type = ? AND serial > ?", [job, entry.type, since])
            self._run(
                "INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?)", [job, entry.type, entry.serial, pack(entry.frame)]
            )
            if entry.type == "started":
                self._keep_older_releases_out(msgspec.json.decode(entry.frame, type=Started))
            if entry.reason is not None:
                self._run("UPDATE jobs SET ended = ?, reason = ? WHERE id = ?", [time.time(), entry.reason, job])

    def _keep_older_releases_out(self, started: Started) -> None:
        needed = max(version_needed(started), 1 if started.work_limit is None else 3)
        if needed > self._run("PRAGMA user_version").fetchone()[0]:
            self._run(f"PRAGMA user_version = {needed}")

    def _summary(self, job: str, submitted: float, ended: float | None, reason: Reason | None) -> JobSummary:
        try:
            with storage_errors():
                started, best = self._newest(job, "started", Started), self._newest(job, "improvement", Improvement)
                progress = self._newest(job, "progress", Progress)
        except StorageError:  # One damaged job must not hide the others.
            started = best = progress = None
        priorities = (best.priorities if best else []) or (priorities_in(started) if started else [])
        return JobSummary(
            job=job,
            name=started.name if started else "",
            state="finished" if started and reason else "broken",
            position=None,
            reason=reason,
            submitted=datetime.fromtimestamp(submitted, UTC),
            ended=None if ended is None else datetime.fromtimestamp(ended, UTC),
            elapsed=max(progress.elapsed if progress else 0.0, best.elapsed if best else 0.0),
            time_limit=started.time_limit if started else None,
            levels=started.levels if started else [],
            vector=best.vector if best else None,
            priorities=priorities,
            sums=Objective.of(priorities).sums(best.violations) if best else None,
        )

    def _newest_serial(self, job: str, tag: str) -> int:
        return self._run("SELECT max(serial) FROM events WHERE job = ? AND type = ?", [job, tag]).fetchone()[0] or 0

    def _newest(self, job: str, tag: str, kind: type[T]) -> T | None:
        query = "SELECT body FROM events WHERE job = ? AND type = ? ORDER BY serial DESC LIMIT 1"
        row = self._run(query, [job, tag]).fetchone()
        return None if row is None else msgspec.json.decode(zlib.decompress(row[0]), type=kind)
