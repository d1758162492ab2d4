"""Compiled code on disk. No state of it can fail a run: a bad entry is a miss, and a failed save is forgotten.

Numba's own cache would not do. It trusts its files, and processes that compile at once race for its indexes.
"""

import hashlib
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

UNUSED_SECONDS = 30 * 24 * 3600  # The folder of another version is removed when no run has opened it for so long.
_DIGITS = 16


def roots() -> list[Path]:
    """Where a cache may be, the best place first."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = (
        os.environ.get("NUMBA_CACHE_DIR"),
        Path(user_cache, "anytime-planner"),
        Path(__file__).parent / "__pycache__",
    )
    return [Path(place) for place in places if place]


class Cache:
    def __init__(self, version: bytes, places: Iterable[Path]) -> None:
        """It writes in the first place that allows it, and also reads those before that."""
        self.writable: Path | None = None
        self._folders: list[Path] = []
        for place in places:
            self._folders.append(folder := place / f"search-{_digest(version)}")
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                self.writable = folder
                os.utime(folder)
                _prune(place)
            if self.writable:
                break

    def load(self, key: str) -> bytes | None:
        for folder in self._folders:
            with suppress(OSError):
                entry = (folder / _file_name(key)).read_bytes()
                if entry[:_DIGITS] == _seal(key, content := entry[_DIGITS:]):
                    return content
        return None

    def save(self, key: str, content: bytes) -> None:
        if self.writable:
            draft = self.writable / f"{secrets.token_hex()}.tmp"
            with suppress(OSError):
                try:
                    self.writable.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(_seal(key, content) + content)
                    draft.replace(self.writable / _file_name(key))
                finally:
                    draft.unlink(missing_ok=True)


def _prune(place: Path) -> None:
    for folder in place.glob("search-" + "[0-9a-f]" * _DIGITS):
        if folder.stat().st_mtime < time.time() - UNUSED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


def _file_name(key: str) -> str:
    return f"{_digest(key.encode())}.nbc"


def _seal(key: str, content: bytes) -> bytes:
    """Damaged machine code would crash, or count wrongly."""
    return _digest(key.encode() + content).encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]
