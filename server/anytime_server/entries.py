"""Events as a server keeps them: numbered, and encoded once for the store and for every watcher."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.events import Event, Finished, Improvement, Incumbent, Reason
from anytime.protocol import encode

STATUS = ("queued", "progress")
REPLACED = ("incumbent", *STATUS)  # Of these types, the store keeps only a job's newest.


class Entry(NamedTuple):
    serial: int
    type: str
    frame: bytes
    reason: Reason | None = None  # Of a `finished`.


def entries_of(event: Event, serial: int) -> list[Entry]:
    """An incumbent makes two entries with one serial: its score, which lasts, and the whole event."""
    event = replace(event, serial=serial)
    forms = [event]
    if isinstance(event, Incumbent):
        forms.insert(0, Improvement(**{name: getattr(event, name) for name in Improvement.__struct_fields__}))
    reason = event.reason if isinstance(event, Finished) else None
    return [Entry(serial, str(form.__struct_config__.tag), encode(form), reason) for form in forms]


def current(entries: Sequence[Entry]) -> list[Entry]:
    """Those that no later one replaces."""
    newest = {entry.type: entry.serial for entry in entries}
    return [entry for entry in entries if entry.type not in REPLACED or entry.serial == newest[entry.type]]
