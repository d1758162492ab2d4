"""Events as a server keeps them: numbered, and encoded once for the store and for every watcher."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from anytime.events import Event, Finished, Improvement, Incumbent, Reason
from anytime.protocol import encode

STATUS = ("queued", "progress")
# Of these types, the store keeps only a job's newest; and the last incumbent before each change of priorities.
REPLACED = ("incumbent", *STATUS)


class Entry(NamedTuple):
    """One event of a job, encoded as the frame that watchers are sent."""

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


def first_entries(events: Sequence[Event]) -> list[Entry]:
    return [entry for serial, event in enumerate(events, 1) for entry in entries_of(event, serial)]


def current(entries: Sequence[Entry]) -> list[Entry]:
    """Those that no later one replaces."""
    kept, later = [], set()
    for entry in reversed(entries):
        if entry.type not in later:
            kept.append(entry)
        if entry.type in REPLACED:
            later.add(entry.type)
        elif entry.type == "started":
            later.discard("incumbent")
    return kept[::-1]
