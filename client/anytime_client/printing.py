"""Print a job's events as they come, where there is no dashboard."""

import trio

from anytime.running.mailbox import Mailbox
from anytime_client.lines import event_lines
from anytime_client.state import JobState
from anytime_client.text import write_json, write_lines

_COMPILING = "The search is starting. The first time, it takes about 20 s to compile."


async def print_events(mailbox: Mailbox, state: JobState, as_json: bool) -> None:
    """Until the mailbox closes. A thread writes, so that a reader that pauses holds up neither solving nor saving."""
    said_compiling = False
    async for first in mailbox:
        events = [first, *mailbox.drain()]
        if as_json:
            await trio.to_thread.run_sync(write_json, events, abandon_on_cancel=True)
            continue
        lines = [line for event in events for line in event_lines(event)]
        if state.compiling and not said_compiling:
            lines.append(_COMPILING)
            said_compiling = True
        await trio.to_thread.run_sync(write_lines, lines, abandon_on_cancel=True)
