"""Open a state directory: take its lock, create or check its database, and say what is wrong in plain words."""

import errno
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from anytime.errors import AnytimeError, bad_input

FILE, LOCK = "jobs.sqlite", "server.lock"
APPLICATION_ID = int.from_bytes(b"AnyT")
SCHEMA_VERSION = 1  # Of a new database.
# The tables are the same in every version. It rises with the first job that an older release would end as damaged, or
# would rank wrongly: to 2 for a version 2 problem, and to 3 for a version 3 problem, a weight, a goal or a work limit.
NEWEST_SCHEMA_VERSION = 3
BUSY_SECONDS = 1.0

# Each `body` is JSON, compressed by zlib, whose checksum shows damage that SQLite would not notice.
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {SCHEMA_VERSION};
CREATE TABLE jobs (id TEXT PRIMARY KEY, key TEXT UNIQUE, submitted REAL NOT NULL, ended REAL, reason TEXT);
CREATE TABLE inputs (
    job TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE, type TEXT NOT NULL, body BLOB NOT NULL,
    PRIMARY KEY (job, type)
);
CREATE TABLE events (
    job TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE, type TEXT NOT NULL, serial INTEGER NOT NULL,
    body BLOB NOT NULL,
    PRIMARY KEY (job, type, serial)
);
PRAGMA journal_mode = WAL;
"""
_SETTINGS = "PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8000000;"
_RESTORE = "restore the directory from a backup, or move it aside to start afresh"


class StorageError(AnytimeError):
    """The jobs cannot be read or written."""


@contextmanager
def open_database(folder: Path | None) -> Iterator[sqlite3.Connection]:
    """The database of a state directory, or one in memory. One that is refused is left as it is."""
    with ExitStack() as stack:
        try:
            with storage_errors():
                if folder is not None:
                    stack.enter_context(_lock(folder))
                    _prepare(folder / FILE)
                database = stack.enter_context(_connect(":memory:" if folder is None else folder / FILE))
                database.executescript(_SETTINGS + (_SCHEMA if folder is None else "BEGIN IMMEDIATE; COMMIT;"))
        except StorageError as error:
            raise bad_input(str(folder), str(error)) from None
        yield database


@contextmanager
def storage_errors() -> Iterator[None]:
    """Turn whatever a disk or its contents can cause into a StorageError that gives the likely fix."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise StorageError(_explain(error)) from error
    except (zlib.error, ValueError) as error:
        raise StorageError(f"a job in {FILE} is damaged ({error}); remove the job, or restore a backup") from error


def _explain(error: sqlite3.Error | OSError) -> str:
    cause = getattr(error, "strerror", None) or error
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_FULL or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full; free some space"
    if code == sqlite3.SQLITE_IOERR:
        return f"the disk is full or failing ({cause}); free some space, or check the disk"
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return f"{FILE} is locked by another program; close that program"
    if isinstance(error, OSError) or code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        return f"cannot keep jobs there ({cause}); name a folder that this user may write to, on a disk with room"
    return f"{FILE} is damaged ({cause}); {_RESTORE}"


def _connect(path: Path | str, mode: str = "rwc") -> closing[sqlite3.Connection]:
    name = f"{path.absolute().as_uri()}?mode={mode}" if isinstance(path, Path) else path
    return closing(sqlite3.connect(name, timeout=BUSY_SECONDS, uri=True, check_same_thread=False))


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """An open transaction on a file of its own. The system ends it with the process, and backups can read on."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with _connect(folder / LOCK) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise StorageError("is locked by another server; stop that one, or choose another --state") from None
            if error.sqlite_errorcode in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
                raise StorageError(f"{LOCK} is damaged; delete it, as it holds nothing") from None
            raise
        yield


def _prepare(path: Path) -> None:
    if path.exists():
        _check(path)
    else:
        _create(path)


def _create(path: Path) -> None:
    if path.with_name(f"{FILE}-wal").exists():
        raise StorageError(f"{FILE} is missing, but {FILE}-wal is there; {_RESTORE}")
    for leftover in path.parent.glob(f"{FILE}.new*"):
        leftover.unlink()
    with _connect(fresh := path.with_name(f"{FILE}.new")) as database:
        database.executescript(_SCHEMA)
    fresh.replace(path)  # So a kill never leaves a database that is half made.


def _check(path: Path) -> None:
    if not path.stat().st_size:  # SQLite would take it for a new one, and delete its log.
        raise StorageError(f"{FILE} is damaged (it is empty); {_RESTORE}")
    with _connect(path, "ro") as database:
        (application,) = database.execute("PRAGMA application_id").fetchone()
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if application != APPLICATION_ID:
            raise StorageError(f"{FILE} is another program's database; choose another --state")
        if version > NEWEST_SCHEMA_VERSION:
            raise StorageError(f"{FILE} has schema version {version}, from a newer release; upgrade anytime-planner")
        (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise StorageError(f"{FILE} is damaged ({verdict.splitlines()[-1]}); {_RESTORE}")
